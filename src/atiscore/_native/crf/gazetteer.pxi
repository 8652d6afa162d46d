# What the tagger knows about the words of one sentence, from which its features are made.

cdef enum:
    MARGIN = 3  # padding words on each side

cdef u64 UNKNOWN_WORD = 1, BEFORE_TEXT = 2, AFTER_TEXT = 3


cdef struct WordAttributes:
    u64 form      # a hash of the word, or UNKNOWN_WORD
    u64 role      # its lexical class if it is usually a value, else `form`
    u64 shape
    u64 prefix3
    u64 prefix5
    u64 suffix2
    u64 suffix3
    i32 cluster   # -1 if it has none
    i32 tagged    # the length of the match that gave `role`, or 0


cdef struct LexiconMatch:
    i32 start
    i32 end
    i32 lexical_class
    i32 trust     # how often the phrase is a value, and how often it was seen, in coarse steps
    i32 entry


cdef inline u64 affix(const u8* text, i32 size, i32 characters, bint at_end) noexcept nogil:
    cdef i32 taken = 0
    while taken < size and characters:
        taken += 1
        if at_end:
            characters -= (text[size - taken] & 0xC0) != 0x80
        else:
            characters -= taken == size or (text[taken] & 0xC0) != 0x80
    return hash_bytes(text + (size - taken if at_end else 0), taken)


cdef inline WordAttributes attributes_of(const u8* text, i32 size) noexcept nogil:
    cdef u64 form = hash_bytes(text, size)
    return WordAttributes(
        form, form, word_shape(text, size), affix(text, size, 3, False), affix(text, size, 5, False),
        affix(text, size, 2, True), affix(text, size, 3, True), -1, 0,
    )


cdef inline i32 share_step(i64 part, i64 whole) noexcept nogil:
    """How many of a tenth, a half and nine tenths the share exceeds."""
    return (10 * part > whole) + (2 * part > whole) + (10 * part > 9 * whole)


@cython.final
cdef class Sentence:
    """A workspace: a sentence's words, its lexicon matches, and the features made of them."""

    cdef i32 length
    cdef vector[WordAttributes] padded
    cdef WordAttributes* words
    cdef vector[i32] ids
    cdef vector[Match] matches
    cdef vector[LexiconMatch] members  # in order of start, then of end
    cdef FeatureBuffer features
    cdef double word_dropout  # training hides words at random

    def __cinit__(self):
        self.features = FeatureBuffer()


@cython.final
cdef class Gazetteer:
    """The words of the training text, and the phrases that were values or are in the user's lexicon.

    For each entry, a class and a phrase, `tallies` holds its class, how often it was a value, and how often
    the phrase occurred at all.
    """

    cdef Vocabulary vocabulary
    cdef PhraseTrie phrases
    cdef vector[WordAttributes] words
    cdef vector[i32] counts
    cdef const i32[:, ::1] tallies

    def __cinit__(self, Vocabulary vocabulary not None, counts, const i32[::1] clusters, words, offsets, tallies):
        """counts [vocabulary]; clusters [vocabulary]; words [words]; offsets [entries + 1]; tallies [entries, 3]."""
        cdef i32 word
        self.vocabulary = Vocabulary(vocabulary.words())
        self.phrases, self.tallies = PhraseTrie(words, offsets), tallies
        copy_ids(self.counts, counts, 0, 1 << 31, "the word counts")
        require(len(counts) == len(clusters) == len(vocabulary), "the word tables differ in size")
        require(tallies.shape == (len(offsets) - 1, 3), "each phrase needs its tallies")
        check_ids(tallies.reshape(-1), 0, 1 << 30, "the tallies")
        for word in range(vocabulary.count()):
            self.words.push_back(attributes_of(vocabulary.spelling(word), <i32>vocabulary.size(word)))
            self.words[word].cluster = clusters[word]

    cdef int read(self, Sentence sentence, Tokens tokens, Py_ssize_t text) except -1 nogil:
        cdef i64 token, first = tokens.first[text]
        cdef i32 at
        self.begin(sentence, <i32>(tokens.first[text + 1] - first))
        for at in range(sentence.length):
            token = first + at
            self.put(sentence, at, self.vocabulary.find(tokens.key(token), tokens.tokens[token].size))
            if sentence.ids[at] < 0 and not sentence.words[at].prefix3:
                sentence.words[at] = attributes_of(tokens.key(token), tokens.tokens[token].size)
                sentence.words[at].form = sentence.words[at].role = UNKNOWN_WORD
        return 0

    cdef int begin(self, Sentence sentence, i32 length) except -1 nogil:
        cdef i32 at
        sentence.length = length
        sentence.padded.resize(length + 2 * MARGIN)
        sentence.ids.resize(length)
        sentence.words = sentence.padded.data() + MARGIN
        for at in range(MARGIN):
            sentence.words[-1 - at] = WordAttributes(BEFORE_TEXT, BEFORE_TEXT, 20, 0, 0, 0, 0, -2, 0)
            sentence.words[length + at] = WordAttributes(AFTER_TEXT, AFTER_TEXT, 21, 0, 0, 0, 0, -3, 0)
        return 0

    cdef inline void put(self, Sentence sentence, i32 at, i32 word) noexcept nogil:
        """In training a word is sometimes read as unknown, the more often the rarer it is."""
        sentence.ids[at] = word
        if word < 0:
            sentence.words[at].prefix3 = 0
            return
        sentence.words[at] = self.words[word]
        if sentence.word_dropout:
            if uniform(&sentence.features.random) * (1 + self.counts[word] / sentence.word_dropout) < 1:
                sentence.ids[at] = -1
        if sentence.ids[at] < 0 or not self.counts[word]:
            sentence.words[at].form = sentence.words[at].role = UNKNOWN_WORD
            sentence.words[at].cluster = -1

    cdef int match(self, Sentence sentence, const i32* own, i32 owned) except -1 nogil:
        """Find the lexicon's phrases. `own` lists the entries that a training sentence itself added: they
        are discounted, so that it looks as a new sentence will."""
        cdef i32 at, values, seen, size, trust
        cdef LexiconMatch member
        sentence.matches.clear()
        sentence.members.clear()
        for at in range(sentence.length):
            self.phrases.matches_at(sentence.ids.data(), at, sentence.length, sentence.matches)
        for match in sentence.matches:
            values, seen = self.tallies[match.phrase, 1], self.tallies[match.phrase, 2]
            for at in range(owned):
                values -= own[at] == match.phrase
            seen -= own != NULL
            if values > 0:
                trust = share_step(values, seen)
                member = LexiconMatch(match.start, match.end, self.tallies[match.phrase, 0], trust, match.phrase)
                member.trust += 4 * ((values > 1) + (values > 4))
                sentence.members.push_back(member)
                size = match.end - match.start
                if trust >= 2:
                    for at in range(match.start, match.end):
                        if size > sentence.words[at].tagged:
                            sentence.words[at].tagged, sentence.words[at].role = size, 100 + member.lexical_class
        return 0
