# Brown's clustering: merge the two classes whose merge loses the least mutual information between neighbours.
#
# With f(x) = x ln x, that information is, up to constants, the sum of f over the counts of class pairs, less
# its sums over the left and right totals. A merge changes it by terms pooled(a, b), which vanish unless both
# counts are there, so only the neighbours of a merged class need their losses mended.

cdef inline double x_log_x(double x) noexcept nogil:
    return x * log(x) if x > 0 else 0


cdef inline double pooled(double a, double b) noexcept nogil:
    return a * log1p(b / a) + b * log1p(a / b) if a > 0 and b > 0 else 0


@cython.final
cdef class BrownClustering:
    """The first `fixed` items are never merged."""

    cdef i32 size, fixed
    cdef vector[double] counts[2]  # [a, b] and its transpose
    cdef vector[double] totals[2]
    cdef vector[double] gains      # [a, b] for a < b
    cdef vector[i32] alive, owners, near

    def __cinit__(self, const i32[::1] left, const i32[::1] right, const double[::1] counts, i32 size, i32 fixed):
        """The neighbours in the text: left [pairs], right [pairs] and counts [pairs], over `size` items."""
        cdef Py_ssize_t i
        cdef i32 a, side
        check_pairs(left, right, counts, size, fixed)
        self.size, self.fixed = size, fixed
        for side in range(2):
            self.counts[side].resize(<size_t>size * size)
            self.totals[side].resize(size)
        self.gains.resize(<size_t>size * size)
        for i in range(left.shape[0]):
            self.row(0, left[i])[right[i]] += counts[i]
            self.row(1, right[i])[left[i]] += counts[i]
            self.totals[0][left[i]] += counts[i]
            self.totals[1][right[i]] += counts[i]
        for a in range(size):
            self.owners.push_back(a)
            if a >= fixed:
                self.alive.push_back(a)
        with nogil:
            for a in self.alive:
                self.measure(a, a)

    cdef inline double* row(self, i32 side, i32 a) noexcept nogil:
        return self.counts[side].data() + <size_t>a * self.size

    cdef inline double* gain(self, i32 a, i32 b) noexcept nogil:
        return &self.gains[<size_t>min(a, b) * self.size + max(a, b)]

    cdef int measure(self, i32 a, i32 after) except -1 nogil:
        """Work out the gain of merging `a` with each class after `after`."""
        cdef i32 b, k, side
        cdef double own, back, forth, other
        cdef const double* neighbours
        for b in self.alive:
            if b > after and b != a:
                own, forth, back, other = self.row(0, a)[a], self.row(0, a)[b], self.row(1, a)[b], self.row(0, b)[b]
                self.gain(a, b)[0] = (
                    pooled(own, forth) + pooled(back, other) + pooled(own + forth, back + other)
                    - pooled(self.totals[0][a], self.totals[0][b]) - pooled(self.totals[1][a], self.totals[1][b])
                )
        for side in range(2):
            for k in range(self.size):
                own, neighbours = self.row(side, a)[k], self.row(1 - side, k)
                if own and k != a:
                    for b in self.alive:
                        if neighbours[b] and b > after and b != a and b != k:
                            self.gain(a, b)[0] += pooled(own, neighbours[b])
        return 0

    cdef int account(self, i32 k, double sign) except -1 nogil:
        """Add or take away what being next to class `k` gives each pair of other classes."""
        cdef i32 side, b
        cdef size_t i, j
        cdef const double* neighbours
        for side in range(2):
            neighbours = self.row(side, k)
            self.near.clear()
            for b in self.alive:
                if neighbours[b] and b != k:
                    self.near.push_back(b)
            for i in range(self.near.size()):
                for j in range(i + 1, self.near.size()):
                    self.gain(self.near[i], self.near[j])[0] += sign * pooled(
                        neighbours[self.near[i]], neighbours[self.near[j]]
                    )
        return 0

    cdef int merge_best(self) except -1 nogil:
        cdef size_t i, j, place = 1
        cdef i32 a = self.alive[0], b, k, side
        cdef double best = -INFINITY
        cdef const double* gains
        for i in range(self.alive.size()):
            gains = &self.gains[<size_t>self.alive[i] * self.size]
            for j in range(i + 1, self.alive.size()):
                if gains[self.alive[j]] > best:
                    best, a, place = gains[self.alive[j]], self.alive[i], j
        b = self.alive[place]
        self.account(a, -1)
        self.account(b, -1)
        self.alive.erase(self.alive.begin() + place)
        for side in range(2):
            self.totals[side][a] += self.totals[side][b]
            for k in range(self.size):
                self.row(side, a)[k] += self.row(side, b)[k]
                self.row(side, b)[k] = 0
            for k in range(self.size):
                self.row(side, k)[a] += self.row(side, k)[b]
                self.row(side, k)[b] = 0
        for k in range(self.size):
            self.owners[k] = a if self.owners[k] == b else self.owners[k]
        self.account(a, 1)
        return self.measure(a, -1)

    def merge(self, i32 times):
        """Merge so many more times. Returns each item's class, which is its first member."""
        with nogil:
            while times > 0 and self.alive.size() > 1:
                self.merge_best()
                times -= 1
        return new_array(self.owners.data(), self.size, np.int32)


cdef int check_pairs(const i32[::1] left, const i32[::1] right, counts, i32 size, i32 fixed) except -1:
    check_ids(left, 0, size, "the left items")
    check_ids(right, 0, size, "the right items")
    require(left.shape[0] == right.shape[0] == len(counts) and 0 <= fixed <= size, "the pairs are ill-shaped")
    return require(np.all(np.asarray(counts) >= 0) and np.sum(counts) < 1e15, "a count is out of range")
