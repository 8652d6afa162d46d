# The packed forest of one sentence: how many trees it holds, and the best of them.

@cython.final
cdef class ParseForest:
    """The chart of `words`, whose trees are those of the symbols in `roots` over the whole of it."""

    cdef Chart chart
    cdef vector[i32] tops
    cdef vector[i32] order  # the nodes under the tops; children come first, cycles apart
    cdef bint cyclic

    def __cinit__(self, ChartRules rules not None, const i32[::1] words, const i32[::1] roots):
        """words [words], with -1 for one outside the grammar; roots [start symbols]."""
        cdef vector[i32] sentence
        cdef i32 found
        cdef Py_ssize_t k
        require(words.shape[0] < 1 << 30, "the sentence is too long")
        copy_ids(sentence, words, -1, rules.words, "the words")
        check_ids(roots, rules.words, rules.symbols, "the roots")
        self.chart = Chart(rules, True, 1 << 30)
        with nogil:
            self.chart.fill(sentence.data(), <i32>sentence.size())
            for k in range(roots.shape[0]):
                found = self.chart.present.find(pack(roots[k], 0))
                if found >= 0:
                    self.tops.push_back(self.chart.column + found)
            self.arrange()

    cdef int arrange(self) except -1 nogil:
        """Depth first. A node is 1 while it is open and 2 once closed; ~node on the stack closes it."""
        cdef vector[u8] seen
        cdef vector[i32] stack = self.tops
        cdef i32 node, edge
        seen.resize(self.chart.nodes.size())
        while stack.size():
            node = stack.back()
            stack.pop_back()
            if node < 0:
                seen[~node] = 2
                self.order.push_back(~node)
            elif seen[node]:
                self.cyclic |= seen[node] == 1
            else:
                seen[node], edge = 1, self.chart.nodes[node].edge
                stack.push_back(~node)
                while edge >= 0:
                    if self.chart.edges[edge].left >= 0:
                        stack.push_back(self.chart.edges[edge].left)
                    if self.chart.edges[edge].right >= 0:
                        stack.push_back(self.chart.edges[edge].right)
                    edge = self.chart.edges[edge].other
        return 0

    def count(self):
        """count(node) = the sum over its edges of count(left) * count(right). A cycle makes it infinite."""
        cdef vector[double] counts  # by node + 1
        cdef double total = 0
        cdef i32 node, at
        cdef ChartEdge edge
        if self.cyclic:
            return INFINITY
        with nogil:
            counts.assign(self.chart.nodes.size() + 1, 1)
            for node in self.order:
                at = self.chart.nodes[node].edge
                counts[node + 1] = at < 0
                while at >= 0:
                    edge = self.chart.edges[at]
                    counts[node + 1] += counts[edge.left + 1] * counts[edge.right + 1]
                    at = edge.other
            for node in self.tops:
                total += counts[node + 1]
        return int(total) if total < 9e15 else self.big_count()

    cdef big_count(self):
        """The same in Python's integers, where doubles are no longer exact."""
        cdef list counts = [1] * (self.chart.nodes.size() + 1)
        cdef i32 node, at
        cdef ChartEdge edge
        for node in self.order:
            at = self.chart.nodes[node].edge
            total = 1 if at < 0 else 0
            while at >= 0:
                edge = self.chart.edges[at]
                total, at = total + counts[edge.left + 1] * counts[edge.right + 1], edge.other
            counts[node + 1] = total
        return sum([counts[node + 1] for node in self.tops])

    def best(self):
        """The best tree's log10 weight, and rows (rule, start, end) for its categories, parents first.

        score(node) = the maximum over its edges of score(left) + score(right) + the rule's weight.
        No weight is above 0 and only a strict gain moves a choice, so the choices never form a cycle.
        """
        cdef vector[double] scores  # by node + 1
        cdef vector[i32] choices, stack, rows
        cdef i32 node, at, top = -1
        cdef double score
        cdef bint changed = True
        cdef ChartEdge edge
        with nogil:
            scores.assign(self.chart.nodes.size() + 1, -INFINITY)
            choices.assign(self.chart.nodes.size(), -1)
            scores[0] = 0
            while changed:
                changed = False
                for node in self.order:
                    at = self.chart.nodes[node].edge
                    if at < 0:
                        scores[node + 1] = 0
                    while at >= 0:
                        edge = self.chart.edges[at]
                        score = scores[edge.left + 1] + scores[edge.right + 1]
                        score += self.chart.rules.weights[edge.rule] if edge.rule >= 0 else 0
                        if score > scores[node + 1]:
                            scores[node + 1], choices[node], changed = score, at, self.cyclic
                        at = edge.other
            for node in self.tops:
                if top < 0 or scores[node + 1] > scores[top + 1]:
                    top = node
            stack.push_back(top)
            while stack.size():
                node = stack.back()
                stack.pop_back()
                if node >= 0 and choices[node] >= 0:
                    edge = self.chart.edges[choices[node]]
                    if rows.size() >= MOST_EDGES:
                        raise MemoryError("the best tree has over ten million nodes")
                    if edge.rule >= 0:
                        rows.push_back(edge.rule)
                        rows.push_back(self.chart.nodes[node].start)
                        rows.push_back(self.chart.nodes[node].end)
                    stack.push_back(edge.right)
                    stack.push_back(edge.left)
        score = scores[top + 1] if top >= 0 else -INFINITY
        return score, new_array(rows.data(), rows.size(), np.int32).reshape(-1, 3)

    def constituents(self):
        """Rows (symbol, start, end) for every category in the chart, in a tree or not."""
        cdef vector[i32] rows
        cdef ChartNode node
        for node in self.chart.nodes:
            if self.chart.rules.words <= node.label < self.chart.rules.symbols:
                rows.push_back(node.label)
                rows.push_back(node.start)
                rows.push_back(node.end)
        return new_array(rows.data(), rows.size(), np.int32).reshape(-1, 3)
