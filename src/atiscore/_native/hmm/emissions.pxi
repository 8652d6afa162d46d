# The output distributions of the states that emit plain words (He & Young, Eqs. 4 and 11).

cdef enum:
    OUTPUT_BITS = 21  # an output event is (history, symbol, column), this many bits each

OUTPUT_KEY_BITS = OUTPUT_BITS


cdef inline u64 output_key(u64 history, u64 symbol, u64 column) noexcept nogil:
    return (((history << OUTPUT_BITS) | symbol) << OUTPUT_BITS) | column


@cython.final
cdef class EmissionTable:
    """P(symbol | column, history) = bigrams[history, symbol, column] + backoff[history, column] * table.

    States with one distribution share a column. The history is 1 + the symbol before, or 0 at the start of
    the sentence. With no rows in `backoff` the outputs are unigrams and the history is always 0.
    """

    cdef const float[:, ::1] table, backoff
    cdef const double[::1] bigrams
    cdef KeyIndex index
    cdef bint has_history

    def __cinit__(self, table, backoff, const i64[::1] bigram_keys, bigrams):
        """table [symbols, columns]; backoff [symbols + 1 or 0, columns]; bigram_keys [bigrams]; bigrams [bigrams]."""
        cdef Py_ssize_t i
        self.table, self.backoff, self.bigrams = table, backoff, bigrams
        self.has_history = len(backoff) > 0
        require(max(table.shape) < (1 << OUTPUT_BITS) - 1, "too many output symbols")
        require(
            not self.has_history or backoff.shape == (len(table) + 1, table.shape[1]),
            "the back-off weights do not fit the output table",
        )
        for values in (table, backoff, bigrams):
            check_probabilities(values, "an output table")
        self.index = KeyIndex()
        for i in range(bigram_keys.shape[0]):
            self.index.add(bigram_keys[i])
        require(len(bigrams) == self.index.keys.size(), "each output bigram needs one key of its own")

    cdef inline i32 history(self, const i32* symbols, i32 position) noexcept nogil:
        return symbols[position - 1] + 1 if self.has_history and position else 0

    cdef inline double probability(self, i32 history, i32 symbol, i32 column) noexcept nogil:
        cdef double value = self.table[symbol, column]
        cdef i32 bigram
        if self.has_history:
            bigram = self.index.find(output_key(history, symbol, column))
            value = value * self.backoff[history, column] + (self.bigrams[bigram] if bigram >= 0 else 0)
        return value
