# Improved Iterative Scaling (Koppelman 2.4.2, Papineni 2.2).
#
# With m(c) >= sum_i |f_i(c)|, Jensen's inequality bounds the change of likelihood from below by a sum with one term
# for each feature. Its step d is the root of
#     sum_c n(h) p(c | h) f_i(c) exp(d sign(f_i(c)) m(c)) + l2 (w_i + d) + l1 sign(w_i + d) = observed total of f_i,
# whose left side rises with d. Terms with the same feature and exponent are summed first, in one bucket.

cdef double LARGEST_EXPONENT = 30  # a shorter step than the root still raises the bound, and this one cannot overflow
cdef double EXP_31 = exp(31)


cdef inline double guarded_newton(double x, double value, double slope, double* low, double* high) noexcept nogil:
    """The next guess at the root of a rising function: Newton's if it is within the bracket, else the middle."""
    if value == 0:
        return x
    if value > 0:
        high[0] = x
    else:
        low[0] = x
    if slope > 0 and low[0] <= x - value / slope <= high[0]:
        return x - value / slope
    return 0.5 * (low[0] + high[0])


@cython.final
cdef class ScalingBuckets:
    """The bucket of each entry of a table. Feature i owns the buckets `starts[i]` to `starts[i + 1]`."""

    cdef EventTable table
    cdef vector[i32] buckets
    cdef vector[i64] starts
    cdef vector[double] exponents
    cdef readonly i64 size

    def __cinit__(self, EventTable table not None):
        require(table.classes == 0, "scaling needs a row for each candidate")
        cdef KeyIndex index = KeyIndex()
        cdef vector[i64] free
        cdef vector[i32] places
        cdef i64 c, j, b, i
        cdef int power
        cdef double total
        cdef float exponent
        cdef u32 bits
        self.table = table
        with nogil:
            self.buckets.resize(table.ids.size())
            for c in range(table.candidates):
                allow_interrupt(c)
                total = 0
                for j in range(table.rows[c], table.rows[c + 1]):
                    total += fabs(table.value(j))
                if not table.values.empty():  # rounding up to six bits keeps the buckets of real features few
                    total = ceil(64 * frexp(min(max(total, 1e-30), 1e38), &power))
                    total = ldexp(total, power - 6)
                for j in range(table.rows[c], table.rows[c + 1]):
                    exponent = <float>(-total if table.value(j) < 0 else total)
                    memcpy(&bits, &exponent, 4)
                    self.buckets[j] = index.add(pack(table.ids[j], bits))
            self.size = index.keys.size()
            self.starts.resize(table.features + 1)
            for b in range(self.size):
                self.starts[(index.keys[b] >> 32) + 1] += 1
            for i in range(table.features):
                self.starts[i + 1] += self.starts[i]
            free = self.starts
            places.resize(self.size)
            self.exponents.resize(self.size)
            for b in range(self.size):
                i, bits = index.keys[b] >> 32, <u32>index.keys[b]
                memcpy(&exponent, &bits, 4)
                places[b] = free[i]
                free[i] += 1
                self.exponents[places[b]] = exponent
            for j in range(self.buckets.size()):
                self.buckets[j] = places[self.buckets[j]]

    def expect(self, const double[::1] weights not None, i64 start, i64 stop):
        """A shard's log likelihood, and its expectation in each bucket.

        weights [features]. The expectations are [buckets].
        """
        self.table.check_call(weights.shape[0], start, stop)
        sums = np.zeros(self.size)
        cdef double* cells = data_of(sums)
        cdef const double* w = data_of(weights)
        cdef double likelihood
        with nogil:
            likelihood = self.table.sweep(w, start, stop, self.buckets.data(), cells, NULL)
        return likelihood, sums

    cdef inline double total(self, i64 i, const double* sums, double step, double* slope) noexcept nogil:
        cdef double powers[64]
        cdef double factors[64]
        cdef double term, total = 0, unit = EXP_31
        cdef i64 b, count, first = self.starts[i]
        slope[0] = 0
        while first < self.starts[i + 1]:
            count = min(self.starts[i + 1] - first, 64)
            if step != 0:
                for b in range(count):
                    powers[b] = step * self.exponents[first + b]
                vector_exp(factors, powers, 31, count)
            for b in range(count):
                term = sums[first + b] * factors[b] * unit if step != 0 else sums[first + b]
                total += term
                slope[0] += term * self.exponents[first + b]
            first += count
        return total

    cdef double solve(
        self, i64 i, const double* sums, double weight, double target, double l2, double l1
    ) noexcept nogil:
        cdef double value, total, slope, low, high, last, step = 0, largest = 0
        cdef i64 b
        for b in range(self.starts[i], self.starts[i + 1]):
            largest = max(largest, fabs(self.exponents[b]))
        if largest == 0:
            return -weight if l1 > 0 or l2 > 0 else 0
        high = LARGEST_EXPONENT / largest
        low = -high
        if l1 > 0 and fabs(weight) > high:
            target -= l1 if weight > 0 else -l1
        elif l1 > 0:
            value = self.total(i, sums, -weight, &slope) - target
            if fabs(value) <= l1:
                return -weight
            target -= l1 if value < 0 else -l1
        for _ in range(100):
            total = self.total(i, sums, step, &slope)
            value, last = total + l2 * (weight + step) - target, step
            if l2 == 0 and total > 1e-100 and target > 1e-100:
                value = total * log(total / target)  # the log of a sum of exponentials is nearly straight
            step = guarded_newton(step, value, slope + l2, &low, &high)
            if fabs(step - last) * largest < 1e-6:  # Newton's error is about the square of its last move
                break
        return step

    def update(
        self, const double[::1] weights not None, const double[::1] sums not None, const double[::1] targets not None,
        double l2, double l1, i64 start, i64 stop,
    ):
        """The next weights of the features from `start` to `stop`.

        weights [features]; sums [buckets]; targets [features]. Returns [stop - start].
        """
        require(weights.shape[0] == targets.shape[0] == self.table.features, "there is not one weight for each feature")
        require(sums.shape[0] == self.size, "there is not one sum for each bucket")
        require(0 <= start <= stop <= self.table.features, "the shard is outside the features")
        result = np.empty(stop - start)
        cdef double[::1] out = result
        cdef const double* cells = data_of(sums)
        cdef i64 i
        with nogil:
            for i in range(start, stop):
                out[i - start] = weights[i] + self.solve(i, cells, weights[i], targets[i], l2, l1)
        return result
