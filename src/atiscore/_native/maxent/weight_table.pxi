# The online learner's weights: for each feature, a row over the labels, learnt by averaged AdaGrad. With gradient g
# at time t:  squares += g * g;  change = -rate * g / sqrt(squares + damping);  weight += change;  lag += t * change.
# The average weight over T steps is then weight - lag / T.
#
# A label's weight is the sum of its columns: its own, one for each part of its name that other labels share,
# and column 0, which every label has. A feature gets a row at its first update. The row lists its few
# columns until it outgrows the list, and then becomes a dense vector over the labels.

cdef enum:
    LOOKUPS_AHEAD = 32


cdef int reserve_floats(vector[float]& floats, size_t size) except -1:
    floats.reserve(size // sizeof(float))
    ask_large_pages(floats.data(), size)
    return 0


@cython.final
cdef class WeightTable:
    def __cinit__(self, const i32[::1] label_columns, const i64[::1] offsets, i32 columns):
        """offsets [labels + 1] cuts label_columns [entries], the columns of each label other than 0."""
        cdef i32 label
        cdef i64 at
        check_offsets(offsets, label_columns.shape[0], "the labels' columns")
        check_ids(label_columns, 1, columns, "the labels' columns")
        self.labels, self.columns = offsets.shape[0] - 1, max(columns, 1)
        self.width = max(8, (self.labels + 7) // 8 * 8)
        self.index = KeyIndex()
        self.columns_of.resize(self.labels)
        self.labels_of.resize(self.columns)
        for label in range(self.labels):
            self.columns_of[label].push_back(0)
            for at in range(offsets[label], offsets[label + 1]):
                self.columns_of[label].push_back(label_columns[at])
            for column in self.columns_of[label]:
                self.labels_of[column].push_back(label)

    def load(
        self, const u64[::1] dense_keys, const float[:, ::1] dense,
        const u64[::1] keys, const i64[::1] offsets, const i32[::1] columns, const float[::1] weights,
    ):
        """Fill an empty table with what `arrays` gave.

        dense_keys [dense rows]; dense [dense rows, labels]. keys [listed rows]; offsets [listed rows + 1], which
        cuts columns [entries] and weights [entries].
        """
        cdef Py_ssize_t i, at
        cdef WeightRow* row
        require(self.rows.empty() and weights.shape[0] == columns.shape[0], "ill-shaped listed rows")
        require(dense.shape[0] == dense_keys.shape[0] and dense.shape[1] == self.labels, "ill-shaped dense rows")
        require(offsets.shape[0] == keys.shape[0] + 1, "each listed row needs a key")
        check_offsets(offsets, columns.shape[0], "the listed rows")
        check_ids(columns, 0, self.columns, "the listed rows")
        require(np.all(np.abs(dense) < 1e4) and np.all(np.abs(weights) < 1e4), "a weight is out of range")
        self.loaded = <i32>dense.shape[0]
        self.reserve(dense.shape[0], dense.shape[0] + keys.shape[0])
        self.dense.resize(dense.shape[0] * self.width)
        for i in range(dense.shape[0]):
            self.row_for(dense_keys[i]).dense = <i32>i
            for at in range(self.labels):
                self.dense[i * self.width + at] = dense[i, at]
        for i in range(keys.shape[0]):
            require(offsets[i + 1] - offsets[i] <= LISTED, "a listed row is too long")
            row = self.row_for(keys[i])
            row.count = <i32>(offsets[i + 1] - offsets[i])
            for at in range(row.count):
                row.columns[at], row.weights[at] = columns[offsets[i] + at], weights[offsets[i] + at]
        require(self.rows.size() == dense.shape[0] + keys.shape[0], "a feature is listed twice")

    cdef int reserve(self, size_t dense, size_t rows) except -1:
        """Untouched room costs nothing, so each table gets enough to end on a whole large page."""
        cdef size_t slots = 16, spare = (1 << 21) * (rows > 5000)
        while slots <= 2 * rows:
            slots *= 2
        self.dense.reserve(dense * self.width + spare // sizeof(float))
        self.rows.reserve(rows + spare // sizeof(WeightRow))
        self.index.slots.reserve(slots + spare // sizeof(KeySlot))
        ask_large_pages(self.dense.data(), self.dense.capacity() * sizeof(float))
        ask_large_pages(self.rows.data(), self.rows.capacity() * sizeof(WeightRow))
        ask_large_pages(self.index.slots.data(), self.index.slots.capacity() * sizeof(KeySlot))
        self.index.slots.resize(slots)
        return 0

    cdef inline WeightRow* row_for(self, u64 key) except NULL nogil:
        cdef size_t number = self.index.add(key)
        if number == self.rows.size():
            self.rows.resize(number + 1)
            self.rows[number].dense = -1
        return &self.rows[number]

    cdef void look_up(self, const u64* keys, size_t count, i32* found) noexcept nogil:
        """Each key's row, or -1. A whole sentence is looked up at once, so that its cache misses overlap."""
        cdef size_t i, mask = self.index.slots.size() - 1
        cdef i32 row
        for i in range(min(count, <size_t>LOOKUPS_AHEAD)):
            prefetch(&self.index.slots[mix(keys[i]) & mask])
        for i in range(count):
            prefetch(&self.index.slots[mix(keys[min(i + LOOKUPS_AHEAD, count - 1)]) & mask])
            found[i] = row = self.index.find(keys[i])
            prefetch(self.rows.data() + choose(row >= self.loaded, row, 0))

    cdef int add_up(self, const i32* found, i32 count, vector[const float*]& vectors, float* out) except -1 nogil:
        """out[label] = the sum of the rows that were found."""
        cdef i32 i, at, label, place, taken = 0
        cdef const WeightRow* row
        cdef float common = 0
        if vectors.size() <= <size_t>count:
            vectors.resize(count + 1)
        for i in range(count):
            place = found[i] if found[i] < self.loaded else self.rows[found[i]].dense
            vectors[taken] = self.dense.data() + <size_t>max(place, 0) * self.width
            taken += place >= 0
        sum_rows(out, vectors.data(), taken, self.width)
        for i in range(count):
            if found[i] >= self.loaded:
                row = &self.rows[found[i]]
                for at in range(row.count):
                    if row.columns[at] == 0:
                        common += row.weights[at]
                    else:
                        for label in self.labels_of[row.columns[at]]:
                            out[label] += row.weights[at]
        if common:
            for label in range(self.labels):
                out[label] += common
        return 0

    cdef int add_scaled(
        self, const i32* found, const float* values, i32 count, FeatureBuffer scratch, float* out
    ) except -1 nogil:
        """out[label] += the sum of the rows that were found, each times its value."""
        cdef i32 i, at, label, place, taken = 0
        cdef const WeightRow* row
        if min(scratch.vectors.size(), scratch.scales.size()) < <size_t>count:
            scratch.vectors.resize(count)
            scratch.scales.resize(count)
        for i in range(count):
            place = found[i] if found[i] < self.loaded else self.rows[found[i]].dense
            if place >= 0:
                scratch.vectors[taken] = self.dense.data() + <size_t>place * self.width
                scratch.scales[taken] = values[i]
                taken += 1
            elif found[i] >= 0:
                row = &self.rows[found[i]]
                for at in range(row.count):
                    for label in self.labels_of[row.columns[at]]:
                        out[label] += values[i] * row.weights[at]
        mix_rows(out, scratch.vectors.data(), scratch.scales.data(), taken, self.width)
        return 0

    def begin_training(self, float rate, float damping, float least, float dense_damping):
        """`damping` starts each sum of squares; derivatives under `least` are ignored. The dense rows that are
        already here belong to well-attested features, and `dense_damping` keeps them steady."""
        self.rate, self.damping, self.least, self.time = rate, damping, least, 0
        self.steps = Steps()
        self.histories.resize(self.rows.size())
        self.dense_lags.assign(self.dense.size(), 0)
        self.dense_squares.assign(self.dense.size() // self.width * self.columns, dense_damping)

    def make_room(self, size_t size):
        """Set aside `size` bytes of large pages for each array that training fills. Untouched room costs nothing."""
        self.rows.reserve(size // sizeof(WeightRow))
        self.histories.reserve(size // sizeof(RowHistory))
        ask_large_pages(self.rows.data(), size)
        ask_large_pages(self.histories.data(), size)
        reserve_floats(self.dense, size)
        reserve_floats(self.dense_lags, size)
        reserve_floats(self.dense_squares, size)

    cdef int descend(
        self, const u64* keys, const i32* rows, const float* values, i32 count, float* gradient
    ) except -1 nogil:
        """One step at once, with the arguments of `Steps.add`."""
        self.steps.add(self, keys, rows, values, count, gradient)
        return self.steps.take(self)

    cdef int step(self, size_t number, float value, const Derivative* first, const Derivative* last) except -1 nogil:
        cdef WeightRow* row = &self.rows[number]
        cdef RowHistory* history
        cdef float* square
        cdef float change, gradient
        cdef i32 at
        if number == self.histories.size():
            self.histories.resize(number + 1)
        history = &self.histories[number]
        for derivative in first[:last - first]:
            at = 0
            while at < row.count and row.columns[at] != derivative.column:
                at += 1
            if at == LISTED:
                self.make_dense(row, history)
            if row.dense >= 0:
                square = &self.dense_squares[<size_t>row.dense * self.columns + derivative.column]
            else:
                row.columns[at], row.count, square = derivative.column, max(row.count, at + 1), &history.squares[at]
            gradient = derivative.value * value
            square[0] += gradient * gradient
            change = -self.rate * gradient / sqrt(square[0] + self.damping)
            if row.dense >= 0:
                self.spread(row.dense, derivative.column, change, change * self.time)
            else:
                row.weights[at] += change
                history.lags[at] += change * self.time
        return 0

    cdef inline void spread(self, size_t dense, i32 column, float change, float lag) noexcept nogil:
        cdef float* weights = self.dense.data() + dense * self.width
        cdef float* lags = self.dense_lags.data() + dense * self.width
        cdef i32 label
        for label in self.labels_of[column]:
            weights[label] += change
            lags[label] += lag

    cdef int make_dense(self, WeightRow* row, const RowHistory* history) except -1 nogil:
        cdef i32 at
        row.dense, row.count = <i32>(self.dense.size() // self.width), 0
        self.dense.resize(self.dense.size() + self.width)
        self.dense_lags.resize(self.dense.size())
        self.dense_squares.resize(self.dense_squares.size() + self.columns)
        for at in range(LISTED):
            self.spread(row.dense, row.columns[at], row.weights[at], history.lags[at])
            self.dense_squares[<size_t>row.dense * self.columns + row.columns[at]] = history.squares[at]
        return 0

    def arrays(self, bint averaged, float scale, float least):
        """The weights times `scale`, as the arguments of `load`, without those under `least`."""
        cdef vector[u64] dense_keys, keys
        cdef vector[float] dense, weights
        cdef vector[i32] columns
        cdef vector[i64] offsets = [0]
        cdef size_t number, base
        cdef const WeightRow* row
        cdef i32 at
        cdef float weight, largest, share = 1 / self.time if averaged and self.time else 0
        require(self.steps is not None, "the table has not been trained")
        for number in range(self.rows.size()):
            row = &self.rows[number]
            if row.dense >= 0:
                base, largest = <size_t>row.dense * self.width, 0
                for at in range(self.labels):
                    dense.push_back(scale * (self.dense[base + at] - share * self.dense_lags[base + at]))
                    largest = max(largest, <float>fabs(dense.back()))
                if largest < least:
                    dense.resize(dense.size() - self.labels)
                else:
                    dense_keys.push_back(self.index.keys[number])
            for at in range(row.count):
                weight = scale * (row.weights[at] - share * self.histories[number].lags[at])
                if fabs(weight) >= least:
                    columns.push_back(row.columns[at])
                    weights.push_back(weight)
            if <i64>columns.size() > offsets.back():
                keys.push_back(self.index.keys[number])
                offsets.push_back(columns.size())
        return (
            new_array(dense_keys.data(), dense_keys.size(), np.uint64),
            new_array(dense.data(), dense.size(), np.float32).reshape(dense_keys.size(), self.labels),
            new_array(keys.data(), keys.size(), np.uint64),
            new_array(offsets.data(), offsets.size(), np.int64),
            new_array(columns.data(), columns.size(), np.int32),
            new_array(weights.data(), weights.size(), np.float32),
        )


@cython.final
cdef class Steps:
    """Updates that are yet to be made. Adding them only reads the table, so several threads may each fill their own."""

    cdef int add(
        self, WeightTable weights, const u64* keys, const i32* rows, const float* values, i32 count, float* gradient
    ) except -1 nogil:
        """A step for the features of `keys` against `gradient`, which is by label and is cleared.

        `rows` is what `look_up` found, or NULL. If `values` is NULL they are all 1.
        """
        cdef i32 label, column, i, first = <i32>self.derivatives.size(), kept = first
        cdef Step* step
        if self.totals.size() < <size_t>weights.columns:
            self.totals.resize(weights.columns)
        for label in range(weights.labels):
            if gradient[label]:
                for column in weights.columns_of[label]:
                    if self.totals[column] == 0:
                        self.derivatives.push_back(Derivative(column, 0))
                    self.totals[column] += gradient[label]
                gradient[label] = 0
        for i in range(first, <i32>self.derivatives.size()):
            column = self.derivatives[i].column
            self.derivatives[kept] = Derivative(column, self.totals[column])
            kept += fabs(self.totals[column]) >= weights.least
            self.totals[column] = 0
        self.derivatives.resize(kept)
        if first < kept:
            self.steps.resize(self.steps.size() + count)
            step = self.steps.data() + self.steps.size() - count
            for i in range(count):
                step[i] = Step(keys[i], rows[i] if rows else -1, values[i] if values else 1, first, kept)
        return 0

    cdef int take(self, WeightTable weights) except -1 nogil:
        """In their order. Rows are fetched well ahead, and then what they point to."""
        cdef const Derivative* derivatives = self.derivatives.data()
        cdef const Step* step
        cdef size_t i, number, dense, last = self.steps.size() - 1
        for i in range(self.steps.size()):
            step = &self.steps[min(i + 12, last)]
            if step.row >= 0:
                prefetch(weights.rows.data() + step.row)
                prefetch(weights.histories.data() + step.row)
            else:
                prefetch(weights.index.slots.data() + (mix(step.key) & (weights.index.slots.size() - 1)))
            step = &self.steps[min(i + 5, last)]
            if step.row >= 0 and weights.rows[step.row].dense >= 0:
                dense = weights.rows[step.row].dense
                number = min(derivatives[step.last - 1].column, weights.width - 1)
                prefetch(weights.dense_squares.data() + dense * weights.columns + derivatives[step.last - 1].column)
                prefetch(weights.dense_lags.data() + dense * weights.width + number)
            step = &self.steps[i]
            number = step.row if step.row >= 0 else weights.row_for(step.key) - weights.rows.data()
            weights.step(number, step.value, derivatives + step.first, derivatives + step.last)
        self.steps.clear()
        self.derivatives.clear()
        return 0
