# Argument checks, and copies between NumPy arrays and vectors.


cdef int check_offsets(const i64[::1] offsets, Py_ssize_t total, str name) except -1:
    """Offsets cut `total` values into rows: they start at 0, never fall, and end at `total`."""
    cdef Py_ssize_t i, n = offsets.shape[0]
    cdef bint sound = n > 0 and offsets[0] == 0 and offsets[n - 1] == total
    for i in range(1, n):
        sound &= offsets[i - 1] <= offsets[i]
    if not sound:
        raise ValueError(f"the offsets of {name} do not cover {total} values in order")
    return 0


cdef int check_ids(const i32[::1] ids, i64 low, i64 high, str name) except -1:
    """A long array is scanned without the GIL, and again only to name the fault."""
    cdef Py_ssize_t i
    cdef i32 least = <i32>max(low, -(<i64>1 << 31)), most = <i32>min(high - 1, (<i64>1 << 31) - 1), outside = 1
    if ids.shape[0] > 1 << 16 and low < high and low < <i64>1 << 31:
        outside = 0
        with nogil:
            for i in range(ids.shape[0]):
                outside |= (ids[i] < least) | (ids[i] > most)
    if outside:
        for i in range(ids.shape[0]):
            if not low <= ids[i] < high:
                raise ValueError(f"{name} holds {ids[i]}, outside [{low}, {high})")
    return 0


cdef int check_probabilities(values, str name) except -1:
    array = np.asarray(values)
    if array.size and not (array.min() >= 0 and array.max() <= 1.000001):
        raise ValueError(f"{name} holds a value that is not a probability")
    return 0


cdef int check_finite(values, str name) except -1:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds a value that is not finite")
    return 0


cdef int copy_ids(vector[i32]& target, const i32[::1] ids, i64 low, i64 high, str name) except -1:
    check_ids(ids, low, high, name)
    if ids.shape[0]:
        target.assign(&ids[0], &ids[0] + ids.shape[0])
    return 0


cdef int copy_offsets(vector[i64]& target, const i64[::1] offsets, Py_ssize_t total, str name) except -1:
    check_offsets(offsets, total, name)
    target.assign(&offsets[0], &offsets[0] + offsets.shape[0])
    return 0


cdef object new_array(const void* data, Py_ssize_t count, dtype):
    """A NumPy copy of `count` items."""
    array = np.empty(count, dtype)
    cdef u8[::1] raw = array.view(np.uint8)
    if count:
        memcpy(&raw[0], data, raw.shape[0])
    return array
