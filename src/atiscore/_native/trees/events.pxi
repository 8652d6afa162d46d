# Trees as events (Koppelman 5.1), and the interpolated tree-context model over them (4.2).
# A tree is its labels in preorder, with a stop after each node's children. Every such symbol is one event.

cdef enum:
    TREE_STOP = 0
    TREE_NONE = 2  # the parent, scope or left sibling where there is none
    TREE_PLACES = 8  # later children count as this one
    TREE_LEVELS = 4
    TREE_PARTS = 8
    TREE_BUCKETS = 48


def with_stops(const i32[::1] labels, const i32[::1] depths, const i64[::1] offsets):
    """The symbols of trees that are given as preorder labels and depths. Their offsets are `2 * offsets`.

    labels [nodes]; depths [nodes]; offsets [trees + 1]. Returns [2 * nodes].
    """
    require(depths.shape[0] == labels.shape[0], "each label needs a depth")
    check_offsets(offsets, labels.shape[0], "the trees")
    check_ids(labels, 1, 1 << 31, "the labels")
    symbols = np.zeros(2 * labels.shape[0], np.int32)
    cdef i32[::1] out = symbols
    cdef i64 t, i
    cdef bint sound = True
    with nogil:
        for t in range(offsets.shape[0] - 1):
            sound &= offsets[t] < offsets[t + 1]
            for i in range(offsets[t], offsets[t + 1]):
                sound &= depths[i] == 0 if i == offsets[t] else 0 < depths[i] <= <i64>depths[i - 1] + 1
                if sound:
                    out[2 * i - depths[i]] = labels[i]  # all earlier nodes but its ancestors have stopped
    require(sound, "a tree has one root and goes down a level at a time")
    return symbols


cdef struct TreeEvent:
    i32 label
    i32 scope  # a label
    i32 place  # how many siblings come before it
    i32 parent  # this and the rest are events, or -1
    i32 left
    i32 behind  # the last node before it in preorder
    i32 stop


@cython.final
cdef class TreeEvents:
    """The events of some trees, which may be unfinished. `opens` says which labels open a scope."""

    cdef vector[TreeEvent] events
    cdef Py_ssize_t labels

    def __cinit__(self, const i32[::1] symbols, const i64[::1] offsets, const u8[::1] opens):
        """symbols [events]; offsets [trees + 1]; opens [labels]."""
        require(opens.shape[0] > TREE_NONE, "the reserved labels are missing")
        require(symbols.shape[0] < 1 << 31, "there are too many events")
        check_offsets(offsets, symbols.shape[0], "the trees")
        check_ids(symbols, 0, opens.shape[0], "the symbols")
        self.events.resize(symbols.shape[0])
        cdef i64 t
        cdef i32 e, parent, left, behind, scope, place
        cdef bint sound = True
        cdef TreeEvent* at = self.events.data()
        with nogil:
            for t in range(offsets.shape[0] - 1):
                parent = left = behind = -1
                for e in range(offsets[t], offsets[t + 1]):
                    sound &= parent >= 0 or e == offsets[t]
                    scope = TREE_NONE
                    if parent >= 0:
                        scope = at[parent].label if opens[at[parent].label] else at[parent].scope
                    place = at[left].place + 1 if left >= 0 else 0
                    at[e] = TreeEvent(symbols[e], scope, place, parent, left, behind, -1)
                    if symbols[e] != TREE_STOP:
                        parent, left, behind = e, -1, e
                    elif parent >= 0:
                        at[parent].stop = e
                        left, parent = parent, at[parent].parent
        require(sound, "a tree goes on after its root has stopped")
        self.labels = opens.shape[0]

    cdef inline void context(self, i32 e, i32* row) noexcept nogil:
        cdef TreeEvent* at = &self.events[e]
        row[0] = at.scope
        row[1] = self.events[at.parent].label if at.parent >= 0 else TREE_NONE
        row[2] = min(at.place, <i32>TREE_PLACES)
        row[3] = self.events[at.left].label if at.left >= 0 else TREE_NONE
        row[4] = at.label

    def dump(self):
        """[events, 5]: the scope, parent, place, left sibling and future."""
        rows = np.empty((self.events.size(), 5), np.int32)
        cdef i32[:, ::1] out = rows
        cdef i32 e
        with nogil:
            for e in range(out.shape[0]):
                self.context(e, &out[e, 0])
        return rows


