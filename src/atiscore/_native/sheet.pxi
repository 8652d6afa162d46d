# What the tagger knows about the words of one sentence, from which its features are made.

cdef enum:
    MARGIN = 3  # padding words on each side

cdef u64 UNKNOWN_WORD = 1, BEFORE_TEXT = 2, AFTER_TEXT = 3


cdef struct Word:
    u64 form      # a hash of the word, or UNKNOWN_WORD
    u64 role      # its lexical class if it is usually a value, else `form`
    u64 shape
    u64 prefix3
    u64 prefix5
    u64 suffix2
    u64 suffix3
    i32 cluster   # -1 if it has none
    i32 tagged    # the length of the match that gave `role`, or 0


cdef struct Member:
    i32 start
    i32 end
    i32 lexical_class
    i32 trust     # how often the phrase is a value, and how often it was seen, in coarse steps
    i32 entry


cdef inline u64 draw(u64* state) noexcept nogil:
    state[0] += 0x9e3779b97f4a7c15ULL
    return mix(state[0])


cdef inline double uniform(u64* state) noexcept nogil:
    return (draw(state) >> 11) * (1.0 / (1ULL << 53))


cdef inline u64 affix(const u8* text, i32 size, i32 characters, bint at_end) noexcept nogil:
    cdef i32 taken = 0
    while taken < size and characters:
        taken += 1
        if at_end:
            characters -= (text[size - taken] & 0xC0) != 0x80
        else:
            characters -= taken == size or (text[taken] & 0xC0) != 0x80
    return hash_bytes(text + (size - taken if at_end else 0), taken)


cdef inline Word spelt(const u8* text, i32 size) noexcept nogil:
    cdef u64 form = hash_bytes(text, size)
    return Word(
        form, form, word_shape(text, size), affix(text, size, 3, False), affix(text, size, 5, False),
        affix(text, size, 2, True), affix(text, size, 3, True), -1, 0,
    )


@cython.final
cdef class Sheet:
    """A workspace: a sentence's words, its lexicon matches, and its features in numbered groups."""

    cdef i32 length
    cdef vector[Word] padded
    cdef Word* words
    cdef vector[i32] ids
    cdef vector[Match] matches
    cdef vector[Member] members  # in order of start, then of end
    cdef vector[u64] keys
    cdef vector[i32] groups, found
    cdef vector[const float*] vectors
    # Training hides words and features at random:
    cdef u64 random
    cdef double word_dropout, dropout

    cdef inline int clear(self) except -1 nogil:
        self.keys.clear()
        self.groups.assign(1, 0)
        return 0

    cdef inline int add(self, u64 template, u64 a=0, u64 b=0) except -1 nogil:
        cdef u64 key = (a * 0x9e3779b97f4a7c15ULL + b) * 0xd6e8feb86659fd93ULL + template * 0xa0761d6478bd642fULL
        self.keys.push_back(key)
        return 0

    cdef void drop_repeats(self) noexcept nogil:
        """Keep one of each feature. In a very long sentence some repeats get through."""
        cdef u64 recent[512]
        cdef u64 key
        cdef size_t kept = 0, place
        memset(recent, 0, sizeof(recent))
        for key in self.keys:
            place = mix(key) >> 55
            self.keys[kept] = key
            kept += recent[place] != key
            recent[place] = key
        while self.keys.size() > kept:
            self.keys.pop_back()

    cdef inline int close(self, i32 safe) except -1 nogil:
        """End a group, whose first `safe` features are never dropped."""
        cdef size_t i, kept = self.groups.back() + safe
        cdef u64 threshold = <u64>(self.dropout * 65536)
        if threshold:
            for i in range(kept, self.keys.size()):
                self.keys[kept] = self.keys[i]
                kept += (draw(&self.random) & 65535) >= threshold
            self.keys.resize(kept)
        self.groups.push_back(<i32>self.keys.size())
        return 0

    cdef inline int look_up(self, Rows rows) except -1 nogil:
        self.found.resize(self.keys.size())
        rows.look_up(self.keys.data(), self.keys.size(), self.found.data())
        return 0

    cdef inline int score(self, Rows rows, i32 group, float* out) except -1 nogil:
        cdef i32 first = self.groups[group]
        return rows.add_up(self.found.data() + first, self.groups[group + 1] - first, self.vectors, out)

    cdef inline int descend(self, Rows rows, i32 group, float* gradient) except -1 nogil:
        cdef i32 first = self.groups[group]
        return rows.descend(self.keys.data() + first, self.groups[group + 1] - first, gradient)


