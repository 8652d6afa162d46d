# What other areas may use. Hot helpers are inline here, so that they cost no call.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector


ctypedef int32_t i32
ctypedef int64_t i64
ctypedef uint8_t u8
ctypedef uint32_t u32
ctypedef uint64_t u64


cdef extern from "vectors.h" nogil:
    bint AVX2_IN_USE "atis_avx2"
    void prefetch "atis_prefetch"(const void* address)
    i32 choose "atis_choose"(i32 condition, i32 a, i32 b)
    void ask_large_pages "atis_large_pages"(void* start, size_t size)
    void release_pages "atis_release_pages"(void* start, size_t size)
    void trim_heap "atis_trim"()
    void sum_rows "atis_sum_rows"(float* out, const float** rows, int count, int n)
    void mix_rows "atis_mix_rows"(float* out, const float** rows, const float* scales, int count, int n)
    float extend_scores "atis_extend"(float* run, const float* step, const float* a, const float* b, int n)

cdef extern from "doubles.h" nogil:
    void vector_add(double* y, const double* x, double scale, size_t n)
    double vector_dot(const double* x, const double* y, size_t n)
    void vector_gather(double* y, const double* matrix, const i32* ids, const double* values, size_t, size_t, size_t)
    void vector_scatter(double* matrix, const double* x, double, const i32* ids, const double*, size_t, size_t, size_t)
    void vector_exp(double* y, const double* x, double top, size_t n)


cdef int check_offsets(const i64[::1] offsets, Py_ssize_t total, str name) except -1
cdef int check_ids(const i32[::1] ids, i64 low, i64 high, str name) except -1
cdef int check_probabilities(values, str name) except -1
cdef int check_finite(values, str name) except -1
cdef int copy_ids(vector[i32]& target, const i32[::1] ids, i64 low, i64 high, str name) except -1
cdef int copy_offsets(vector[i64]& target, const i64[::1] offsets, Py_ssize_t total, str name) except -1
cdef object new_array(const void* data, Py_ssize_t count, dtype)


cdef inline int require(bint condition, str fault) except -1:
    if not condition:
        raise ValueError(fault)
    return 0


cdef inline int allow_interrupt(i64 step) except -1 nogil:
    """Let Ctrl-C through in a long pass that cannot be cut into calls."""
    if step & 1023 == 1023:
        with gil:
            PyErr_CheckSignals()
    return 0


cdef inline double* data_of(const double[::1] values) noexcept:
    return <double*>&values[0] if values.shape[0] else NULL


cdef inline u64 mix(u64 x) noexcept nogil:
    """A bijection in which every input bit moves every output bit."""
    x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93ULL
    x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93ULL
    return x ^ (x >> 32)


cdef inline u64 combine(u64 seed, u64 value) noexcept nogil:
    return mix(seed * 0x9e3779b97f4a7c15ULL + value + 1)


cdef inline u64 pack(u32 high, u32 low) noexcept nogil:
    return (<u64>high << 32) | low


cdef inline u64 draw(u64* state) noexcept nogil:
    state[0] += 0x9e3779b97f4a7c15ULL
    return mix(state[0])


cdef inline double uniform(u64* state) noexcept nogil:
    return (draw(state) >> 11) * (1.0 / (1ULL << 53))


cdef inline void softmax(float* scores, i32 count) noexcept nogil:
    cdef float largest = scores[0], total = 0
    cdef i32 i
    for i in range(count):
        largest = max(largest, scores[i])
    for i in range(count):
        scores[i] = exp(scores[i] - largest) if scores[i] > largest - 20 else 0
        total += scores[i]
    for i in range(count):
        scores[i] /= total


cdef inline double sigmoid(double score) noexcept nogil:
    return 1 / (1 + exp(-score))


cdef struct KeySlot:
    u64 key
    i32 number  # 1 + the key's number; 0 marks a free slot


@cython.final
cdef class KeyIndex:
    cdef vector[KeySlot] slots
    cdef vector[u64] keys

    cdef int grow(self) except -1 nogil

    cdef inline size_t probe(self, u64 key) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, at = mix(key) & mask
        # A hit and a miss leave by the same branch, which is then easy to predict.
        while choose(self.slots[at].number, self.slots[at].key != key, 0):
            at = (at + 1) & mask
        return at

    cdef inline i32 find(self, u64 key) noexcept nogil:
        """The key's number, or -1."""
        return self.slots[self.probe(key)].number - 1

    cdef inline i32 add(self, u64 key) except -1 nogil:
        cdef size_t at = self.probe(key)
        if self.slots[at].number:
            return self.slots[at].number - 1
        self.keys.push_back(key)
        self.slots[at] = KeySlot(key, <i32>self.keys.size())
        if 2 * self.keys.size() > self.slots.size():
            self.grow()
        return <i32>self.keys.size() - 1

    cdef inline void clear(self) noexcept nogil:
        if self.keys.size():
            memset(self.slots.data(), 0, self.slots.size() * sizeof(KeySlot))
            self.keys.clear()


@cython.final
cdef class CountTable:
    cdef KeyIndex index
    cdef vector[double] counts

    cdef inline int add(self, u64 key, double count) except -1 nogil:
        cdef size_t number = self.index.add(key)
        if number == self.counts.size():
            self.counts.push_back(count)
        else:
            self.counts[number] += count
        return 0
