# A bottom-up chart parser. Right-hand sides share a trie, so rules with a common prefix share their items.
#
# Symbols are the words, then the categories. A node of the chart has a label and a span: a label under
# `symbols` is a constituent, and `symbols + t` is an item that has read the path to trie node t.
#
#     item[t + X, i, k] <- item[t, i, j] and X[j, k]          A[i, k] <- item[t, i, k], where a rule for A ends at t

cdef enum:
    MOST_EDGES = 1 << 25


cdef struct ChartNode:
    i32 label
    i32 start
    i32 end
    i32 edge   # its latest edge, or -1


cdef struct ChartEdge:
    i32 left   # an item, or -1 for one that has read nothing
    i32 right  # the constituent that the item reads next, or -1 where the item completes `rule`
    i32 rule
    i32 other  # the previous edge of the same node


cdef struct Waiting:
    i32 item
    i32 target  # the trie node that it moves to
    i32 other


cdef struct TrieArc:
    i32 symbol
    i32 target


@cython.final
cdef class ChartRules:
    """Rule r rewrites `heads[r]` as row r of `bodies`, with a log10 weight of at most 0."""

    cdef i32 words, symbols
    cdef vector[i32] heads, first_step, empty_starts
    cdef vector[double] weights
    cdef vector[u8] nullable
    cdef vector[vector[TrieArc]] arcs
    cdef vector[vector[i32]] completed  # by trie node: the rules that end there
    cdef vector[vector[i32]] above      # by symbol: the categories that it can start

    def __cinit__(
        self, i32 words, i32 symbols, const i32[::1] heads, const i32[::1] bodies, const i64[::1] offsets,
        const double[::1] weights,
    ):
        """heads [rules]; bodies [symbols of all bodies]; offsets [rules + 1]; weights [rules]."""
        cdef KeyIndex steps = KeyIndex(), corners = KeyIndex()
        cdef i32 rule, node, child, symbol
        cdef i64 at
        cdef bint changed = True
        require(0 <= words <= symbols < 1 << 28, "the symbols are miscounted")
        require(heads.shape[0] == weights.shape[0] == offsets.shape[0] - 1, "the rules do not fit together")
        copy_ids(self.heads, heads, words, symbols, "the heads")
        check_ids(bodies, 0, symbols, "the bodies")
        check_offsets(offsets, bodies.shape[0], "the bodies")
        self.words, self.symbols = words, symbols
        self.arcs.resize(1)
        self.completed.resize(1)
        self.first_step.assign(symbols, 0)
        self.nullable.assign(symbols, 0)
        self.above.resize(symbols)
        for rule in range(heads.shape[0]):
            require(-1e4 < weights[rule] <= 0, "a rule's weight is not a probability")
            self.weights.push_back(weights[rule])
            node = 0
            for at in range(offsets[rule], offsets[rule + 1]):
                child = steps.add(pack(node, bodies[at])) + 1
                if child == self.arcs.size():
                    self.arcs.resize(child + 1)
                    self.completed.resize(child + 1)
                    self.arcs[node].push_back(TrieArc(bodies[at], child))
                    if not node:
                        self.first_step[bodies[at]] = child
                node = child
            self.completed[node].push_back(rule)
        while changed:
            changed = False
            for rule in range(heads.shape[0]):
                at = offsets[rule]
                while at < offsets[rule + 1] and self.nullable[bodies[at]]:
                    at += 1
                if at == offsets[rule + 1] and not self.nullable[heads[rule]]:
                    self.nullable[heads[rule]] = changed = True
        for rule in range(heads.shape[0]):
            for at in range(offsets[rule], offsets[rule + 1]):
                if corners.find(pack(bodies[at], heads[rule])) < 0:
                    corners.add(pack(bodies[at], heads[rule]))
                    self.above[bodies[at]].push_back(heads[rule])
                if not self.nullable[bodies[at]]:
                    break
        for symbol in range(symbols):
            if self.nullable[symbol] and self.first_step[symbol]:
                self.empty_starts.push_back(symbol)