@cython.final
cdef class Gazetteer:
    """The words of the training text, and the phrases that were values or are in the user's lexicon.

    For each entry, a class and a phrase, `tallies` holds its class, how often it was a value, and how often
    the phrase occurred at all.
    """

    cdef Vocabulary vocabulary
    cdef PhraseTrie phrases
    cdef vector[Word] words
    cdef vector[i32] counts
    cdef const i32[:, ::1] tallies

    def __cinit__(self, Vocabulary vocabulary not None, counts, const i32[::1] clusters, words, offsets, tallies):
        cdef i32 word
        self.vocabulary = Vocabulary(vocabulary.words())
        self.phrases, self.tallies = PhraseTrie(words, offsets), tallies
        copy_ids(self.counts, counts, 0, 1 << 31, "the word counts")
        require(len(counts) == len(clusters) == len(vocabulary), "the word tables differ in size")
        require(tallies.shape == (len(offsets) - 1, 3), "each phrase needs its tallies")
        check_ids(tallies.reshape(-1), 0, 1 << 30, "the tallies")
        for word in range(vocabulary.count()):
            self.words.push_back(spelt(vocabulary.spelling(word), <i32>vocabulary.size(word)))
            self.words[word].cluster = clusters[word]

    cdef int read(self, Sheet sheet, Tokens tokens, Py_ssize_t sentence) except -1 nogil:
        cdef i64 token, first = tokens.first[sentence]
        cdef i32 at
        self.begin(sheet, <i32>(tokens.first[sentence + 1] - first))
        for at in range(sheet.length):
            token = first + at
            self.put(sheet, at, self.vocabulary.find(tokens.key(token), tokens.tokens[token].size))
            if sheet.ids[at] < 0 and not sheet.words[at].prefix3:
                sheet.words[at] = spelt(tokens.key(token), tokens.tokens[token].size)
                sheet.words[at].form = sheet.words[at].role = UNKNOWN_WORD
        return 0

    cdef int begin(self, Sheet sheet, i32 length) except -1 nogil:
        cdef i32 at
        sheet.length = length
        sheet.padded.resize(length + 2 * MARGIN)
        sheet.ids.resize(length)
        sheet.words = sheet.padded.data() + MARGIN
        for at in range(MARGIN):
            sheet.words[-1 - at] = Word(BEFORE_TEXT, BEFORE_TEXT, 20, 0, 0, 0, 0, -2, 0)
            sheet.words[length + at] = Word(AFTER_TEXT, AFTER_TEXT, 21, 0, 0, 0, 0, -3, 0)
        return 0

    cdef inline void put(self, Sheet sheet, i32 at, i32 word) noexcept nogil:
        """In training a word is sometimes read as unknown, the more often the rarer it is."""
        sheet.ids[at] = word
        if word < 0:
            sheet.words[at].prefix3 = 0
            return
        sheet.words[at] = self.words[word]
        if sheet.word_dropout and uniform(&sheet.random) * (1 + self.counts[word] / sheet.word_dropout) < 1:
            sheet.ids[at] = -1
        if sheet.ids[at] < 0 or not self.counts[word]:
            sheet.words[at].form = sheet.words[at].role = UNKNOWN_WORD
            sheet.words[at].cluster = -1

    cdef int match(self, Sheet sheet, const i32* own, i32 owned) except -1 nogil:
        """Find the lexicon's phrases. `own` lists the entries that a training sentence itself added: they
        are discounted, so that it looks as a new sentence will."""
        cdef i32 at, values, seen, size, trust
        cdef Member member
        sheet.matches.clear()
        sheet.members.clear()
        for at in range(sheet.length):
            self.phrases.matches_at(sheet.ids.data(), at, sheet.length, sheet.matches)
        for match in sheet.matches:
            values, seen = self.tallies[match.phrase, 1], self.tallies[match.phrase, 2]
            for at in range(owned):
                values -= own[at] == match.phrase
            seen -= own != NULL
            if values > 0:
                trust = (10 * <i64>values > seen) + (2 * <i64>values > seen) + (10 * <i64>values > 9 * <i64>seen)
                member = Member(match.start, match.end, self.tallies[match.phrase, 0], trust, match.phrase)
                member.trust += 4 * ((values > 1) + (values > 4))
                sheet.members.push_back(member)
                size = match.end - match.start
                for at in range(match.start, match.end if trust >= 2 else 0):
                    if size > sheet.words[at].tagged:
                        sheet.words[at].tagged, sheet.words[at].role = size, 100 + member.lexical_class
        return 0
