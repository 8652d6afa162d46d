# A base model among whose words some phrases are scattered. Wherever no phrase is under way, one starts with the
# probability `share`, and otherwise the base model gives a word. The base model reads every word, wherever it is from.
#
# under_way[n] is the probability, given the words so far, of being at node n of the phrases' trie with more to come,
# and `free` is what those leave. On reading w, which leads from n to c:
#
#     free'         = free * (1 - share) * P_base(w) + the sum over n of under_way[n] * ending[c] / going_on[n]
#     under_way'[c] = under_way[n] * going_on[c] / going_on[n],        where under_way[root] = free * share
#
# Their sum is P(w). A state is the number of the base model's cells, those cells, and then (node, probability) pairs.
# The first pair is the root's, and holds `free`.

cdef struct UnderWay:
    i64 node
    double probability


@cython.final
cdef class BoostedModel(Stepper):
    cdef Stepper base
    cdef KeyIndex children                # (node, word) -> child - 1
    cdef vector[double] ending, going_on  # by node: the weight of the phrases that end there, and that are longer
    cdef double share

    def __cinit__(
        self, Stepper base not None, const i32[::1] words, const i64[::1] offsets, const double[::1] weights,
        double share,
    ):
        """words [words]; offsets [phrases + 1]; weights [phrases]."""
        cdef Py_ssize_t phrase, at
        cdef i32 node
        self.base, self.vocabulary, self.size, self.share = base, base.vocabulary, base.size, share
        check_offsets(offsets, words.shape[0], "the phrases")
        check_ids(words, 0, self.size, "the phrases")
        check_probabilities(weights, "the phrase weights")
        require(
            0 < share < 1 and 0 < weights.shape[0] == offsets.shape[0] - 1 and np.diff(offsets).all()
            and np.min(weights) > 1e-100,
            "the boosted phrases do not fit together",
        )
        self.children = KeyIndex()
        self.ending.resize(words.shape[0] + 1)
        self.going_on.resize(words.shape[0] + 1)
        for phrase in range(weights.shape[0]):
            node = 0
            for at in range(offsets[phrase], offsets[phrase + 1]):
                self.going_on[node] += weights[phrase]
                node = self.children.add(pack(node, words[at])) + 1
            self.ending[node] += weights[phrase]

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        cdef UnderWay root = UnderWay(0, 1)
        cdef size_t head = open_part(out)
        self.base.write_start(bos, out)
        close_part(out, head)
        return append_cells(out, &root, sizeof(UnderWay))

    cdef inline double entering(self, UnderWay pair) noexcept nogil:
        """What multiplies the weights of the node's children."""
        return pair.probability * (1 if pair.node else self.share) / self.going_on[pair.node]

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        cdef vector[UnderWay] now, after
        cdef size_t i, head = open_part(out)
        cdef double total = 0, base = ten_to(self.base.read(state + 1, state[0], word, out))
        cdef i32 child
        close_part(out, head)
        load_under_way(state, cells, now)
        after.push_back(UnderWay(0, now[0].probability * (1 - self.share) * base))
        for pair in now:
            child = self.children.find(pack(pair.node, word)) + 1
            if child:
                after[0].probability += self.entering(pair) * self.ending[child]
                if self.going_on[child]:
                    after.push_back(UnderWay(child, self.entering(pair) * self.going_on[child]))
        for pair in after:
            total += pair.probability
        if not 1e-300 < total < 1e300:
            total = ten_to(LOG10_ZERO)
            after.assign(1, UnderWay(0, total))
        for i in range(after.size()):
            after[i].probability /= total
        append_cells(out, after.data(), after.size() * sizeof(UnderWay))
        return log10(total)

    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil:
        cdef vector[UnderWay] now
        cdef size_t i
        cdef u64 key
        load_under_way(state, cells, now)
        self.base.predict(state + 1, state[0], out)
        for i in range(<size_t>self.size):
            out[i] *= now[0].probability * (1 - self.share)
        for pair in now:
            for i in range(self.children.keys.size()):
                key = self.children.keys[i]
                if <i64>(key >> 32) == pair.node:
                    out[<u32>key] += self.entering(pair) * (self.ending[i + 1] + self.going_on[i + 1])
        return 0

    cdef int check(self, const i64* state, size_t cells) except -1:
        cdef vector[UnderWay] now
        require(cells > 3 and 0 < state[0] <= <i64>cells - 3 and (cells - 1 - state[0]) % 2 == 0, FOREIGN_STATE)
        self.base.check(state + 1, state[0])
        load_under_way(state, cells, now)
        for pair in now:
            require(
                0 <= pair.node < <i64>self.going_on.size() and self.going_on[pair.node] > 0
                and 0 <= pair.probability <= 1,
                FOREIGN_STATE,
            )
        return 0


cdef inline int load_under_way(const i64* state, size_t cells, vector[UnderWay]& pairs) except -1 nogil:
    pairs.resize((cells - 1 - state[0]) // 2)
    memcpy(pairs.data(), state + 1 + state[0], pairs.size() * sizeof(UnderWay))
    return 0