@cython.final
cdef class Chart:
    """A workspace. Nodes arrive in order of their ends, and the list of nodes is also the agenda."""

    cdef ChartRules rules
    cdef bint packed          # whether edges are kept
    cdef i32 width            # the most words in a node
    cdef i32 end, column      # the end being filled, and its first node
    cdef i64 stamp
    cdef KeyIndex present     # (label, start) in this column
    cdef KeyIndex wanted      # (position, symbol), numbering `queues`
    cdef vector[ChartNode] nodes
    cdef vector[ChartEdge] edges
    cdef vector[Waiting] waiting
    cdef vector[i32] queues, pending
    cdef vector[i64] possible  # by symbol: `stamp` if it can start with the next word

    def __cinit__(self, ChartRules rules not None, bint packed, i32 width):
        self.rules, self.packed, self.width = rules, packed, width
        self.present, self.wanted = KeyIndex(), KeyIndex()
        self.possible.assign(rules.symbols, 0)

    cdef inline i32 node(self, i32 label, i32 start) except -1 nogil:
        cdef i32 number = self.column + self.present.add(pack(label, start))
        if number == self.nodes.size():
            self.nodes.push_back(ChartNode(label, start, self.end, -1))
        return number

    cdef inline int derive(self, i32 label, i32 start, i32 left, i32 right, i32 rule) except -1 nogil:
        cdef i32 head = self.node(label, start)
        if self.packed:
            if self.edges.size() >= MOST_EDGES:
                raise MemoryError("a parse forest is limited to 2**25 edges")
            self.edges.push_back(ChartEdge(left, right, rule, self.nodes[head].edge))
            self.nodes[head].edge = <i32>self.edges.size() - 1
        return 0

    cdef int look_ahead(self, i32 word) except -1 nogil:
        cdef i32 symbol, parent
        cdef size_t k
        self.stamp += 1
        if word >= 0:
            self.possible[word] = self.stamp
            self.pending.push_back(word)
        while self.pending.size():
            symbol = self.pending.back()
            self.pending.pop_back()
            for k in range(self.rules.above[symbol].size()):
                parent = self.rules.above[symbol][k]
                if self.possible[parent] != self.stamp:
                    self.possible[parent] = self.stamp
                    self.pending.push_back(parent)
        return 0

    cdef inline int extend(self, i32 item, i32 place, i32 start) except -1 nogil:
        """Complete an item's rules, step over what may be empty, and queue it for what may come next."""
        cdef size_t k
        cdef i32 rule, queue
        cdef TrieArc arc
        for k in range(self.rules.completed[place].size()):
            rule = self.rules.completed[place][k]
            self.derive(self.rules.heads[rule], start, item, -1, rule)
        for k in range(self.rules.arcs[place].size()):
            arc = self.rules.arcs[place][k]
            if self.rules.nullable[arc.symbol]:
                self.derive(self.rules.symbols + arc.target, start, item, self.node(arc.symbol, self.end), -1)
            if self.possible[arc.symbol] == self.stamp and self.end - start < self.width:
                queue = self.wanted.add(pack(self.end, arc.symbol))
                if queue == self.queues.size():
                    self.queues.push_back(-1)
                self.waiting.push_back(Waiting(item, arc.target, self.queues[queue]))
                self.queues[queue] = <i32>self.waiting.size() - 1
        return 0

    cdef inline int attach(self, i32 constituent, i32 symbol, i32 start) except -1 nogil:
        """Start rules with a constituent that is not empty, and advance the items that wait for it."""
        cdef i32 origin, at = self.wanted.find(pack(start, symbol))
        cdef Waiting entry
        if self.rules.first_step[symbol]:
            self.derive(self.rules.symbols + self.rules.first_step[symbol], start, -1, constituent, -1)
        at = self.queues[at] if at >= 0 else -1
        while at >= 0:
            entry = self.waiting[at]
            origin, at = self.nodes[entry.item].start, entry.other
            if self.end - origin <= self.width:
                self.derive(self.rules.symbols + entry.target, origin, entry.item, constituent, -1)
        return 0

    cdef int fill(self, const i32* words, i32 size) except -1 nogil:
        """A word of -1 is outside the grammar."""
        cdef i32 end, at, rule, symbol
        cdef size_t k
        cdef ChartNode node
        self.nodes.clear()
        self.edges.clear()
        self.waiting.clear()
        self.queues.clear()
        self.wanted.clear()
        for end in range(size + 1):
            self.present.clear()
            at = <i32>self.nodes.size()
            self.end, self.column = end, at
            self.look_ahead(words[end] if end < size else -1)
            if end and words[end - 1] >= 0:
                self.node(words[end - 1], end - 1)
            for k in range(self.rules.completed[0].size()):
                rule = self.rules.completed[0][k]
                self.derive(self.rules.heads[rule], end, -1, -1, rule)
            for k in range(self.rules.empty_starts.size()):
                symbol = self.rules.empty_starts[k]
                self.derive(self.rules.symbols + self.rules.first_step[symbol], end, -1, self.node(symbol, end), -1)
            while at < self.nodes.size():
                node = self.nodes[at]
                if node.label >= self.rules.symbols:
                    self.extend(at, node.label - self.rules.symbols, node.start)
                elif node.start < end:
                    self.attach(at, node.label, node.start)
                at += 1
        return 0
