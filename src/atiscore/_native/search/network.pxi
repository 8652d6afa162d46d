# Factored transitions: the acyclic network that leads from one word's state to the next word's.
#
# With S states and N nodes, node s < S is "leaving state s", node S is the start of the sentence, node
# N - 1 - S + s is "entering state s" and node N - 1 is the end. The nodes between emit nothing: in the HVS
# model they are the stack between its pops and pushes, so there are about states x depth edges, not states
# squared (He & Young, Eq. B.8). Every edge runs from a lower node to a higher one.

@cython.final
cdef class Network:
    """Edges in order of target. A node whose owner is a state is left out when that state is."""

    def __cinit__(self, i32 states, owners, sources, targets, const double[::1] weights):
        """owners [inner nodes]; sources [edges]; targets [edges]; weights [edges]."""
        cdef vector[i32] heads
        cdef size_t edge
        cdef i32 node
        copy_ids(self.owners, owners, -1, states, "the owners of the nodes")
        self.states, self.nodes = states, 2 * states + 2 + len(owners)
        require(0 < states < 1 << 28, "a network needs states")
        copy_ids(self.sources, sources, 0, self.nodes - states - 1, "the sources of the edges")
        copy_ids(heads, targets, states + 1, self.nodes, "the targets of the edges")
        require(len(sources) == len(targets) == len(weights), "the edge arrays differ in size")
        check_probabilities(weights, "the edge weights")
        check_probabilities(np.bincount(sources, weights), "the sum of the edges from a node")
        self.first_edge.assign(self.nodes + 1, 0)
        self.last_edges.assign(self.nodes, -1)
        for edge in range(heads.size()):
            require(
                self.sources[edge] < heads[edge] and (edge == 0 or heads[edge - 1] <= heads[edge]),
                "the edges are not in order",
            )
            self.first_edge[heads[edge] + 1] += 1
            self.weights.push_back(weights[edge])
            if heads[edge] == self.nodes - 1:
                self.last_edges[self.sources[edge]] = <i32>edge
        for node in range(self.nodes):
            self.first_edge[node + 1] += self.first_edge[node]
        self.owned.resize(states + 1)
        for node in range(len(owners)):
            self.owned[self.owners[node] + 1].push_back(states + 1 + node)


@cython.final
cdef class Subnetwork:
    """The part of a network that one sentence may use, numbered afresh in the same layout."""

    def __cinit__(self, Network whole):
        self.whole = whole
        if whole is not None:
            self.numbers.resize(whole.nodes)

    cdef int lay_out(self, i32 states, size_t most_edges) except -1 nogil:
        """Without a whole network: make room for edges that the caller writes in order of target."""
        self.start, self.entry, self.size = states, states + 1, 2 * states + 2
        if self.edges.size() < most_edges:
            self.edges.resize(most_edges)
        while self.origins.size() < most_edges:
            self.origins.push_back(<i32>self.origins.size())
        return 0

    cdef int index_edges(self, i32 count) except -1 nogil:
        cdef i32 node, edge = 0
        self.first_edge.resize(self.size + 1)
        for node in range(self.size + 1):
            while edge < count and self.edges[edge].target < node:
                edge += 1
            self.first_edge[node] = edge
        return 0

    cdef int build(self) except -1 nogil:
        """Keep the edges between the nodes of `states`."""
        cdef i32 node, state, source, count = 0
        cdef i64 edge, most = 0
        for node in self.nodes:
            self.numbers[node] = 0
        self.nodes = self.states
        self.nodes.push_back(self.whole.states)
        for node in self.whole.owned[0]:
            self.nodes.push_back(node)
        for state in self.states:
            for node in self.whole.owned[state + 1]:
                self.nodes.push_back(node)
        self.start, self.entry = <i32>self.states.size(), <i32>self.nodes.size()
        sort(self.nodes.begin() + self.start + 1, self.nodes.end())
        for state in self.states:
            self.nodes.push_back(self.whole.nodes - 1 - self.whole.states + state)
        self.nodes.push_back(self.whole.nodes - 1)
        self.size = <i32>self.nodes.size()
        for node in range(self.size):
            self.numbers[self.nodes[node]] = node + 1
            most += self.whole.first_edge[self.nodes[node] + 1] - self.whole.first_edge[self.nodes[node]]

        if self.edges.size() < <size_t>most:
            self.edges.resize(most)
            self.origins.resize(most)
        self.first_edge.assign(self.size + 1, 0)
        for node in range(self.start + 1, self.size - 1):
            for edge in range(
                self.whole.first_edge[self.nodes[node]], self.whole.first_edge[self.nodes[node] + 1]
            ):
                source = self.numbers[self.whole.sources[edge]]
                self.edges[count] = Edge(source - 1, node, self.whole.weights[edge])
                self.origins[count] = <i32>edge
                count += source > 0
            self.first_edge[node + 1] = count
        # Every state leads to the end, so those edges are found from their sources.
        for source in range(self.entry):
            edge = self.whole.last_edges[self.nodes[source]]
            if edge >= 0:
                self.edges[count] = Edge(source, self.size - 1, self.whole.weights[edge])
                self.origins[count] = <i32>edge
                count += 1
        self.first_edge[self.size] = count
        return 0

    cdef inline void propagate(self, double* mass, bint best, bint ending) noexcept nogil:
        """mass[target] = the sum, or the maximum, of mass[source] * weight. The end waits until `ending`."""
        cdef const Edge* edges = self.edges.data()
        cdef const i32* first = self.first_edge.data()
        cdef i32 node, e, last = self.size - (not ending)
        cdef double total
        if best:
            for node in range(self.start + 1, last):
                total = 0
                for e in range(first[node], first[node + 1]):
                    total = max(total, mass[edges[e].source] * edges[e].weight)
                mass[node] = total
        else:
            for node in range(self.start + 1, last):
                total = 0
                for e in range(first[node], first[node + 1]):
                    total += mass[edges[e].source] * edges[e].weight
                mass[node] = total
