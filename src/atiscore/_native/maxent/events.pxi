# The events of a conditional log-linear model: p(c | h) = prior(c) exp(sum_i w_i f_i(h, c)) / Z(h).

cdef int copy_bounded(vector[double]& target, const double[::1] values, double low, i64 size, str name) except -1:
    """The upper bound keeps every score, and the square of every gradient, finite."""
    cdef Py_ssize_t i
    if values.shape[0] != size:
        raise ValueError(f"{name} has {values.shape[0]} items where {size} are needed")
    for i in range(size):
        if not low <= values[i] <= 1e30:
            raise ValueError(f"{name} holds {values[i]}, outside [{low:g}, 1e+30]")
    target.assign(data_of(values), data_of(values) + size)
    return 0


@cython.final
cdef class EventTable:
    """Histories, their candidates, and rows of features. Empty `values` are all 1; an empty `prior` is uniform.

    With `classes` = 0 each candidate has a row. Otherwise each history has `classes` candidates that share one row,
    and input i fires feature i * classes + k on the k-th of them.
    """

    cdef vector[i64] starts, rows
    cdef vector[i32] ids
    cdef vector[double] values, prior, observed, totals
    cdef readonly i64 histories, candidates, features, classes, widest

    @staticmethod
    def from_arrays(
        const i64[::1] starts not None, const i64[::1] rows not None, const i32[::1] ids not None,
        const double[::1] values, const double[::1] prior, const double[::1] observed not None,
        i64 inputs, i64 classes,
    ):
        """starts [histories + 1] cuts observed [candidates] and prior [candidates]. rows [rows + 1] cuts ids
        [entries] and values [entries]. `prior` and `values` may be None.
        """
        cdef EventTable self = EventTable()
        cdef i64 h, c, width, candidates = observed.shape[0], histories = starts.shape[0] - 1
        cdef bint possible
        require(0 <= inputs < 2147483647 and 0 <= classes < 2147483647, "a count is outside [0, 2**31)")
        require(max(inputs * max(classes, 1), candidates) < 2147483647, "there are 2**31 features or candidates")
        copy_offsets(self.starts, starts, candidates, "candidates")
        copy_offsets(self.rows, rows, ids.shape[0], "features")
        require(rows.shape[0] - 1 == (histories if classes else candidates), "feature_offsets has the wrong length")
        copy_ids(self.ids, ids, 0, inputs, "features")
        copy_bounded(self.observed, observed, 0, candidates, "observed")
        if values is not None:
            copy_bounded(self.values, values, -1e30, ids.shape[0], "values")
        if prior is not None:
            copy_bounded(self.prior, prior, -INFINITY, candidates, "log_prior")
        self.totals.resize(histories)
        for h in range(histories):
            width, possible = starts[h + 1] - starts[h], False
            require(classes == 0 or width == classes, "a history does not have one candidate for each class")
            for c in range(starts[h], starts[h + 1]):
                self.totals[h] += observed[c]
                if prior is None or prior[c] >= -1e30:
                    possible = True
                elif observed[c] > 0:
                    raise ValueError(f"history {h} observes a candidate whose prior is zero")
            if not possible:
                raise ValueError(f"history {h} has no candidate with a prior above zero")
            self.widest = max(self.widest, width)
        self.histories, self.candidates = histories, candidates
        self.features, self.classes = inputs * max(classes, 1), classes
        return self

    cdef inline double value(self, i64 j) noexcept nogil:
        return 1.0 if self.values.empty() else self.values[j]

    cdef inline const double* values_or_null(self) noexcept nogil:
        return <double*>NULL if self.values.empty() else self.values.data()

    cdef int check_call(self, Py_ssize_t weights, i64 start, i64 stop) except -1:
        require(weights == self.features, "there is not one weight for each feature")
        return require(0 <= start <= stop <= self.histories, "the shard is outside the histories")

    cdef double normalise(self, i64 h, const double* weights, double* scores, double* p) noexcept nogil:
        """Fill `scores` with log p(c | h) and `p` with p(c | h). Returns sum_c observed(c) log p(c | h)."""
        cdef i64 k, j, first = self.starts[h], width = self.starts[h + 1] - first
        cdef double score, top = -INFINITY, total = 0, likelihood = 0
        cdef const i32* ids = self.ids.data()
        if self.prior.empty():
            memset(scores, 0, width * sizeof(double))
        else:
            memcpy(scores, &self.prior[first], width * sizeof(double))
        if self.classes:
            vector_gather(scores, weights, ids, self.values_or_null(), self.rows[h], self.rows[h + 1], width)
        else:
            for k in range(width):
                score = 0
                if self.values.empty():
                    for j in range(self.rows[first + k], self.rows[first + k + 1]):
                        score += weights[ids[j]]
                else:
                    for j in range(self.rows[first + k], self.rows[first + k + 1]):
                        score += weights[ids[j]] * self.values[j]
                scores[k] += score
        for k in range(width):
            top = max(top, scores[k])
        vector_exp(p, scores, top, width)
        for k in range(width):
            total += p[k]
        score, total = log(total), 1 / total
        for k in range(width):
            p[k] *= total
            scores[k] = (scores[k] - top) - score
            if self.observed[first + k] > 0:
                likelihood += self.observed[first + k] * scores[k]
        return likelihood

    cdef void scatter(self, i64 h, const double* mass, double scale, const i32* cells, double* sums) noexcept nogil:
        """sums[cells[j]] += scale * mass(c) * value(j), for each entry j of each candidate c."""
        cdef i64 k, j, first = self.starts[h], width = self.starts[h + 1] - first
        cdef double share
        if self.classes:
            vector_scatter(sums, mass, scale, cells, self.values_or_null(), self.rows[h], self.rows[h + 1], width)
            return
        for k in range(width):
            share = scale * mass[k]
            if share != 0:
                for j in range(self.rows[first + k], self.rows[first + k + 1]):
                    sums[cells[j]] += share * self.value(j)

    cdef double sweep(
        self, const double* weights, i64 start, i64 stop, const i32* cells, double* sums, double* out
    ) except? -1 nogil:
        """The log likelihood of a shard. Adds expectations to `sums` and puts log probabilities in `out`, if given."""
        cdef vector[double] scores, p
        cdef double likelihood = 0
        cdef i64 h
        scores.resize(self.widest)
        p.resize(self.widest)
        for h in range(start, stop):
            if out or self.totals[h] > 0:
                likelihood += self.normalise(h, weights, out + self.starts[h] if out else scores.data(), p.data())
                if sums:
                    self.scatter(h, p.data(), self.totals[h], cells, sums)
        return likelihood

    def expect(self, const double[::1] weights not None, i64 start, i64 stop, bint counting):
        """A shard's log likelihood and, if `counting`, sum_h n(h) sum_c p(c | h) f_i(h, c) for each feature.

        weights [features]. The sums are [features], or empty.
        """
        self.check_call(weights.shape[0], start, stop)
        sums = np.zeros(self.features if counting else 0)
        cdef double* cells = data_of(sums)
        cdef const double* w = data_of(weights)
        cdef double likelihood
        with nogil:
            likelihood = self.sweep(w, start, stop, self.ids.data(), cells, NULL)
        return likelihood, sums

    def log_probabilities(self, const double[::1] weights not None, i64 start, i64 stop, double[::1] out not None):
        """Fill in the shard's part of `out`.

        weights [features]; out [candidates], which is written.
        """
        self.check_call(weights.shape[0], start, stop)
        require(out.shape[0] == self.candidates, "there is not one place for each candidate")
        cdef double* cells = data_of(out)
        cdef const double* w = data_of(weights)
        with nogil:
            self.sweep(w, start, stop, NULL, NULL, cells)

    def statistics(self):
        """For each feature: its observed total, the observed count of its firings, and its largest magnitude.

        Returns [3, features].
        """
        result = np.zeros((3, self.features))
        cdef double[:, ::1] out = result
        cdef i64 h, c, j, i, row
        cdef double value
        with nogil:
            for h in range(self.histories):
                allow_interrupt(h)
                for c in range(self.starts[h], self.starts[h + 1]):
                    row = h if self.classes else c
                    for j in range(self.rows[row], self.rows[row + 1]):
                        i = self.ids[j] * self.classes + c - self.starts[h] if self.classes else self.ids[j]
                        value = self.value(j)
                        out[2, i] = max(out[2, i], fabs(value))
                        if self.observed[c] > 0 and value != 0:
                            out[0, i] += self.observed[c] * value
                            out[1, i] += self.observed[c]
        return result

    def renumber(self, const i32[::1] numbers not None, i64 features):
        """A table with a row for each candidate, where feature i is `numbers[i]`, or is left out if that is -1.

        numbers [old features].
        """
        self.check_call(numbers.shape[0], 0, 0)
        require(0 <= features < 2147483647, "a count is outside [0, 2**31)")
        check_ids(numbers, -1, features, "the new numbers")
        cdef EventTable table = EventTable()
        cdef i64 h, c, j, i, row
        with nogil:
            table.starts = self.starts
            table.prior = self.prior
            table.observed = self.observed
            table.totals = self.totals
            table.rows.reserve(self.candidates + 1)
            table.rows.push_back(0)
            for h in range(self.histories):
                allow_interrupt(h)
                for c in range(self.starts[h], self.starts[h + 1]):
                    row = h if self.classes else c
                    for j in range(self.rows[row], self.rows[row + 1]):
                        i = self.ids[j] * self.classes + c - self.starts[h] if self.classes else self.ids[j]
                        if numbers[i] >= 0:
                            table.ids.push_back(numbers[i])
                            if not self.values.empty():
                                table.values.push_back(self.values[j])
                    table.rows.push_back(table.ids.size())
        table.histories, table.candidates, table.widest = self.histories, self.candidates, self.widest
        table.features = features
        return table

    def work(self):
        """The cost of a sweep up to each history, in multiplications.

        Returns [histories + 1].
        """
        cost = np.zeros(self.histories + 1, np.int64)
        cdef i64[::1] out = cost
        cdef i64 h
        for h in range(1, self.histories + 1):
            out[h] = 8 * self.starts[h] + (self.rows[h] * self.classes if self.classes else self.rows[self.starts[h]])
        return cost
