# How likely a phrase model is to go on with some phrase that is longer than a given prefix:
#
#     mass(state, prefix) = the sum over those phrases p of weight[p] * P(token[p] | state)
#
# A common word starts thousands of phrases, so the sum is not taken at each step. It backs off as the table does:
#
#     mass(state, prefix) = backoff[state] * mass(suffix[state], prefix)
#         + the sum over the state's own n-grams of weight * (P(token | state) - backoff[state] * P(token | suffix))
#
# and it is stored wherever that last sum has a term.

cdef enum:
    FEW_TOKENS = 2  # with no more, the sum is taken at each step


cdef struct Weighted:
    i32 number
    double weight


@cython.final
cdef class PrefixMasses:
    cdef NGramTable table
    cdef vector[vector[Weighted]] tokens  # by prefix
    cdef CountTable masses                # by (state, prefix)

    def __cinit__(self, NGramTable table not None, CountTable weights not None, size_t prefixes):
        """`weights` is by (prefix, token)."""
        cdef vector[vector[Weighted]] prefixes_of
        cdef size_t i
        cdef i32 state
        cdef u64 key
        self.table, self.masses = table, CountTable()
        self.tokens.resize(prefixes)
        prefixes_of.resize(table.size)
        with nogil:
            for i in range(weights.counts.size()):
                key = weights.index.keys[i]
                self.tokens[key >> 32].push_back(Weighted(<i32>key, weights.counts[i]))
            for i in range(prefixes):
                if self.tokens[i].size() > FEW_TOKENS:
                    for token in self.tokens[i]:
                        prefixes_of[token.number].push_back(Weighted(<i32>i, token.weight))
            for state in range(table.states):
                self.store(state, prefixes_of)
                if not self.masses.counts.size():
                    break

    cdef int store(self, i32 state, vector[vector[Weighted]]& prefixes_of) except -1 nogil:
        """Those of the state's suffixes must be stored already."""
        cdef i32 child, token, found, suffix = self.table.entries[state].suffix
        cdef double own, backoff = ten_to(self.table.contexts[state].backoff)
        cdef size_t i, first = self.masses.counts.size()
        for child in range(self.table.contexts[state].first, self.table.contexts[state + 1].first):
            token = self.table.entries[child].word
            if prefixes_of[token].size():
                own = ten_to(self.table.entries[child].log10)
                own -= backoff * ten_to(self.table.match(suffix, token, &found)) if state else 0
                for prefix in prefixes_of[token]:
                    self.masses.add(pack(state, prefix.number), prefix.weight * own)
        if state:
            for i in range(first, self.masses.counts.size()):
                own = self.masses.counts[i] + backoff * self.mass(suffix, <i32>self.masses.index.keys[i])
                self.masses.counts[i] = max(own, 0.0)
        return 0

    cdef inline double mass(self, i32 state, i32 prefix) noexcept nogil:
        cdef double total = 0
        cdef i32 found
        if self.tokens[prefix].size() <= FEW_TOKENS:
            for token in self.tokens[prefix]:
                total += token.weight * ten_to(self.table.match(state, token.number, &found))
            return total
        while True:  # the root has every token
            found = self.masses.index.find(pack(state, prefix))
            if found >= 0:
                return ten_to(total) * self.masses.counts[found]
            total += self.table.contexts[state].backoff
            state = self.table.entries[state].suffix
