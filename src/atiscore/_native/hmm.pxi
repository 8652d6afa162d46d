# The E-step and the decoder of a hidden Markov model over a transition network.

cdef struct State:
    i32 column         # in the output table; -1 if it emits values
    i32 lexical_class  # of the values that it emits, or -1
    i32 slot
    i32 intent         # the one intent that it belongs to, or -1


@cython.final
cdef class Hmm:
    """A network, its outputs, and `states`, which has rows (column, class, slot, intent)."""

    cdef Network network
    cdef Outputs outputs
    cdef vector[State] states

    def __cinit__(self, Network network not None, Outputs outputs not None, const i32[:, ::1] states):
        cdef i32 s
        self.network, self.outputs = network, outputs
        require(states.shape[0] == network.states and states.shape[1] == 4, "ill-shaped states")
        for s in range(network.states):
            require(-1 <= states[s, 0] < outputs.table.shape[1], "a state has no column of outputs")
            require(states[s, 1] < 0 or states[s, 2] >= 0, "a state emits values but has no slot")
            self.states.push_back(State(states[s, 0], states[s, 1], states[s, 2], states[s, 3]))

    cdef int check(self, Readings readings) except -1:
        return require(readings.symbol_limit <= self.outputs.table.shape[0], "a symbol has no outputs")

    cdef int fill(self, Trellis trellis, Readings readings, Py_ssize_t sentence) except -1 nogil:
        """Give the trellis an arc for each reading that its subnetwork can emit."""
        cdef i64 base = readings.first_word[sentence], v = readings.first_value[sentence]
        cdef const i32* symbols = readings.symbols.data() + base
        cdef const i32* chosen = trellis.network.states.data()
        cdef const State* state
        cdef Reading value
        cdef i32 at, s, history
        cdef double weight
        trellis.reset(readings.length(sentence))
        for at in range(trellis.length):
            history = self.outputs.history(symbols, at)
            for s in range(trellis.network.start if readings.weights[base + at] else 0):
                state = &self.states[chosen[s]]
                if state.column >= 0:
                    weight = self.outputs.probability(history, symbols[at], state.column)
                    if weight > 0:
                        trellis.cells.push_back(Cell(s, weight * readings.weights[base + at]))
            trellis.close_arc(at, at + 1, False)
            while v < readings.first_value[sentence + 1] and readings.values[v].end == at + 1:
                value = readings.values[v]
                for s in range(trellis.network.start if value.weight else 0):
                    state = &self.states[chosen[s]]
                    if state.lexical_class == value.lexical_class and value.slot in (-1, state.slot):
                        trellis.cells.push_back(Cell(s, value.weight))
                trellis.close_arc(value.start, value.end, True)
                v += 1
            trellis.first_arc.push_back(<i32>trellis.arcs.size())
        return 0

    cdef Trellis whole_trellis(self):
        cdef Trellis trellis = Trellis(self.network)
        cdef i32 s
        for s in range(self.network.states):
            trellis.network.states.push_back(s)
        trellis.network.build()
        return trellis

    def expected_counts(self, Readings readings not None, const i32[::1] allowed, const i64[::1] offsets):
        """One E-step (Eqs. 14 to 16), each sentence keeping to its row of `allowed` states, which ascends.

        Returns each sentence's log likelihood (-inf with no path), the edge counts and the output counts.
        """
        self.check(readings)
        check_offsets(offsets, allowed.shape[0], "the allowed states")
        check_ids(allowed, 0, self.network.states, "the allowed states")
        require(offsets.shape[0] == readings.count() + 1, "each sentence needs its allowed states")
        scores, edges = np.empty(readings.count()), np.zeros(self.network.weights.size() + 1)
        cdef double[::1] score = scores, edge_counts = edges
        cdef CountTable outputs = CountTable()
        cdef Trellis trellis = Trellis(self.network)
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(readings.count()):
                trellis.network.states.clear()
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    if at > offsets[sentence] and allowed[at - 1] >= allowed[at]:
                        raise ValueError("the allowed states do not ascend")
                    trellis.network.states.push_back(allowed[at])
                trellis.network.build()
                self.fill(trellis, readings, sentence)
                score[sentence] = trellis.forward(False)
                if score[sentence] > -INFINITY:
                    trellis.backward(&edge_counts[0])
                    self.count_outputs(
                        trellis, readings.symbols.data() + readings.first_word[sentence], outputs
                    )
        return scores, edges[:self.network.weights.size()], outputs

    cdef int count_outputs(self, Trellis trellis, const i32* symbols, CountTable counts) except -1 nogil:
        cdef i32 c, column, history
        for arc in trellis.arcs:
            history = self.outputs.history(symbols, arc.start)
            for c in range(arc.first, arc.first if arc.is_value else arc.last):
                if trellis.cells[c].weight > 0:
                    column = self.states[trellis.network.states[trellis.cells[c].state]].column
                    counts.add(output_key(history, symbols[arc.start], column), trellis.cells[c].weight)
        return 0

    def likelihoods(self, Readings readings not None):
        """Each sentence's natural log probability, summed over every path."""
        self.check(readings)
        scores = np.empty(readings.count())
        cdef double[::1] score = scores
        cdef Trellis trellis = self.whole_trellis()
        cdef Py_ssize_t sentence
        with nogil:
            for sentence in range(readings.count()):
                self.fill(trellis, readings, sentence)
                score[sentence] = trellis.forward(False)
        return scores

    def viterbi(self, Readings readings not None):
        """Each sentence's best path over every state: its log probability, and each word's state."""
        self.check(readings)
        scores, states = np.empty(readings.count()), np.full(readings.symbols.size(), -1, np.int32)
        cdef double[::1] score = scores
        cdef i32[::1] state = states
        cdef Trellis trellis = self.whole_trellis()
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(readings.count()):
                self.fill(trellis, readings, sentence)
                score[sentence] = trellis.forward(True)
                if score[sentence] > -INFINITY:
                    trellis.trace()
                    for step in trellis.path:
                        for at in range(trellis.arcs[step.arc].start, trellis.arcs[step.arc].end):
                            state[readings.first_word[sentence] + at] = step.state
        return scores, states
