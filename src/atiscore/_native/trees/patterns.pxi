# Matching feature patterns against histories (Koppelman 5.2). A pattern is a short program of moves from node to
# node. What its stars capture spells a path in a trie, whose end is a context: a feature without its future. So an
# event costs the same however many features the patterns have yielded.

cdef enum:
    TREE_HORIZON = 64  # how many nodes a searching move looks at
    TREE_MOST_MOVES = 128

cdef enum:
    MOVE_PARENT, MOVE_LEFT, MOVE_BEHIND, MOVE_STOP, MOVE_SCOPE, MOVE_COUNT, MOVE_NOT


cdef struct TreeMove:
    i32 kind
    i32 source  # 0 for the future, or 1 + an earlier move of the pattern
    i32 searches  # whether it may be repeated
    i32 number  # the place that the node must have or -1; for MOVE_NOT, how many moves it denies
    i32 captures


cdef struct TreeSearch:
    TreeEvent* events
    i64 first
    i32 nodes[TREE_MOST_MOVES + 1]
    vector[i32]* found
    bint grow


@cython.final
cdef class TreePatterns:
    """`accepts` is [moves, labels]. `trie` has rows of a parent and a captured value; the first are (-1, pattern)."""

    cdef vector[TreeMove] moves
    cdef vector[i64] offsets
    cdef vector[u8] accepts
    cdef KeyIndex trie
    cdef Py_ssize_t labels

    def __cinit__(
        self, const i32[:, ::1] moves, const i64[::1] offsets, const u8[:, ::1] accepts, const i32[:, ::1] trie
    ):
        """moves [moves, 5]; offsets [patterns + 1]; accepts [moves, labels]; trie [contexts, 2]."""
        cdef Py_ssize_t p, i
        cdef TreeMove move
        require(moves.shape[1] == 5 and trie.shape[1] == 2, "a table is misshapen")
        require(accepts.shape[0] == moves.shape[0], "each move needs a test")
        copy_offsets(self.offsets, offsets, moves.shape[0], "the patterns")
        self.trie, self.labels = KeyIndex(), accepts.shape[1]
        if accepts.shape[0] and accepts.shape[1]:
            self.accepts.assign(&accepts[0, 0], &accepts[0, 0] + accepts.shape[0] * accepts.shape[1])
        for p in range(offsets.shape[0] - 1):
            self.trie.add(pack(<u32>-1, p))
            require(offsets[p + 1] - offsets[p] <= TREE_MOST_MOVES, "a pattern is too long")
            for i in range(offsets[p], offsets[p + 1]):
                move = TreeMove(moves[i, 0], moves[i, 1], moves[i, 2], moves[i, 3], moves[i, 4])
                require(0 <= move.kind <= MOVE_NOT and 0 <= move.source <= i - offsets[p], "a move is unsound")
                require(move.kind != MOVE_NOT or 0 <= move.number < offsets[p + 1] - i, "a negation is unsound")
                self.moves.push_back(move)
        for i in range(trie.shape[0]):
            require(trie[i, 0] < i and self.trie.add(pack(trie[i, 0], trie[i, 1])) == i, "the contexts are unsound")

    cdef int follow(self, TreeSearch* search, i64 at, i64 end, i32 context) except -1 nogil:
        """Collect the contexts that the moves reach or, with the context -1, only say whether they match."""
        if at >= end:
            if context >= 0:
                search.found.push_back(context)
            return 1
        cdef TreeMove* move = &self.moves[at]
        cdef i32 value, onward, node = search.nodes[move.source]
        cdef TreeEvent* events = search.events
        cdef int _step, reach = TREE_HORIZON if move.searches else 1
        if move.kind == MOVE_NOT:
            if self.follow(search, at + 1, at + 1 + move.number, -1):
                return 0
            return self.follow(search, at + 1 + move.number, end, context)
        for _step in range(reach):
            if move.kind == MOVE_PARENT:
                node = events[node].parent
            elif move.kind == MOVE_LEFT:
                node = events[node].left
            elif move.kind == MOVE_BEHIND:
                node = events[node].behind
            elif move.kind == MOVE_STOP:
                node = events[node].stop
            if node < 0:
                break
            if move.number >= 0 and events[node].place != move.number:
                continue
            if move.kind == MOVE_COUNT:
                value = events[node].place
            else:
                value = events[node].scope if move.kind == MOVE_SCOPE else events[node].label
                if not self.accepts[at * self.labels + value]:
                    continue
            onward = context
            if move.captures and context >= 0:
                onward = self.trie.add(pack(context, value)) if search.grow else self.trie.find(pack(context, value))
                if onward < 0:
                    continue
            search.nodes[at - search.first + 1] = node
            if self.follow(search, at + 1, end, onward) and context < 0:
                return 1
        return 0

    cdef int match(self, TreeEvents trees, i32 e, vector[i32]* found, bint grow) except -1 nogil:
        """Append the event's distinct contexts, in order."""
        cdef TreeSearch search
        cdef size_t p, i, kept = found.size(), start = found.size()
        memset(search.nodes, 0, sizeof(search.nodes))
        search.events, search.found, search.grow = trees.events.data(), found, grow
        search.nodes[0] = e
        for p in range(self.offsets.size() - 1):
            search.first = self.offsets[p]
            self.follow(&search, search.first, self.offsets[p + 1], p)
        sort(found.begin() + start, found.end())
        for i in range(start, found.size()):
            if i == start or found[0][i] != found[0][kept - 1]:
                found[0][kept] = found[0][i]
                kept += 1
        found.resize(kept)
        return 0

    def contexts(self, TreeEvents trees not None, bint grow):
        """Each event's contexts, and their offsets. While it may `grow`, no other thread may use the patterns."""
        require(trees.labels == self.labels, "the trees have other labels")
        offsets = np.zeros(trees.events.size() + 1, np.int64)
        cdef i64[::1] ends = offsets
        cdef vector[i32] found
        cdef i32 e
        with nogil:
            for e in range(ends.shape[0] - 1):
                self.match(trees, e, &found, grow)
                ends[e + 1] = found.size()
        return new_array(found.data(), found.size(), np.int32), offsets

    def table(self):
        """The trie, as the constructor takes it."""
        keys = new_array(self.trie.keys.data(), self.trie.keys.size(), np.int64)
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)
