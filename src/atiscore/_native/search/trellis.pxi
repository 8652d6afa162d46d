# Forward, backward and Viterbi over one sentence (He & Young, Eqs. B.1 to B.7), where a step may emit a
# phrase of several words.

cdef enum:
    DEAD = -(1 << 30)  # the exponent of a position that no path reaches

cdef i64 MOST_TRELLIS_CELLS = 1 << 28


@cython.final
cdef class Trellis:
    """A reusable workspace. The true mass of a node at position t is mass[t, node] * 2 ** exponents[t]."""

    def __cinit__(self, Network network):
        self.network = Subnetwork(network)

    cdef int reset(self, i32 length) except -1 nogil:
        if <i64>(length + 1) * self.network.size > MOST_TRELLIS_CELLS:
            raise MemoryError("the sentence is too long for a model with this many states")
        self.length = length
        self.arcs.clear()
        self.emissions.clear()
        self.first_arc.assign(2, 0)
        self.exponents.resize(length + 1)
        if self.mass.size() < <size_t>(length + 1) * self.network.size:
            self.mass.resize(<size_t>(length + 1) * self.network.size)
        return 0

    cdef double forward(self, bint best) noexcept nogil:
        """The natural log of the sum over paths or, if `best`, of the best path.

        leaving[end, s] = sum over arcs of entering[start, s] * P(words | s), and the network carries
        leaving[t] to entering[t].
        """
        cdef i32 end
        cdef double total
        memset(self.mass.data(), 0, <size_t>(self.length + 1) * self.network.size * sizeof(double))
        self.mass[self.network.start], self.exponents[0] = 1.0, 0
        self.network.propagate(self.row(0), best, self.length == 0)
        for end in range(1, self.length + 1):
            if self.emit(end, best):
                self.network.propagate(self.row(end), best, end == self.length)
        total = self.row(self.length)[self.network.size - 1]
        return log(total) + M_LN2 * self.exponents[self.length] if total > 0 else -INFINITY

    cdef inline bint emit(self, i32 end, bint best) noexcept nogil:
        """Fill and rescale leaving[end]; tell whether any path gets there."""
        cdef i32 a, c, exponent = DEAD
        cdef int shift
        cdef Arc* arc
        cdef const Emission* emissions = self.emissions.data()
        cdef const double* entering
        cdef double* leaving = self.row(end)
        cdef double value, scale, largest = 0
        for a in range(self.first_arc[end], self.first_arc[end + 1]):
            exponent = max(exponent, self.exponents[self.arcs[a].start])
        for a in range(self.first_arc[end], self.first_arc[end + 1]):
            arc = &self.arcs[a]
            shift = self.exponents[arc.start] - exponent
            arc.scale = scale = ldexp(1.0, shift) if shift else 1.0
            entering = self.row(arc.start) + self.network.entry
            for c in range(arc.first, arc.last):
                value = entering[emissions[c].state] * emissions[c].weight * scale
                largest = max(largest, value)
                if best:
                    leaving[emissions[c].state] = max(leaving[emissions[c].state], value)
                else:
                    leaving[emissions[c].state] += value
        if largest < 1e-290:
            memset(leaving, 0, self.network.start * sizeof(double))
            self.exponents[end] = DEAD
            return False
        if not 1e-60 < largest < 1e60:
            frexp(largest, &shift)
            exponent += shift
            scale = ldexp(1.0, -shift)
            for c in range(self.network.start):
                leaving[c] *= scale
            for a in range(self.first_arc[end], self.first_arc[end + 1]):
                self.arcs[a].scale *= scale
        self.exponents[end] = exponent
        return True

    cdef int backward(self, double* edge_counts) except -1 nogil:
        """After a summing `forward` that found a path: add each edge's expected count, and replace each
        emission's weight by its posterior.

        beta[t, node] is d ln P(W) / d mass[t, node], the usual beta over the sentence's likelihood:
            beta[t, source] += weight * beta[t, target]                      for each edge, last first
            beta[start, entering s] += P(words | s) * beta[end, leaving s]   for each arc
        """
        cdef i32 end, e, a, c, state, size = self.network.size
        cdef double* beta_row
        cdef double* entering_beta
        cdef const double* mass
        cdef const double* entering
        cdef const Edge* edges = self.network.edges.data()
        cdef double flow
        self.beta.assign(<size_t>(self.length + 1) * size, 0.0)
        self.beta[self.beta.size() - 1] = 1 / self.row(self.length)[size - 1]
        for end in reversed(range(self.length + 1)):
            mass, beta_row = self.row(end), self.beta.data() + <size_t>end * size
            if self.exponents[end] != DEAD:
                for e in reversed(range(self.network.first_edge[size])):
                    flow = edges[e].weight * beta_row[edges[e].target]
                    beta_row[edges[e].source] += flow
                    edge_counts[self.network.origins[e]] += flow * mass[edges[e].source]
            for a in range(self.first_arc[end], self.first_arc[end + 1]):
                entering = self.row(self.arcs[a].start) + self.network.entry
                entering_beta = self.beta.data() + <size_t>self.arcs[a].start * size + self.network.entry
                for c in range(self.arcs[a].first, self.arcs[a].last):
                    state = self.emissions[c].state
                    # A state that nothing enters passes nothing back: it could grow without bound.
                    flow = self.emissions[c].weight * self.arcs[a].scale * beta_row[state] if entering[state] else 0
                    entering_beta[state] += flow
                    self.emissions[c].weight = flow * entering[state]
        return 0

    cdef int trace(self) except -1 nogil:
        """After a maximising `forward` that found a path: put that path in `path`, last step first."""
        cdef i32 end = self.length, state, turn, a, c, chosen
        cdef double value, best
        self.path.clear()
        state = self.retreat(end, self.network.size - 1, &turn)
        while end > 0:
            best, chosen = -1, 0
            for a in range(self.first_arc[end], self.first_arc[end + 1]):
                for c in range(self.arcs[a].first, self.arcs[a].last):
                    if self.emissions[c].state == state:
                        value = self.row(self.arcs[a].start)[self.network.entry + state]
                        value = value * self.emissions[c].weight * self.arcs[a].scale
                        if value > best:
                            best, chosen = value, a
            end = self.arcs[chosen].start
            self.path.push_back(PathStep(chosen, state, 0))
            state = self.retreat(end, self.network.entry + state, &self.path.back().turn)
        return 0

    cdef inline i32 retreat(self, i32 position, i32 node, i32* turn) noexcept nogil:
        """Follow the best edges back from a node with mass to the state that was left, or to the start."""
        cdef const double* mass = self.row(position)
        cdef i32 e
        cdef double value, best
        while node > self.network.start:
            turn[0], best = node, -1
            for e in range(self.network.first_edge[turn[0]], self.network.first_edge[turn[0] + 1]):
                value = mass[self.network.edges[e].source] * self.network.edges[e].weight
                if value > best:
                    best, node = value, self.network.edges[e].source
        return node
