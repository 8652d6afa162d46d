# What the tagger knows about the words of one sentence, from which its features are made.

cdef enum:
    MARGIN = 3       # padding words on each side
    FULL_TRUST = 11  # of a phrase that has often been a value, and never anything else

cdef u64 UNKNOWN_WORD = 1, BEFORE_TEXT = 2, AFTER_TEXT = 3

# How often training hides things
cdef float HIDE_TYPING = 0.15  # case, accents and punctuation
cdef float HIDE_CASE = 0.1  # case alone


cdef struct WordAttributes:
    u64 form      # a hash of the word, or UNKNOWN_WORD
    u64 role      # its lexical class if it is usually a value, else `form`
    u64 shape
    u64 prefix3
    u64 prefix5
    u64 suffix2
    u64 suffix3   # for a letter of an unspaced script, these four are n-grams that start or end at it
    u64 stem      # what `prefix5` is in any other script
    i32 cluster   # -1 if it has none
    i32 tagged    # the length of the match that gave `role`, or 0
    float rarity
    bint is_rare  # whether it has been seen in no other sentence


cdef struct Spelling:
    const u8* text
    i32 size


cdef struct Origin:
    i32 kind      # the template of a feature of the intent
    i32 first     # the words that it is about, or -1
    i32 last


cdef struct LexiconMatch:
    i32 start
    i32 end
    i32 lexical_class
    i32 trust     # how often the phrase is a value, and how often it was seen, in coarse steps
    i32 entry     # -1 for the match of a pattern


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
    cdef u64 form = hash_bytes(text, size), stem = affix(text, size, 5, False)
    return WordAttributes(
        form, form, word_shape(text, size), affix(text, size, 3, False), stem,
        affix(text, size, 2, True), affix(text, size, 3, True), stem, -1, 0, 1, True,
    )


