# What a sentence lets the model observe: each word as a plain word, and each phrase as a value of a class.

cdef struct ValueObservation:
    i32 start
    i32 end
    i32 lexical_class
    i32 slot       # the one slot that may take it, or -1 for any slot of the class
    double weight  # P(phrase | class)
    bint is_listed  # among the class's members


cdef bint ends_sooner(const ValueObservation& a, const ValueObservation& b) noexcept nogil:
    return a.end < b.end


@cython.final
cdef class Observations:
    """The observations of a batch. Within a sentence, values are in order of their ends."""

    cdef vector[i64] first_word, first_value
    cdef vector[i32] words, symbols  # by token: its row in the word tables, and in the output table
    cdef vector[double] weights      # by token: P(word | symbol); 0 where it may not be plain
    cdef vector[ValueObservation] values
    cdef vector[i32] intents         # by sentence, if they are given; -1 leaves one open
    cdef i32 word_limit, symbol_limit, class_limit

    def __cinit__(self):
        self.first_word.push_back(0)
        self.first_value.push_back(0)

    cdef inline Py_ssize_t count(self) noexcept nogil:
        return self.first_word.size() - 1

    cdef inline i32 length(self, Py_ssize_t sentence) noexcept nogil:
        return <i32>(self.first_word[sentence + 1] - self.first_word[sentence])

    cdef inline i32 intent(self, Py_ssize_t sentence) noexcept nogil:
        return self.intents[sentence] if self.intents.size() else -1

    def give_intents(self, intents):
        """intents [sentences]: the decoder searches only that one's states, or those of the likely ones for -1."""
        require(len(intents) == self.count(), "each sentence needs an intent")
        copy_ids(self.intents, intents, -1, 1 << 30, "the intents")

    cdef int close(self) except -1 nogil:
        stable_sort(self.values.begin() + self.first_value.back(), self.values.end(), ends_sooner)
        self.first_word.push_back(self.symbols.size())
        self.first_value.push_back(self.values.size())
        return 0

    @staticmethod
    def from_arrays(
        const i64[::1] offsets, const i32[::1] symbols, const double[::1] weights,
        const i32[:, ::1] values, const double[::1] value_weights,
    ):
        """`values` has rows (sentence, start, end, class, slot) in order of sentence.

        offsets [sentences + 1]; symbols [words]; weights [words]; values [values, 5]; value_weights [values].
        """
        cdef Observations self = Observations()
        cdef Py_ssize_t sentence, at, row = 0
        check_offsets(offsets, symbols.shape[0], "the sentences")
        check_ids(symbols, 0, 1 << 30, "the symbols")
        require(weights.shape[0] == symbols.shape[0], "each word needs a weight")
        require(values.shape[1] == 5 and value_weights.shape[0] == values.shape[0], "ill-shaped values")
        check_probabilities(weights, "the word weights")
        check_probabilities(value_weights, "the value weights")
        for sentence in range(offsets.shape[0] - 1):
            for at in range(offsets[sentence], offsets[sentence + 1]):
                self.symbols.push_back(symbols[at])
                self.weights.push_back(weights[at])
                self.symbol_limit = max(self.symbol_limit, symbols[at] + 1)
            while row < values.shape[0] and values[row, 0] == sentence:
                require(
                    0 <= values[row, 1] < values[row, 2] <= offsets[sentence + 1] - offsets[sentence]
                    and 0 <= values[row, 3] < 1 << 30,
                    "a value lies outside its sentence or has no class",
                )
                self.values.push_back(ValueObservation(
                    values[row, 1], values[row, 2], values[row, 3], values[row, 4], value_weights[row], True
                ))
                self.class_limit = max(self.class_limit, values[row, 3] + 1)
                row += 1
            self.close()
        require(row == values.shape[0], "the values are not in order of sentence")
        return self

    def values_of(self, Py_ssize_t sentence):
        """One sentence's (start, end, class, weight)."""
        require(0 <= sentence < self.count(), "no such sentence")
        return [
            (self.values[i].start, self.values[i].end, self.values[i].lexical_class, self.values[i].weight)
            for i in range(self.first_value[sentence], self.first_value[sentence + 1])
        ]


cdef enum:
    ALONE, FIRST, MIDDLE, LAST  # a word's place in a value


