# Tokens, and the first tokeniser. Its rules are in docs/formats.md; saved models depend on them.

cdef enum:
    UNSEEN, SEPARATOR, LETTER, DIGIT, MARK, SIGN, UNSPACED

# Filled on demand, under the GIL: untouched pages cost nothing.
cdef u8 CHARACTER_KINDS[0x110000]

# Invisible characters that may stand inside a word without changing it.
cdef dict INVISIBLE = dict.fromkeys([0xAD, 0x200C, 0x200D, 0x2060, 0xFE0E, 0xFE0F])


cdef u8 classify(u32 code) except 0:
    character = chr(code)
    category = unicodedata.category(character)
    if category[0] == "M" or code in INVISIBLE:
        return MARK
    if category == "Nd":
        return DIGIT
    if (category[0] in "LN" and code != 0x2BC) or character == "_":  # U+02BC is an apostrophe
        return LETTER
    if category == "Sc" or character in "%&+#@\u00b0":
        return SIGN
    return SEPARATOR


cdef inline UnicodeText unicode_text(source):
    return UnicodeText(PyUnicode_DATA(source), PyUnicode_KIND(source), PyUnicode_GET_LENGTH(source))


cdef inline u32 code_at(const UnicodeText* text, Py_ssize_t at) noexcept:
    """Spaces surround the text."""
    return PyUnicode_READ(text.width, text.data, at) if 0 <= at < text.length else 32


cdef inline u8 kind_at(const UnicodeText* text, Py_ssize_t at) except 0:
    cdef u32 code = code_at(text, at)
    if CHARACTER_KINDS[code] == UNSEEN:
        CHARACTER_KINDS[code] = classify(code)
    return CHARACTER_KINDS[code]


cdef inline bint is_initial(const UnicodeText* text, Py_ssize_t at) except -1:
    return kind_at(text, at) == LETTER and kind_at(text, at + 1) in (SEPARATOR, SIGN)


cdef Py_ssize_t number_end(const UnicodeText* text, Py_ssize_t at) except -1:
    """Digits, with any point, comma or colon that stands between two of them."""
    while kind_at(text, at) == DIGIT or (
        code_at(text, at) in (c'.', c',', c':') and kind_at(text, at + 1) == DIGIT
    ):
        at += 1
    return at


cdef Py_ssize_t word_end(const UnicodeText* text, Py_ssize_t at) except -1:
    """Dotted initials such as "a.m.", or else a run of letters, marks and digits."""
    if code_at(text, at + 1) == c'.' and is_initial(text, at + 2):
        at += 1
        while code_at(text, at) == c'.' and is_initial(text, at + 1):
            at += 2
        return at + (code_at(text, at) == c'.')
    while kind_at(text, at) in (LETTER, DIGIT, MARK):
        at += 1
    return at


@cython.final
cdef class Tokens:
    """The words of a batch of texts: where each stands, and its normal form."""

    def __cinit__(self, texts, bint typed=False, cut=None):
        """With `typed`, by the second tokeniser. Then `cut` may give the places at which a word is to be split."""
        cdef UnicodeText view
        self.texts, self.typed = tuple(texts), typed
        self.first.push_back(0)
        self.tokens.reserve(16)
        self.keys.reserve(128)
        for text in self.texts:
            if not isinstance(text, str):
                raise TypeError(f"a sentence must be a str, not {type(text).__name__}")
            view = unicode_text(text)
            require(view.length < (1 << 31) - 8, "a sentence is limited to 2**31 characters")
            if typed:
                split_typed(self, text, &view, cut)
            else:
                self.split(text, &view)
            self.longest = max(self.longest, <Py_ssize_t>self.tokens.size() - self.first.back())
            self.first.push_back(self.tokens.size())

    cdef int split(self, source, const UnicodeText* text) except -1:
        cdef Py_ssize_t at = 0, end
        cdef u8 kind
        while at < text.length:
            kind = kind_at(text, at)
            if kind == LETTER:
                end = word_end(text, at)
            elif kind == DIGIT:
                end = number_end(text, at)
            elif kind == SIGN:
                end = at + 1
            elif code_at(text, at) == c'-' and code_at(text, at - 1) == 32 and (
                kind_at(text, at + 1) == DIGIT
            ):
                end = number_end(text, at + 1)
            else:
                at += 1
                continue
            self.append(source, text, at, end, kind == LETTER)
            at = end
        return 0

    cdef int append(self, source, const UnicodeText* text, Py_ssize_t start, Py_ssize_t end, bint word) except -1:
        cdef Py_ssize_t at, key = self.keys.size()
        cdef u32 code
        cdef bytes utf8
        cdef const u8* folded
        for at in range(start, end):
            code = code_at(text, at)
            if code > 127:
                plain = unicodedata.normalize("NFKC", source[start:end].translate(INVISIBLE))
                # Folding leaves a dot above the i of a Turkish dotted capital.
                plain = unicodedata.normalize("NFKC", plain.casefold()).replace("i\u0307", "i")
                utf8 = (plain.replace(".", "") if word else plain).encode()
                folded = utf8
                self.keys.resize(key)
                self.keys.insert(self.keys.end(), folded, folded + len(utf8))
                break
            if not (word and code == c'.'):
                self.keys.push_back(code + 32 if c'A' <= code <= c'Z' else code)
        require(self.keys.size() < 1ULL << 32, "a batch is limited to 4 GB of words")
        self.tokens.push_back(Token(<i32>start, <i32>end, <u32>key))
        return 0

    def offsets(self):
        """Where each text's tokens start, and the total."""
        return new_array(self.first.data(), self.first.size(), np.int64)

    def spans(self):
        """Each token's start and end in its text, as [tokens, 2]."""
        cdef vector[i32] spans
        for token in self.tokens:
            spans.push_back(token.start)
            spans.push_back(token.end)
        return new_array(spans.data(), spans.size(), np.int32).reshape(-1, 2)

    def words(self):
        """The normal forms, a tuple for each text."""
        return [
            tuple([
                PyUnicode_DecodeUTF8(<const char*>self.key(token), self.key_size(token), NULL)
                for token in range(self.first[text], self.first[text + 1])
            ])
            for text in range(self.count())
        ]

    def spellings(self):
        """Each token as it stands in its text."""
        cdef Py_ssize_t text
        cdef i64 token
        return [
            self.texts[text][self.tokens[token].start:self.tokens[token].end]
            for text in range(self.count())
            for token in range(self.first[text], self.first[text + 1])
        ]

    def ids(self, Vocabulary vocabulary not None, bint grow=False):
        """Each token's number. A new word is added if `grow`, and is -1 otherwise.

        Returns [tokens].
        """
        numbers = np.empty(self.tokens.size(), np.int32)
        cdef i32[::1] ids = numbers
        cdef size_t token
        for token in range(self.tokens.size()):
            if grow:
                ids[token] = vocabulary.add(self.key(token), self.key_size(token))
            else:
                ids[token] = vocabulary.find(self.key(token), self.key_size(token))
        return numbers