cdef inline float rarity(double count, double sentences) noexcept nogil:
    """Smoothed inverse document frequency, from 1 for a new word down."""
    return <float>((1 + log((1 + sentences) / (1 + min(count, sentences)))) / (1 + log(1 + sentences)))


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
    cdef vector[Spelling] spellings
    cdef vector[Typing] typings  # of typed text: by word, and one more for the last gap
    cdef vector[i32] expected    # the labels that were asked for
    cdef const float* word_vectors
    cdef const float* sentence_vector
    cdef i32 word_size, vector_size
    cdef bint explaining
    cdef vector[Origin] origins  # by feature of the intent, if `explaining`
    # Training hides evidence at random:
    cdef bint training
    cdef double word_dropout

    def __cinit__(self):
        self.features = FeatureBuffer()

    cdef inline bint hides(self, double probability) noexcept nogil:
        return self.training and uniform(&self.features.random) < probability

    cdef inline int add_feature(
        self, i32 first, i32 last, float value, i32 kind, u64 a=0, u64 b=0
    ) except -1 nogil:
        """For the intent, about the words from `first` to `last`."""
        if self.explaining:
            self.origins.push_back(Origin(kind, first, last))
        return self.features.add_valued(value, kind, a, b)

    cdef inline bint has_comma(self, i32 start, i32 end) noexcept nogil:
        """Two items of a list may have the words of one value, so only a well-known phrase matches over a comma."""
        cdef i32 at
        for at in range(start + 1, min(end, <i32>self.typings.size())):
            if self.typings[at].after_comma:
                return True
        return False

    cdef int add_match(self, LexiconMatch member) except -1 nogil:
        cdef i32 at, size = member.end - member.start
        self.members.push_back(member)
        if member.trust % 4 >= 2:
            for at in range(member.start, member.end):
                if size > self.words[at].tagged:
                    self.words[at].tagged, self.words[at].role = size, 100 + member.lexical_class
        return 0

    cdef int read_typing(self, Tokens tokens, Py_ssize_t text) except -1 nogil:
        """Case counts only where it varies, so a model that has seen none takes no notice of it. Training sometimes
        hides the case or the punctuation, as a recogniser does."""
        cdef const Typing* first = tokens.typings.data() + tokens.first[text]
        cdef i32 at, capitals = 0, small = 0
        self.typings.assign(first, first + self.length)
        self.typings.push_back(Typing(tokens.last_gaps[text], 0, UNCASED, False, False))
        for at in range(self.length):
            capitals += first[at].casing > LOWER
            small += first[at].casing in (LOWER, TITLE, MIXED)
        cdef bint bare = self.hides(HIDE_TYPING)
        if bare or not capitals or (not small and capitals > 1) or self.hides(HIDE_CASE):
            for at in range(self.length):
                self.typings[at].casing = UNCASED
        elif capitals == 1 and first[0].casing == TITLE:  # the usual capital says nothing about the other words
            for at in range(1, self.length):
                self.typings[at].casing = UNCASED
        if self.length and self.typings[0].casing == TITLE:
            self.typings[0].casing = MIXED + 1
        if bare and self.length:
            for at in range(self.length + 1):
                self.typings[at].accents = 0
                if self.typings[at].gap > JOINED:
                    self.typings[at].gap = SPACED
        for at in range(self.length):
            if first[at].unspaced:
                self.join_letters(self.words + at)
        return 0

    cdef void join_letters(self, WordAttributes* word) noexcept nogil:
        word.prefix3 = combine(word.stem, (word + 1).stem)
        word.prefix5 = combine(word.prefix3, (word + 2).stem)
        word.suffix2 = combine(word.stem, (word - 1).stem)
        word.suffix3 = combine(word.suffix2, (word - 2).stem)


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
    cdef i64 sentences

    def __cinit__(
        self, Vocabulary vocabulary not None, counts, const i32[::1] clusters, words, offsets, tallies, i64 sentences=1
    ):
        """counts [vocabulary]; clusters [vocabulary]; words [words]; offsets [entries + 1]; tallies [entries, 3].

        The counts are from so many `sentences`.
        """
        cdef i32 word
        self.vocabulary = Vocabulary(vocabulary.words())
        self.phrases, self.tallies, self.sentences = PhraseTrie(words, offsets), tallies, sentences
        copy_ids(self.counts, counts, 0, 1 << 31, "the word counts")
        require(len(counts) == len(clusters) == len(vocabulary), "the word tables differ in size")
        require(tallies.shape == (len(offsets) - 1, 3), "each phrase needs its tallies")
        require(sentences >= 0, "the sentences are miscounted")
        check_ids(tallies.reshape(-1), 0, 1 << 30, "the tallies")
        for word in range(vocabulary.count()):
            self.words.push_back(attributes_of(vocabulary.spelling(word), <i32>vocabulary.size(word)))
            self.words[word].cluster, self.words[word].rarity = clusters[word], rarity(self.counts[word], sentences)

    cdef inline Spelling spelling(self, i32 word) noexcept nogil:
        return Spelling(self.vocabulary.spelling(word), <i32>self.vocabulary.size(word))

    cdef int read(self, Sentence sentence, Tokens tokens, Py_ssize_t text) except -1 nogil:
        cdef i64 token, first = tokens.first[text]
        cdef i32 at, word
        self.begin(sentence, <i32>(tokens.first[text + 1] - first))
        for at in range(sentence.length):
            word = sentence.ids[at] = self.vocabulary.find(tokens.key(first + at), tokens.key_size(first + at))
            prefetch(self.words.data() + max(word, 0))
            prefetch(self.counts.data() + max(word, 0))
            self.phrases.expect(word)
        for at in range(sentence.length):
            token = first + at
            self.put(sentence, at, sentence.ids[at])
            if sentence.ids[at] < 0 and not sentence.words[at].prefix3:
                sentence.spellings[at] = Spelling(tokens.key(token), tokens.key_size(token))
                sentence.words[at] = attributes_of(tokens.key(token), tokens.key_size(token))
                sentence.words[at].form = sentence.words[at].role = UNKNOWN_WORD
        return sentence.read_typing(tokens, text) if tokens.typed else 0

    cdef int begin(self, Sentence sentence, i32 length) except -1 nogil:
        cdef i32 at
        sentence.length = length
        sentence.padded.resize(length + 2 * MARGIN)
        sentence.ids.resize(length)
        sentence.spellings.resize(length)
        sentence.expected.clear()
        sentence.typings.clear()
        sentence.word_size = sentence.vector_size = 0
        sentence.words = sentence.padded.data() + MARGIN
        for at in range(MARGIN):
            sentence.words[-1 - at] = WordAttributes(BEFORE_TEXT, BEFORE_TEXT, 20, 0, 0, 0, 0, 0, -2, 0, 0.5, False)
            sentence.words[length + at] = WordAttributes(AFTER_TEXT, AFTER_TEXT, 21, 0, 0, 0, 0, 1, -3, 0, 0.5, False)
        return 0

    cdef inline void put(self, Sentence sentence, i32 at, i32 word) noexcept nogil:
        """In training a word is sometimes read as unknown, the more often the rarer it is."""
        sentence.ids[at] = word
        if word < 0:
            sentence.words[at].prefix3 = 0
            return
        sentence.words[at], sentence.spellings[at] = self.words[word], self.spelling(word)
        sentence.words[at].is_rare = self.counts[word] <= sentence.training
        if sentence.word_dropout:
            if uniform(&sentence.features.random) * (1 + self.counts[word] / sentence.word_dropout) < 1:
                sentence.ids[at] = -1
        if sentence.ids[at] < 0 or not self.counts[word]:
            sentence.words[at].form = sentence.words[at].role = UNKNOWN_WORD
            sentence.words[at].cluster = -1

    cdef int match(self, Sentence sentence, const i32* own, i32 owned) except -1 nogil:
        """Find the lexicon's phrases. `own` lists the entries that a training sentence itself added: they
        are discounted, so that it looks as a new sentence will."""
        cdef i32 at, values, seen, trust
        sentence.matches.clear()
        sentence.members.clear()
        for at in range(sentence.length):
            self.phrases.matches_at(sentence.ids.data(), at, sentence.length, sentence.matches)
        for match in sentence.matches:
            values, seen = self.tallies[match.phrase, 1], self.tallies[match.phrase, 2]
            for at in range(owned):
                values -= own[at] == match.phrase
            seen -= own != NULL
            if values > 0 and not (values < 3 and sentence.has_comma(match.start, match.end)):
                trust = share_step(values, seen) + 4 * ((values > 1) + (values > 4))
                sentence.add_match(
                    LexiconMatch(match.start, match.end, self.tallies[match.phrase, 0], trust, match.phrase)
                )
        return 0
