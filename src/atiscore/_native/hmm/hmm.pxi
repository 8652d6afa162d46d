# The E-step and the decoder of a hidden Markov model over a transition network.

cdef struct HmmState:
    i32 column         # in the output table; -1 if it emits values
    i32 lexical_class  # of the values that it emits, or -1
    i32 slot
    i32 intent         # the one intent that it belongs to, or -1


@cython.final
cdef class Hmm:
    """A network, its outputs, and `states`, which has rows (column, class, slot, intent)."""

    cdef Network network
    cdef EmissionTable outputs
    cdef vector[HmmState] states

    def __cinit__(self, Network network not None, EmissionTable outputs not None, const i32[:, ::1] states):
        """states [states, 4]."""
        cdef i32 s
        self.network, self.outputs = network, outputs
        require(states.shape[0] == network.states and states.shape[1] == 4, "ill-shaped states")
        for s in range(network.states):
            require(-1 <= states[s, 0] < outputs.table.shape[1], "a state has no column of outputs")
            require(states[s, 1] < 0 or states[s, 2] >= 0, "a state emits values but has no slot")
            self.states.push_back(HmmState(states[s, 0], states[s, 1], states[s, 2], states[s, 3]))

    cdef int check(self, Observations observations) except -1:
        return require(observations.symbol_limit <= self.outputs.table.shape[0], "a symbol has no outputs")

    cdef int fill(self, Trellis trellis, Observations observations, Py_ssize_t sentence) except -1 nogil:
        """Give the trellis an arc for each observation that its subnetwork can emit."""
        cdef i64 base = observations.first_word[sentence], v = observations.first_value[sentence]
        cdef const i32* symbols = observations.symbols.data() + base
        cdef const i32* chosen = trellis.network.states.data()
        cdef const HmmState* state
        cdef ValueObservation value
        cdef i32 at, s, history
        cdef double weight
        trellis.reset(observations.length(sentence))
        for at in range(trellis.length):
            history = self.outputs.history(symbols, at)
            if observations.weights[base + at]:
                for s in range(trellis.network.start):
                    state = &self.states[chosen[s]]
                    if state.column >= 0:
                        weight = self.outputs.probability(history, symbols[at], state.column)
                        if weight > 0:
                            trellis.emissions.push_back(Emission(s, weight * observations.weights[base + at]))
            trellis.close_arc(at, at + 1, False)
            while v < observations.first_value[sentence + 1] and observations.values[v].end == at + 1:
                value = observations.values[v]
                if value.weight:
                    for s in range(trellis.network.start):
                        state = &self.states[chosen[s]]
                        if state.lexical_class == value.lexical_class and value.slot in (-1, state.slot):
                            trellis.emissions.push_back(Emission(s, value.weight))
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

    def expected_counts(self, Observations observations not None, const i32[::1] allowed, const i64[::1] offsets):
        """One E-step (Eqs. 14 to 16), each sentence keeping to its row of `allowed` states, which ascends.

        Returns each sentence's log likelihood (-inf with no path), the edge counts and the output counts.

        allowed [states of all sentences]; offsets [sentences + 1].
        """
        self.check(observations)
        check_offsets(offsets, allowed.shape[0], "the allowed states")
        check_ids(allowed, 0, self.network.states, "the allowed states")
        require(offsets.shape[0] == observations.count() + 1, "each sentence needs its allowed states")
        scores, edges = np.empty(observations.count()), np.zeros(self.network.weights.size() + 1)
        cdef double[::1] score = scores, edge_counts = edges
        cdef CountTable outputs = CountTable()
        cdef Trellis trellis = Trellis(self.network)
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(observations.count()):
                trellis.network.states.clear()
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    if at > offsets[sentence] and allowed[at - 1] >= allowed[at]:
                        raise ValueError("the allowed states do not ascend")
                    trellis.network.states.push_back(allowed[at])
                trellis.network.build()
                self.fill(trellis, observations, sentence)
                score[sentence] = trellis.forward(False)
                if score[sentence] > -INFINITY:
                    trellis.backward(&edge_counts[0])
                    self.count_outputs(
                        trellis, observations.symbols.data() + observations.first_word[sentence], outputs
                    )
        return scores, edges[:self.network.weights.size()], outputs

    cdef int count_outputs(self, Trellis trellis, const i32* symbols, CountTable counts) except -1 nogil:
        cdef i32 c, column, history
        for arc in trellis.arcs:
            if arc.is_value:
                continue
            history = self.outputs.history(symbols, arc.start)
            for c in range(arc.first, arc.last):
                if trellis.emissions[c].weight > 0:
                    column = self.states[trellis.network.states[trellis.emissions[c].state]].column
                    counts.add(output_key(history, symbols[arc.start], column), trellis.emissions[c].weight)
        return 0

    def likelihoods(self, Observations observations not None):
        """Each sentence's natural log probability, summed over every path.

        Returns [sentences].
        """
        self.check(observations)
        scores = np.empty(observations.count())
        cdef double[::1] score = scores
        cdef Trellis trellis = self.whole_trellis()
        cdef Py_ssize_t sentence
        with nogil:
            for sentence in range(observations.count()):
                self.fill(trellis, observations, sentence)
                score[sentence] = trellis.forward(False)
        return scores

    def viterbi(self, Observations observations not None):
        """Each sentence's best path over every state: its log probability, and each word's state.

        Returns [sentences] and [words].
        """
        self.check(observations)
        scores, states = np.empty(observations.count()), np.full(observations.symbols.size(), -1, np.int32)
        cdef double[::1] score = scores
        cdef i32[::1] state = states
        cdef Trellis trellis = self.whole_trellis()
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(observations.count()):
                self.fill(trellis, observations, sentence)
                score[sentence] = trellis.forward(True)
                if score[sentence] > -INFINITY:
                    trellis.trace()
                    for step in trellis.path:
                        for at in range(trellis.arcs[step.arc].start, trellis.arcs[step.arc].end):
                            state[observations.first_word[sentence] + at] = step.state
        return scores, states
