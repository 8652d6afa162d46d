# The vector work of L-BFGS. It avoids BLAS, whose sums depend on its number of threads.

def ordered_dot(const double[::1] left not None, const double[::1] right not None):
    """The dot product of left [n] and right [n], summed in a fixed order."""
    require(left.shape[0] == right.shape[0], "the vectors differ in length")
    cdef const double* x = data_of(left)
    cdef const double* y = data_of(right)
    cdef double total
    with nogil:
        total = vector_dot(x, y, left.shape[0])
    return total


def two_loop_direction(const double[::1] gradient not None, const double[::1] diagonal not None, list pairs not None):
    """-H gradient, where H is `diagonal` after a BFGS update by each (s, y, s . y) of `pairs`, oldest first.

    gradient [n]; diagonal [n]; each s and y is [n]. Returns [n].
    """
    cdef Py_ssize_t i, k, n = gradient.shape[0]
    cdef vector[double*] steps, changes
    cdef vector[double] products, shares
    cdef const double[::1] s, y
    cdef double product
    require(diagonal.shape[0] == n, "the vectors differ in length")
    held = []  # the views keep their arrays alive while the GIL is released
    for s, y, product in pairs:
        require(s is not None and y is not None and s.shape[0] == y.shape[0] == n, "the vectors differ in length")
        held.append((s, y))
        steps.push_back(data_of(s))
        changes.push_back(data_of(y))
        products.push_back(product)
    shares.resize(steps.size())
    result = np.negative(gradient)
    cdef double* q = data_of(result)
    with nogil:
        for k in range(<Py_ssize_t>steps.size() - 1, -1, -1):
            shares[k] = vector_dot(steps[k], q, n) / products[k]
            vector_add(q, changes[k], -shares[k], n)
        for i in range(n):
            q[i] *= diagonal[i]
        for k in range(steps.size()):
            vector_add(q, steps[k], shares[k] - vector_dot(changes[k], q, n) / products[k], n)
    return result
