# The exchange algorithm: move each item to the class that most raises the same mutual information as in
# brown.pxi. Counts are whole, so that x ln x comes from a table.

cdef enum:
    TABULATED = 1 << 16


cdef struct Neighbour:
    i32 item
    i64 count


@cython.final
cdef class ExchangeClustering:
    """Classes and items under `fixed` stay as they are."""

    cdef i32 width, fixed
    cdef vector[vector[Neighbour]] neighbours[2]  # by item: those after it, and those before it
    cdef vector[i64] counts[2]                    # [a, b] of classes, and its transpose
    cdef vector[i64] totals[2]
    cdef vector[i64] own[2]                       # the moving item's counts, by class
    cdef vector[i32] touched[2]
    cdef vector[i64] loops
    cdef vector[i32] classes, sizes
    cdef vector[double] table, gains

    def __cinit__(
        self, const i32[::1] left, const i32[::1] right, const i64[::1] counts, classes, i32 width, i32 fixed
    ):
        """left [pairs], right [pairs] and counts [pairs] are the neighbours; classes [items] are under `width`."""
        cdef Py_ssize_t i
        cdef i32 side
        check_pairs(left, right, counts, len(classes), fixed)
        copy_ids(self.classes, classes, 0, width, "the classes")
        self.width, self.fixed = width, fixed
        for side in range(2):
            self.neighbours[side].resize(len(classes))
            self.counts[side].resize(<size_t>width * width)
            self.totals[side].resize(width)
            self.own[side].resize(width)
        self.loops.resize(len(classes))
        self.sizes.resize(width)
        self.gains.resize(width)
        for i in range(len(classes)):
            self.sizes[self.classes[i]] += 1
        for i in range(left.shape[0]):
            if left[i] == right[i]:
                self.loops[left[i]] += counts[i]
            elif counts[i]:
                self.neighbours[0][left[i]].push_back(Neighbour(right[i], counts[i]))
                self.neighbours[1][right[i]].push_back(Neighbour(left[i], counts[i]))
            self.add(self.classes[left[i]], self.classes[right[i]], counts[i])
            self.totals[0][self.classes[left[i]]] += counts[i]
            self.totals[1][self.classes[right[i]]] += counts[i]
        for i in range(TABULATED):
            self.table.push_back(x_log_x(i))

    cdef inline void add(self, size_t a, size_t b, i64 count) noexcept nogil:
        self.counts[0][a * self.width + b] += count
        self.counts[1][b * self.width + a] += count

    cdef inline double rise(self, i64 count, i64 more) noexcept nogil:
        if count + more < TABULATED:
            return self.table[count + more] - self.table[count]
        return x_log_x(count + more) - x_log_x(count)

    cdef void place(self, i32 item, i32 c, const i64* sums, i64 sign) noexcept nogil:
        cdef i32 d
        for d in self.touched[0]:
            self.add(c, d, sign * self.own[0][d])
        for d in self.touched[1]:
            self.add(d, c, sign * self.own[1][d])
        self.add(c, c, sign * self.loops[item])
        self.totals[0][c] += sign * sums[0]
        self.totals[1][c] += sign * sums[1]
        self.sizes[c] += <i32>sign

    cdef bint move(self, i32 item) except -1 nogil:
        cdef i32 side, c, d, old = self.classes[item], best = old
        cdef i64 sums[2]
        cdef i64 diagonal, more
        cdef const i64* column
        cdef double* gains = self.gains.data()
        for side in range(2):
            for d in self.touched[side]:
                self.own[side][d] = 0
            self.touched[side].clear()
            sums[side] = self.loops[item]
            for neighbour in self.neighbours[side][item]:
                d = self.classes[neighbour.item]
                if not self.own[side][d]:
                    self.touched[side].push_back(d)
                self.own[side][d] += neighbour.count
                sums[side] += neighbour.count
        self.place(item, old, sums, -1)
        for c in range(self.fixed, self.width):
            gains[c] = -self.rise(self.totals[0][c], sums[0]) - self.rise(self.totals[1][c], sums[1])
            if self.loops[item] or (self.own[0][c] and self.own[1][c]):
                # The loops below meet the cell (c, c) from each side in turn, but it grows by both at once.
                diagonal = self.counts[0][<size_t>c * self.width + c]
                gains[c] += self.rise(diagonal, self.own[0][c] + self.own[1][c] + self.loops[item])
                gains[c] -= self.rise(diagonal, self.own[0][c]) + self.rise(diagonal, self.own[1][c])
        for side in range(2):
            for d in self.touched[side]:
                column, more = &self.counts[1 - side][<size_t>d * self.width], self.own[side][d]
                for c in range(self.fixed, self.width):
                    gains[c] += self.rise(column[c], more)
        for c in range(self.fixed, self.width):
            if gains[c] > gains[best] + 1e-6:
                best = c
        self.place(item, best, sums, 1)
        self.classes[item] = best
        return best != old

    def sweep(self, const i32[::1] items):
        """Offer each item a move, unless it is alone in its class. Returns how many moved.

        items [offers].
        """
        cdef Py_ssize_t i, moved = 0
        check_ids(items, self.fixed, self.classes.size(), "the items")
        with nogil:
            for i in range(items.shape[0]):
                if self.classes[items[i]] >= self.fixed and self.sizes[self.classes[items[i]]] > 1:
                    moved += self.move(items[i])
        return moved

    def assignment(self):
        return new_array(self.classes.data(), self.classes.size(), np.int32)
