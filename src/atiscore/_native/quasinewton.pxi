# The vector work of L-BFGS. It avoids BLAS, whose sums depend on its number of threads.

def ordered_dot(const double[::1] left not None, const double[::1] right not None):
    require(left.shape[0] == right.shape[0], "the vectors differ in length")
    cdef const double* x = first_double(left)
    cdef const double* y = first_double(right)
    cdef double total
    with nogil:
        total = lanes_dot(x, y, left.shape[0])
    return total


def two_loop_direction(const double[::1] gradient not None, const double[::1] diagonal not None, list pairs not None):
    """-H gradient, where H is `diagonal` after a BFGS update by each (s, y, s . y) of `pairs`, oldest first."""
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
        steps.push_back(first_double(s))
        changes.push_back(first_double(y))
        products.push_back(product)
    shares.resize(steps.size())
    result = np.negative(gradient)
    cdef double* q = first_double(result)
    with nogil:
        for k in range(<Py_ssize_t>steps.size() - 1, -1, -1):
            shares[k] = lanes_dot(steps[k], q, n) / products[k]
            lanes_add(q, changes[k], -shares[k], n)
        for i in range(n):
            q[i] *= diagonal[i]
        for k in range(steps.size()):
            lanes_add(q, steps[k], shares[k] - lanes_dot(changes[k], q, n) / products[k], n)
    return result
