# What may be known about a batch of texts besides their words.

@cython.final
cdef class Evidence:
    """The slots that were asked for, the matches of patterns, and pretrained vectors. Each may be absent."""

    cdef Tokens tokens
    cdef vector[i32] expected
    cdef vector[i64] first_expected, first_match
    cdef vector[LexiconMatch] matches
    cdef const float[:, ::1] word_vectors, sentence_vectors
    cdef vector[float] pooled  # in place of `sentence_vectors`
    cdef i32 word_size, sentence_size

    def __cinit__(self, Tokens tokens not None):
        self.tokens = tokens

    def set_expected(self, const i32[::1] labels, const i64[::1] offsets):
        """offsets [texts + 1] cuts labels [labels]. -1 says that nothing was asked for; an empty row, not known."""
        require(offsets.shape[0] == self.tokens.count() + 1, "each text needs its expected labels")
        copy_offsets(self.first_expected, offsets, labels.shape[0], "the expected labels")
        copy_ids(self.expected, labels, -1, 1 << 30, "the expected labels")

    def set_matches(self, const i32[:, ::1] rows):
        """rows [matches, 4] has a text, a first word, an end and a lexical class, in order of text."""
        cdef Py_ssize_t text, row = 0
        require(rows.shape[1] == 4 and self.matches.empty(), "the matches are ill-shaped")
        self.first_match.assign(self.tokens.count() + 1, 0)
        for text in range(self.tokens.count()):
            while row < rows.shape[0] and rows[row, 0] == text:
                require(0 <= rows[row, 1] < rows[row, 2] <= self.tokens.length(text), "a match is out of place")
                require(0 <= rows[row, 3] < 1 << 30, "a match has no class")
                self.matches.push_back(LexiconMatch(rows[row, 1], rows[row, 2], rows[row, 3], FULL_TRUST, -1))
                row += 1
            self.first_match[text + 1] = row
        require(row == rows.shape[0], "the matches are not in order of text")

    def set_vectors(self, const float[:, ::1] words not None, const float[:, ::1] sentences not None):
        """words [tokens, size]; sentences [texts, size]. Either size may be 0."""
        require(words.shape[0] == self.tokens.tokens.size(), "each token needs a vector")
        require(sentences.shape[0] == self.tokens.count(), "each text needs a vector")
        require(max(words.shape[1], sentences.shape[1]) < 1 << 16, "the vectors are too long")
        self.word_vectors, self.sentence_vectors = words, sentences
        self.pooled.clear()
        self.word_size, self.sentence_size = words.shape[1], sentences.shape[1]

    def pool_words(self, list words not None, bytes centre not None, float length):
        """Give each text the vector of `pool_vectors`, and the words none. It spares a short call the cost of arrays.

        `centre` and each token's item of `words` are floats as bytes.
        """
        cdef Py_ssize_t text, size = len(centre) // sizeof(float)
        cdef i64 token
        require(len(words) == self.tokens.tokens.size() and 0 < size < 1 << 16, "each token needs a vector")
        self.word_size, self.sentence_size = 0, size
        self.pooled.assign(size * self.tokens.count(), 0)
        for text in range(self.tokens.count()):
            for token in range(self.tokens.first[text], self.tokens.first[text + 1]):
                word = <bytes?>words[token]
                require(len(word) == len(centre), "the vectors differ in size")
                add_vector(&self.pooled[text * size], <const float*><const char*>word, size)
            recentre(&self.pooled[text * size], <const float*><const char*>centre, size, length)

    cdef int add_to(self, Sentence sentence, Py_ssize_t text) except -1 nogil:
        cdef i64 at
        if self.first_expected.size():
            for at in range(self.first_expected[text], self.first_expected[text + 1]):
                sentence.expected.push_back(self.expected[at])
        if self.first_match.size() and self.first_match[text] < self.first_match[text + 1]:
            for at in range(self.first_match[text], self.first_match[text + 1]):
                sentence.add_match(self.matches[at])
            stable_sort(sentence.members.begin(), sentence.members.end(), starts_sooner)
        if self.word_size and sentence.length:
            sentence.word_size, sentence.word_vectors = self.word_size, &self.word_vectors[self.tokens.first[text], 0]
        sentence.vector_size = self.sentence_size
        if self.pooled.size():
            sentence.sentence_vector = &self.pooled[text * self.sentence_size]
        elif self.sentence_size:
            sentence.sentence_vector = &self.sentence_vectors[text, 0]
        return 0


cdef bint starts_sooner(const LexiconMatch& a, const LexiconMatch& b) noexcept nogil:
    return a.start < b.start or (a.start == b.start and a.end < b.end)


def pool_vectors(const float[:, ::1] table, const i64[::1] offsets, const float[::1] centre, float length):
    """For each run of rows: their sum scaled to length 1, less `centre`, and scaled to `length`.

    table [rows, size]; offsets [runs + 1]; centre [size]. Returns [runs, size], with zeros for a sum of nothing.
    """
    cdef Py_ssize_t run, row, size = centre.shape[0]
    check_offsets(offsets, table.shape[0], "the runs")
    require(0 < size == table.shape[1], "the centre does not fit the table")
    pooled = np.zeros((offsets.shape[0] - 1, size), np.float32)
    cdef float[:, ::1] out = pooled
    with nogil:
        for run in range(out.shape[0]):
            for row in range(offsets[run], offsets[run + 1]):
                add_vector(&out[run, 0], &table[row, 0], size)
            recentre(&out[run, 0], &centre[0], size, length)
    return pooled


cdef inline void add_vector(float* total, const float* term, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        total[i] += term[i]


cdef void recentre(float* total, const float* centre, Py_ssize_t size, float length) noexcept nogil:
    cdef Py_ssize_t i
    if rescale(total, size, 1):
        for i in range(size):
            total[i] -= centre[i]
        rescale(total, size, length)


def project_vectors(const float[:, ::1] table, const float[::1] centre, const float[:, ::1] matrix):
    """Each row scaled to length 1, less `centre`, times `matrix`. A row of zeros stays so.

    table [rows, size]; centre [size]; matrix [size, width], where `width` is a multiple of 8. Returns [rows, width].
    """
    cdef Py_ssize_t row, i, size = centre.shape[0], width = matrix.shape[1]
    require(0 < size == table.shape[1] == matrix.shape[0] and width > 0 == width % 8, "the projection is ill-shaped")
    projected = np.zeros((table.shape[0], width), np.float32)
    cdef float[:, ::1] out = projected
    cdef vector[const float*] directions
    cdef vector[float] unit
    with nogil:
        for i in range(size):
            directions.push_back(&matrix[i, 0])
        for row in range(table.shape[0]):
            unit.assign(&table[row, 0], &table[row, 0] + size)
            if rescale(unit.data(), size, 1):
                for i in range(size):
                    unit[i] -= centre[i]
                mix_rows(&out[row, 0], directions.data(), unit.data(), <int>size, <int>width)
    return projected


cdef bint rescale(float* values, Py_ssize_t size, float length) noexcept nogil:
    """Scale to `length`. What has no finite length above 0 becomes zeros, and gives False."""
    cdef double squares = 0
    cdef Py_ssize_t i
    for i in range(size):
        squares += <double>values[i] * values[i]
    if not 1e-12 < squares < 1e60:
        memset(values, 0, size * sizeof(float))
        return False
    cdef float scale = <float>(length / sqrt(squares))
    for i in range(size):
        values[i] *= scale
    return True