cdef struct TreeCount:
    i32 future
    i32 rank
    double count


cdef struct TreeView:
    i32 parent
    i32 floor  # the children that the parent is known to take are illegal below this rank
    i32 bucket
    i32 contexts[TREE_LEVELS]
    double scales[TREE_PARTS]  # what turns each part's count into its share of the probability


@cython.final
cdef class TreePrior:
    """Koppelman's equations 4.3 to 4.6. The parts are the relative frequencies, among legal futures, given
    (scope, parent, place, sibling), (scope, parent, place), (parent, place) and the parent; the unigram and uniform
    distributions over the parent's known children; and the same two over all that is legal.

    `rows` are as `TreeEvents.dump` gives them, or have the place -1 to make a child known without a count. A `closed`
    parent takes only known children. `ranks` has rows of a parent, a child and its rank in the canonical order.
    """

    cdef KeyIndex paths, cells, ranked
    cdef vector[vector[TreeCount]] lists
    cdef vector[double] counts, unigrams, weights
    cdef vector[i32] ranks
    cdef vector[u8] closed
    cdef double total
    cdef bint siblings
    cdef Py_ssize_t labels

    def __cinit__(
        self, const i32[:, ::1] rows, const double[::1] counts, const i32[:, ::1] ranks, const u8[::1] closed,
        const double[:, ::1] weights, bint siblings,
    ):
        """rows [rows, 5]; counts [rows]; ranks [ranks, 3]; closed [labels]; weights [TREE_BUCKETS, TREE_PARTS]."""
        cdef Py_ssize_t i, k, finest, n = closed.shape[0]
        cdef i32 contexts[TREE_LEVELS]
        cdef i32 cell, future
        table = np.asarray(rows)
        require(rows.shape[1] == 5 and counts.shape[0] == rows.shape[0] and ranks.shape[1] == 3, "a table is misshapen")
        require(n > TREE_NONE and np.shape(weights) == (TREE_BUCKETS, TREE_PARTS), "the weights are misshapen")
        check_ids(table[:, [0, 1, 3, 4]].ravel(), 0, n, "the counted events")
        check_probabilities(weights, "the weights")
        require((np.asarray(counts) >= 0).all() and (np.asarray(counts) < 1e18).all(), "a count is out of range")
        self.paths, self.cells, self.ranked = KeyIndex(), KeyIndex(), KeyIndex()
        self.labels, self.siblings = n, siblings
        self.closed.assign(&closed[0], &closed[0] + n)
        self.weights.assign(&weights[0, 0], &weights[0, 0] + <int>TREE_BUCKETS * <int>TREE_PARTS)
        self.unigrams.resize(n)
        for i in range(ranks.shape[0]):
            if <size_t>self.ranked.add(pack(ranks[i, 0], ranks[i, 1])) == self.ranks.size():
                self.ranks.push_back(ranks[i, 2])
        for i in range(rows.shape[0]):
            future = rows[i, 4]
            require(future != TREE_NONE, "a future is reserved")
            contexts[3] = self.paths.add(pack(<u32>-1, rows[i, 1]))
            if rows[i, 2] >= 0:
                contexts[2] = self.paths.add(pack(contexts[3], rows[i, 2]))
                contexts[1] = self.paths.add(pack(contexts[2], rows[i, 0]))
                contexts[0] = self.paths.add(pack(contexts[1], rows[i, 3]))
            self.lists.resize(self.paths.keys.size())
            finest = 0 if rows[i, 2] >= 0 else 3
            for k in range(finest, TREE_LEVELS):
                cell = self.cells.add(pack(contexts[k], future))
                if <size_t>cell == self.counts.size():
                    self.counts.push_back(0)
                    self.lists[contexts[k]].push_back(TreeCount(future, self.rank(rows[i, 1], future), 0))
                self.counts[cell] += counts[i]
            self.unigrams[future] += counts[i]
            self.total += counts[i]
        for i in range(<Py_ssize_t>self.lists.size()):
            for k in range(<Py_ssize_t>self.lists[i].size()):
                self.lists[i][k].count = self.counts[self.cells.find(pack(i, self.lists[i][k].future))]

    cdef inline i32 rank(self, i32 parent, i32 child) noexcept nogil:
        """-1 for a child that may stand anywhere."""
        cdef i32 found = self.ranked.find(pack(parent, child))
        return self.ranks[found] if found >= 0 else -1

    cdef void look(self, TreeEvents trees, i32 e, TreeView* view, bint weighted) noexcept nogil:
        cdef i32 row[5]
        cdef double sums[TREE_PARTS]
        cdef double weight = 0
        cdef int k, kinds, seen = 0, busy = 0
        cdef size_t i
        cdef TreeCount* entry
        trees.context(e, row)
        memset(sums, 0, sizeof(sums))
        view.parent, view.floor = row[1], self.rank(row[1], row[3]) if self.siblings else -1
        view.contexts[3] = self.paths.find(pack(<u32>-1, row[1]))
        for k in range(2, -1, -1):
            view.contexts[k] = -1
            if view.contexts[k + 1] >= 0 and (k or self.siblings):
                view.contexts[k] = self.paths.find(pack(view.contexts[k + 1], row[2 if k == 2 else 0 if k else 3]))
        sums[6], sums[7] = self.total, self.labels - 1
        if row[1] == TREE_NONE:
            sums[6], sums[7] = sums[6] - self.unigrams[TREE_STOP], sums[7] - 1
        for k in range(TREE_LEVELS - 1, -1, -1):
            if view.contexts[k] < 0:
                break
            kinds = 0
            for i in range(self.lists[view.contexts[k]].size()):
                entry = &self.lists[view.contexts[k]][i]
                if not 0 <= entry.rank < view.floor:
                    sums[k] += entry.count
                    kinds += 1
                    if k == 3:
                        sums[4] += self.unigrams[entry.future]
                        sums[5] += 1
                elif k == 3:
                    sums[6] -= self.unigrams[entry.future]
                    sums[7] -= 1
            if sums[k] > 0:
                seen = TREE_LEVELS - k
                frexp(sums[k] / kinds, &busy)
        if self.closed[row[1]]:
            sums[6] = sums[7] = 0
        if seen and self.lists[view.contexts[3]].size() == 1 and self.lists[view.contexts[3]][0].future == TREE_STOP:
            seen = 5  # a leaf
        view.bucket = 8 * seen + max(0, min(busy - 1, 7))
        for k in range(TREE_PARTS):
            view.scales[k] = 0
            if sums[k] > 1e-6:
                view.scales[k] = (self.weights[view.bucket * <int>TREE_PARTS + k] if weighted else 1) / sums[k]
                weight += view.scales[k] * sums[k]
        if weighted and weight > 0:
            for k in range(TREE_PARTS):
                view.scales[k] /= weight

    cdef double probability(self, TreeView* view, i32 future, double* parts) noexcept nogil:
        """The sum of the parts, which are also written out."""
        cdef int k
        cdef i32 cell
        cdef double total = 0
        memset(parts, 0, <int>TREE_PARTS * sizeof(double))
        if future == TREE_NONE or (future == TREE_STOP and view.parent == TREE_NONE):
            return 0
        for k in range(TREE_LEVELS - 1, -1, -1):
            cell = self.cells.find(pack(view.contexts[k], future)) if view.contexts[k] >= 0 else -1
            if cell < 0:
                break
            if k == 3:
                if view.floor > 0 and 0 <= self.rank(view.parent, future) < view.floor:
                    return 0
                parts[4], parts[5] = view.scales[4] * self.unigrams[future], view.scales[5]
            parts[k] = view.scales[k] * self.counts[cell]
        parts[6], parts[7] = view.scales[6] * self.unigrams[future], view.scales[7]
        for k in range(TREE_PARTS):
            total += parts[k]
        return total

    def parts(self, TreeEvents trees not None):
        """What each part makes of each event, [events, parts], and the events' buckets."""
        require(trees.labels == self.labels, "the trees have other labels")
        probabilities, buckets = np.empty((trees.events.size(), TREE_PARTS)), np.empty(trees.events.size(), np.int32)
        cdef double[:, ::1] out = probabilities
        cdef i32[::1] kinds = buckets
        cdef TreeView view
        cdef i32 e
        with nogil:
            for e in range(out.shape[0]):
                self.look(trees, e, &view, False)
                self.probability(&view, trees.events[e].label, &out[e, 0])
                kinds[e] = view.bucket
        return probabilities, buckets
