# Turning any model into a back-off n-gram model: which n-grams to list, and their probabilities.

cdef struct WordNode:
    i32 parent
    i32 word
    i32 suffix
    i32 length


@cython.final
cdef class Expansion:
    """Spells the n-grams of a table over tokens as n-grams of words, wherever the spelling is likely enough:

        P(the tokens) * the product over them of P(member | token) >= least

    The result has every prefix and suffix of its n-grams. Node w is the word w, and longer n-grams follow.
    """

    cdef NGramTable table
    cdef const double[::1] marginals, weights
    cdef const i64[::1] members, offsets
    cdef const i32[::1] words
    cdef KeyIndex children
    cdef vector[WordNode] nodes
    cdef i32 size, order
    cdef double least

    def __cinit__(
        self, NGramTable table not None, const double[::1] marginals, const i64[::1] members,
        const double[::1] weights, const i32[::1] words, const i64[::1] offsets, i32 size, i32 order, double least,
    ):
        """marginals [the table's nodes]; members [tokens + 1] says where each token's phrases are, likeliest first;
        weights [phrases]; words [words], under `size`; offsets [phrases + 1]."""
        cdef i32 word
        check_offsets(members, weights.shape[0], "the members")
        check_offsets(offsets, words.shape[0], "the phrases")
        check_ids(words, 0, size, "the phrases")
        require(
            marginals.shape[0] == table.orders.back() and members.shape[0] == table.size + 1 and 1 < order <= 1000
            and offsets.shape[0] == weights.shape[0] + 1 and np.diff(offsets).all() and least > 0,
            "the phrase tables do not fit together",
        )
        self.table, self.marginals, self.members, self.weights = table, marginals, members, weights
        self.words, self.offsets, self.size, self.order, self.least = words, offsets, size, order, least
        self.children = KeyIndex()
        for word in range(size):
            self.nodes.push_back(WordNode(0, word, 0, 1))

    cdef i32 child(self, i32 node, i32 word) except -1 nogil:
        cdef WordNode parent = self.nodes[node]
        cdef i32 suffix, found = self.children.find(pack(node, word))
        if found < 0:
            suffix = word if parent.length == 1 else self.child(parent.suffix, word)
            found = self.children.add(pack(node, word))
            self.nodes.push_back(WordNode(node, word, suffix, parent.length + 1))
        return self.size + found

    cdef i32 spell(self, i32 node, i64 first, i64 last) except -1 nogil:
        """The longest n-gram that ends the node's words and then these."""
        cdef i64 at
        for at in range(first, last):
            node = self.child(node if self.nodes[node].length < self.order else self.nodes[node].suffix, self.words[at])
        return node

    cdef int expand(self, i32 context, i32 node, double share, i64 room) except -1 nogil:
        """`node` spells `context` with the probability `share`. `room` more words could still depend on it all."""
        cdef i32 child, token, longer
        cdef i64 member, first, last
        if room <= 0 or context >= self.table.states:
            return 0
        for child in range(self.table.contexts[context].first, self.table.contexts[context + 1].first):
            token = self.table.entries[child].word
            for member in range(self.members[token], self.members[token + 1]):
                if self.marginals[child] * share * self.weights[member] < self.least:
                    break
                first, last = self.offsets[member], self.offsets[member + 1]
                longer = self.spell(node, first, last)
                self.expand(child, longer, share * self.weights[member], room - (last - first))
        return 0

    def ngrams(self):
        """Rows (parent, word, suffix, length), as [nodes, 4]."""
        cdef i32 token, node
        cdef i64 member
        with nogil:
            for token in range(self.table.size):
                for member in range(self.members[token], self.members[token + 1]):
                    allow_interrupt(member)
                    node = self.words[self.offsets[member]]
                    node = self.spell(node, self.offsets[member] + 1, self.offsets[member + 1])
                    self.expand(1 + token, node, self.weights[member], self.order - 1)
        return new_array(self.nodes.data(), 4 * self.nodes.size(), np.int32).reshape(-1, 4)


@cython.final
cdef class Conditionals:
    """log10 P(the last word | the others) under a model, for each n-gram of a sorted trie whose node w is the word w.

    An n-gram that does not start with <s> has a history of which nothing else is known.
    """

    cdef Stepper model
    cdef const i32[::1] words
    cdef const i64[::1] firsts
    cdef double[::1] scores
    cdef i32 order

    def __cinit__(
        self, Stepper model not None, const i32[::1] words, const i64[::1] firsts, double[::1] scores, i32 order
    ):
        """words [nodes]; firsts [nodes + 1] says where each node's children start; scores [nodes] is filled."""
        check_ids(words, 0, model.size, "the words")
        require(
            scores.shape[0] == words.shape[0] == firsts.shape[0] - 1 >= model.size and 0 < order <= 1000
            and 0 <= np.min(firsts) and np.max(firsts) <= words.shape[0],
            "the n-gram arrays do not fit together",
        )
        self.model, self.words, self.firsts, self.scores, self.order = model, words, firsts, scores, order

    def fill(self, i32 first, i32 last):
        """Score the n-grams that start with the words from `first` up to `last`. Threads may take different words."""
        require(0 <= first <= last <= self.model.size, "the words are out of range")
        cdef vector[vector[i64]] states  # by length
        cdef i32 word
        states.resize(self.order + 1)
        with nogil:
            self.model.write_start(False, states[0])
            for word in range(first, last):
                self.scores[word] = self.model.read(states[0].data(), states[0].size(), word, states[1])
                states[1].clear()
                if word == BEGIN:
                    self.model.write_start(True, states[1])
                else:
                    self.model.write_after(word, states[1])
                self.descend(word, 1, states)

    cdef int descend(self, i64 node, i32 length, vector[vector[i64]]& states) except -1 nogil:
        cdef i64 child
        if length < self.order:
            for child in range(self.firsts[node], self.firsts[node + 1]):
                states[length + 1].clear()
                self.scores[child] = self.model.read(
                    states[length].data(), states[length].size(), self.words[child], states[length + 1]
                )
                self.descend(child, length + 1, states)
        return 0
