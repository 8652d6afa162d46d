# Choosing features: likelihood gains (Papineni 2.2) and near duplicates (Koppelman 5.2.3).

cdef struct GainTerm:
    double mass  # of the candidates of one history on which the feature has this value
    double value
    double count  # on a history's last term, its observed count; otherwise 0


cdef double gain_at(vector[GainTerm]& terms, double weight, double* mean, double* variance) noexcept nogil:
    """The first two derivatives of sum_h n(h) log sum_c p(c | h) exp(weight f(c)), or without them its value."""
    cdef double value = 0, factor = 1, rest = 1, z = 0, first = 0, second = 0, total = 0, mass
    cdef size_t t
    for t in range(terms.size()):
        if terms[t].value != value:
            value = terms[t].value
            factor = exp(weight * value)
        mass = terms[t].mass * factor
        rest -= terms[t].mass
        z += mass
        first += mass * value
        second += mass * value * value
        if terms[t].count > 0:
            z += max(rest, 0.0)
            if mean:
                z = 1 / z
                mean[0] += terms[t].count * first * z
                variance[0] += terms[t].count * (second - first * first * z) * z
            else:
                total += terms[t].count * log(z)
            rest, z, first, second = 1, 0, 0, 0
    return total


@cython.final
cdef class FeatureColumns:
    """A table by feature: the candidates on which each one fires, in order. A repeat has its own entry.

    Histories with nothing observed are left out, and with `observed_only` so are candidates that were not observed.
    """

    cdef EventTable table
    cdef vector[i64] starts
    cdef vector[i32] candidates, owners
    cdef vector[double] values

    def __cinit__(self, EventTable table not None, bint observed_only):
        require(table.classes == 0, "columns need a row for each candidate")
        cdef vector[i64] free
        cdef i64 h, c, j, i, filling
        self.table = table
        with nogil:
            self.starts.resize(table.features + 1)
            self.owners.resize(table.candidates)
            for filling in range(2):
                for h in range(table.histories):
                    allow_interrupt(h)
                    for c in range(table.starts[h], table.starts[h + 1]):
                        self.owners[c] = h
                        if (table.observed[c] if observed_only else table.totals[h]) == 0:
                            continue
                        for j in range(table.rows[c], table.rows[c + 1]):
                            i = table.ids[j]
                            if table.value(j) == 0:
                                continue
                            if not filling:
                                self.starts[i + 1] += 1
                                continue
                            self.candidates[free[i]] = c
                            if not table.values.empty():
                                self.values[free[i]] = table.values[j]
                            free[i] += 1
                if not filling:
                    for i in range(table.features):
                        self.starts[i + 1] += self.starts[i]
                    free = self.starts
                    self.candidates.resize(self.starts.back())
                    self.values.resize(0 if table.values.empty() else self.starts.back())

    def offsets(self):
        return new_array(self.starts.data(), self.starts.size(), np.int64)

    cdef inline i64 after(self, i64 j, i64 stop) noexcept nogil:
        """The first entry past j that is for another candidate."""
        cdef i32 c = self.candidates[j]
        while j < stop and self.candidates[j] == c:
            j += 1
        return j

    def gains(self, const double[::1] p not None, double l2, i64 start, i64 stop):
        """For each feature of a shard: the most that its weight alone can add to the objective, and that weight.

        p [candidates] has the model's probabilities. Returns [2, stop - start].
        """
        require(p.shape[0] == self.table.candidates, "there is not one probability for each candidate")
        require(0 <= start <= stop <= self.table.features, "the shard is outside the features")
        result = np.zeros((2, stop - start))
        cdef double[:, ::1] out = result
        cdef vector[GainTerm] terms
        cdef i64 i, j, k, end, c, h
        cdef double target, largest, value, weight, last, low, high, mean, variance
        with nogil:
            for i in range(start, stop):
                terms.clear()
                target, largest, h, j = 0, 0, -1, self.starts[i]
                while j < self.starts[i + 1]:
                    c, end, value = self.candidates[j], self.after(j, self.starts[i + 1]), 0
                    for k in range(j, end):
                        value += 1.0 if self.values.empty() else self.values[k]
                    j = end
                    target += self.table.observed[c] * value
                    largest = max(largest, fabs(value))
                    if self.owners[c] == h and terms.back().value == value:
                        terms[terms.size() - 1].mass += p[c]
                        continue
                    if self.owners[c] == h:
                        terms[terms.size() - 1].count = 0
                    h = self.owners[c]
                    terms.push_back(GainTerm(p[c], value, self.table.totals[h]))
                if largest < 1e-30:
                    continue
                # Beyond exp(-15), the rounding of a history's remaining mass would pass for a gain.
                weight, low, high = 0, -15 / largest, 15 / largest
                for _ in range(60):
                    mean, variance, last = 0, 0, weight
                    gain_at(terms, weight, &mean, &variance)
                    weight = guarded_newton(weight, mean + l2 * weight - target, variance + l2, &low, &high)
                    if fabs(weight - last) * largest < 1e-4:
                        break
                value = weight * target - gain_at(terms, weight, NULL, NULL) - 0.5 * l2 * weight * weight
                if value > 0:
                    out[0, i - start], out[1, i - start] = value, weight
        return result

    cdef bint similar(self, i64 a, i64 b, double limit) noexcept nogil:
        """Whether the observed count of the candidates where just one of two features fires is under `limit`."""
        cdef i64 j = self.starts[a], k = self.starts[b], a_stop = self.starts[a + 1], b_stop = self.starts[b + 1]
        cdef double difference = 0
        while difference < limit and (j < a_stop or k < b_stop):
            if k == b_stop or (j < a_stop and self.candidates[j] < self.candidates[k]):
                difference += self.table.observed[self.candidates[j]]
                j = self.after(j, a_stop)
            elif j == a_stop or self.candidates[k] < self.candidates[j]:
                difference += self.table.observed[self.candidates[k]]
                k = self.after(k, b_stop)
            else:
                j, k = self.after(j, a_stop), self.after(k, b_stop)
        return difference < limit

    def near_duplicates(self, double limit):
        """Going from the commonest feature down, flag each one that is similar to one that was kept.

        A similar feature must fire on one of any candidates of this one whose counts reach `limit`. So only the kept
        features of its least crowded candidates are compared, and only those whose own count is within `limit`.

        Returns [features].
        """
        result = np.zeros(self.table.features, np.uint8)
        cdef u8[::1] dropped = result
        cdef vector[pair[double, i32]] order
        cdef vector[pair[i64, i32]] crowds
        cdef vector[vector[i32]] kept  # for each observed candidate, the ranks of the kept features that fire on it
        cdef vector[i32] lists, compared
        cdef i64 i, j, k, c, rank, other, rarest = -1
        cdef double count, covered
        with nogil:
            lists.assign(self.table.candidates, -1)
            for i in range(self.table.features):
                count, j = 0, self.starts[i]
                while j < self.starts[i + 1]:
                    c = self.candidates[j]
                    count += self.table.observed[c]
                    if lists[c] < 0:
                        lists[c] = kept.size()
                        kept.resize(kept.size() + 1)
                    j = self.after(j, self.starts[i + 1])
                order.push_back(pair[double, i32](-count, i))
            sort(order.begin(), order.end())
            compared.assign(order.size(), -1)
            for rank in range(order.size()):
                allow_interrupt(rank)
                i = order[rank].second
                crowds.clear()
                j = self.starts[i]
                while j < self.starts[i + 1]:
                    c = self.candidates[j]
                    crowds.push_back(pair[i64, i32](kept[lists[c]].size(), c))
                    j = self.after(j, self.starts[i + 1])
                sort(crowds.begin(), crowds.end())
                # Two rare features can be similar with nothing in common; then the rarest kept one is similar too.
                dropped[i] = rarest >= 0 and self.similar(i, rarest, limit)
                covered = 0
                for j in range(crowds.size()):
                    if dropped[i] or covered >= limit:
                        break
                    c = crowds[j].second
                    covered += self.table.observed[c]
                    for k in range(crowds[j].first - 1, -1, -1):
                        other = kept[lists[c]][k]
                        if dropped[i] or order[rank].first - order[other].first >= limit:
                            break
                        if compared[other] != rank:
                            compared[other] = rank
                            dropped[i] = self.similar(i, order[other].second, limit)
                if not dropped[i]:
                    rarest = i
                    for j in range(crowds.size()):
                        kept[lists[crowds[j].second]].push_back(rank)
        return result