@cython.final
cdef class Observer:
    """Turns tokens into observations.

    P(phrase | class) = member_weights[phrase] + lengths[class, n - 1] * prod_i spelling[w_i, class, place_i].
    The second term lets a class take phrases that it does not list. The word tables have a row for each
    word of the vocabulary and then one for each shape of unknown word.
    """

    cdef Vocabulary vocabulary
    cdef PhraseTrie members
    cdef vector[i32] word_symbols, member_classes, spelling_classes
    cdef vector[i64] spelling_offsets
    cdef const double[::1] word_weights, member_weights, word_rates, class_rates
    cdef const float[:, ::1] spelling
    cdef const double[:, ::1] lengths
    cdef i32 symbol_limit

    def __cinit__(
        self, Vocabulary vocabulary not None, word_symbols, word_weights,
        member_words, member_offsets, member_classes, member_weights,
        spelling_offsets, spelling_classes, spelling, lengths, word_rates, class_rates,
    ):
        """With a row for each word and shape: word_symbols [rows], word_weights [rows], word_rates [rows] and
        spelling_offsets [rows + 1], which cuts spelling_classes [entries] and spelling [entries, 4 places].

        For the listed phrases: member_words [words], member_offsets [members + 1], member_classes [members] and
        member_weights [members]. By class: lengths [classes, longest] and class_rates [classes].
        """
        cdef size_t rows = vocabulary.count() + SHAPE_COUNT
        self.vocabulary = Vocabulary(vocabulary.words())
        self.members = PhraseTrie(member_words, member_offsets)
        self.word_weights, self.member_weights = word_weights, member_weights
        self.spelling, self.lengths = spelling, lengths
        self.word_rates, self.class_rates = word_rates, class_rates
        copy_ids(self.word_symbols, word_symbols, 0, 1 << 30, "word_symbols")
        copy_ids(self.member_classes, member_classes, 0, len(lengths), "member_classes")
        copy_ids(self.spelling_classes, spelling_classes, 0, len(lengths), "spelling_classes")
        copy_offsets(self.spelling_offsets, spelling_offsets, len(spelling_classes), "spelling")
        require(
            self.word_symbols.size() == rows and len(word_weights) == rows == len(spelling_offsets) - 1
            and len(member_classes) == len(member_weights) == len(member_offsets) - 1
            and len(word_rates) == rows and len(class_rates) == len(lengths)
            and spelling.shape == (len(spelling_classes), 4) and self.lengths.shape[1] > 0,
            "the word tables differ in size",
        )
        for table in (word_weights, member_weights, spelling, lengths, word_rates, class_rates):
            check_probabilities(table, "a word table")
        self.symbol_limit = word_symbols.max() + 1

    def observe(self, Tokens tokens not None, double beam):
        """A value is left out if, out of context, it is under `beam` times as likely as its words."""
        cdef Observations observations = Observations()
        cdef vector[Match] found
        cdef Py_ssize_t sentence
        cdef i64 token
        cdef i32 word, start, length
        cdef const i32* words
        observations.word_limit = <i32>self.word_symbols.size()
        observations.symbol_limit, observations.class_limit = self.symbol_limit, self.lengths.shape[0]
        with nogil:
            for sentence in range(tokens.count()):
                for token in range(tokens.first[sentence], tokens.first[sentence + 1]):
                    word = self.vocabulary.find(tokens.key(token), tokens.key_size(token))
                    if word < 0:
                        word = self.vocabulary.count()
                        word += word_shape(tokens.key(token), tokens.key_size(token))
                    observations.words.push_back(word)
                    observations.symbols.push_back(self.word_symbols[word])
                    observations.weights.push_back(self.word_weights[word])
                length = <i32>(tokens.first[sentence + 1] - tokens.first[sentence])
                words = observations.words.data() + tokens.first[sentence]
                for start in range(length):
                    self.values_at(words, start, length, found, observations.values)
                self.prune(words, observations.values, observations.first_value.back(), beam)
                observations.close()
        return observations

    cdef int prune(self, const i32* words, vector[ValueObservation]& values, size_t first, double beam) except -1 nogil:
        cdef size_t i, kept = first
        cdef i32 at
        cdef double rival
        for i in range(first, values.size()):
            rival = beam
            for at in range(values[i].start, values[i].end):
                rival *= self.word_rates[words[at]]
            if values[i].weight * self.class_rates[values[i].lexical_class] >= rival:
                values[kept] = values[i]
                kept += 1
        values.resize(kept)
        return 0

    cdef int values_at(
        self, const i32* words, i32 start, i32 length, vector[Match]& found, vector[ValueObservation]& values
    ) except -1 nogil:
        cdef size_t i, first = values.size(), spelt
        cdef i64 entry
        cdef i32 lexical_class
        for entry in range(self.spelling_offsets[words[start]], self.spelling_offsets[words[start] + 1]):
            self.spell(words, start, length, entry, values)
        spelt = values.size()
        found.clear()
        self.members.matches_at(words, start, length, found)
        for match in found:
            lexical_class = self.member_classes[match.phrase]
            for i in range(first, spelt):
                if values[i].end == match.end and values[i].lexical_class == lexical_class:
                    values[i].weight += self.member_weights[match.phrase]
                    values[i].is_listed = True
                    break
            else:
                values.push_back(
                    ValueObservation(start, match.end, lexical_class, -1, self.member_weights[match.phrase], True)
                )
        return 0

    cdef int spell(
        self, const i32* words, i32 start, i32 length, i64 entry, vector[ValueObservation]& values
    ) except -1 nogil:
        """Append the phrases from `start` whose every word can be spelt in the class of `entry`."""
        cdef i32 at, lexical_class = self.spelling_classes[entry]
        cdef i64 last
        cdef double prefix = self.spelling[entry, FIRST]
        cdef double weight = self.spelling[entry, ALONE] * self.lengths[lexical_class, 0]
        if weight > 0:
            values.push_back(ValueObservation(start, start + 1, lexical_class, -1, weight, False))
        for at in range(start + 1, min(length, start + self.lengths.shape[1])):
            entry, last = self.spelling_offsets[words[at]], self.spelling_offsets[words[at] + 1]
            while entry < last and self.spelling_classes[entry] != lexical_class:
                entry += 1
            if entry == last:
                break
            weight = prefix * self.spelling[entry, LAST] * self.lengths[lexical_class, at - start]
            if weight > 0:
                values.push_back(ValueObservation(start, at + 1, lexical_class, -1, weight, False))
            prefix *= self.spelling[entry, MIDDLE]
        return 0
