# The second tokeniser, for text as it was typed. Its rules are in docs/formats.md; saved models depend on them.
# Punctuation is still no token, so that typed and bare text have the same words. It describes the gap between two.

# Han, kana, Hangul, Thai, Lao, Tibetan, Myanmar and Khmer, where each letter is a token.
cdef tuple UNSPACED_RANGES = (
    (0x0E00, 0x109F), (0x1780, 0x17FF), (0x3005, 0x3007), (0x3040, 0x31FF), (0x3400, 0x9FFF), (0xAC00, 0xD7A3),
    (0xF900, 0xFAFF), (0xFF66, 0xFF9D), (0x20000, 0x3FFFF),
)
# Accents go, and so do the strokes that Unicode does not count as accents.
cdef dict FOLDED = dict.fromkeys(range(0x300, 0x370)) | str.maketrans("\u0131\u00f8\u0142\u0111\u2212", "iold-")
cdef u8 TYPED_KINDS[0x110000]


cdef u8 classify_typed(u32 code) except 0:
    cdef u8 kind = classify(code)
    if kind == LETTER and any([low <= code <= high for low, high in UNSPACED_RANGES]):
        return UNSPACED
    if code in (0xFF9E, 0xFF9F):  # the voicing marks of half-width kana
        return MARK
    return SIGN if unicodedata.category(chr(code)) == "So" else kind


cdef inline u8 typed_kind(const UnicodeText* text, Py_ssize_t at) except 0:
    cdef u32 code = code_at(text, at)
    if TYPED_KINDS[code] == UNSEEN:
        TYPED_KINDS[code] = classify_typed(code)
    return TYPED_KINDS[code]


cdef inline bint is_typed_initial(const UnicodeText* text, Py_ssize_t at) except -1:
    return typed_kind(text, at) == LETTER and typed_kind(text, at + 1) in (SEPARATOR, SIGN, UNSPACED)


cdef Py_ssize_t typed_token_end(const UnicodeText* text, Py_ssize_t at) except -1:
    """Where the token that starts here ends, or `at` if none does."""
    cdef u8 kind = typed_kind(text, at)
    cdef Py_ssize_t end = at + 1
    if kind == LETTER and code_at(text, end) == c'.' and is_typed_initial(text, at + 2):
        while code_at(text, end) == c'.' and is_typed_initial(text, end + 1):
            end += 2
    elif kind == LETTER:
        while typed_kind(text, end) in (LETTER, DIGIT, MARK):
            end += 1
    elif kind == UNSPACED:
        while typed_kind(text, end) == MARK:
            end += 1
    elif kind == DIGIT:
        return number_end(text, at)
    elif kind != SIGN:
        return signed_number_end(text, at)
    return end


cdef Py_ssize_t signed_number_end(const UnicodeText* text, Py_ssize_t at) except -1:
    """A minus sign or a leading point is part of the number, unless it hangs on to what comes before."""
    cdef Py_ssize_t digits = at + (code_at(text, at) in (c'-', 0x2212))
    cdef u32 before = code_at(text, at - 1)
    digits += code_at(text, digits) == c'.'
    if digits > at and typed_kind(text, digits) == DIGIT:
        if Py_UNICODE_ISSPACE(before) or before in (c'(', c'[', c'=', c'$') or typed_kind(text, at - 1) == UNSPACED:
            return number_end(text, digits)
    return at


cdef u32 gap_code(const UnicodeText* text, Py_ssize_t start, Py_ssize_t end) except? 1:
    """SPACED, JOINED, or a hash of the first three marks, each run of one mark counting once. Its two low bits
    say whether spaces surround them."""
    cdef u64 marks = 0
    cdef u32 code, last = 0, count = 0
    cdef Py_ssize_t at
    for at in range(start, end):
        code = code_at(text, at)
        # Variation selectors and skin tones leave an emoji what it was.
        if Py_UNICODE_ISSPACE(code) or code == last or typed_kind(text, at) == MARK or 0x1F3FB <= code <= 0x1F3FF:
            continue
        if count < 3:
            marks, last, count = combine(marks, code), code, count + 1
    if not count:
        return JOINED if 0 < start == end < text.length else SPACED
    code = 2 * Py_UNICODE_ISSPACE(code_at(text, start)) + Py_UNICODE_ISSPACE(code_at(text, end - 1))
    return (<u32>marks | 4) & ~3U | code


cdef u8 casing_of(const UnicodeText* text, Py_ssize_t start, Py_ssize_t end) noexcept:
    cdef Py_ssize_t at, upper = 0, lower = 0
    cdef u32 code
    for at in range(start, end):
        code = code_at(text, at)
        if code < 128:
            upper += c'A' <= code <= c'Z'
            lower += c'a' <= code <= c'z'
        else:
            upper += Py_UNICODE_ISUPPER(code)
            lower += Py_UNICODE_ISLOWER(code)
    if not upper:
        return LOWER if lower else UNCASED
    if upper == 1 and Py_UNICODE_ISUPPER(code_at(text, start)):
        return TITLE
    return MIXED if lower else UPPER


cdef int append_typed(Tokens tokens, source, const UnicodeText* text, i32 start, i32 end, i32 gap_start) except -1:
    cdef Py_ssize_t key = tokens.keys.size()
    cdef u8 kind = typed_kind(text, start)
    cdef bint after_comma = gap_start < start and code_at(text, gap_start) in (c',', c';', 0x3001, 0xFF0C)
    cdef u8 casing = casing_of(text, start, end)
    cdef Typing typing = Typing(gap_code(text, gap_start, start), 0, casing, kind == UNSPACED, after_comma)
    cdef bytes plain, folded
    cdef const u8* spelling
    tokens.append(source, text, start, end, kind == LETTER)
    tokens.typings.push_back(typing)
    if kind != UNSPACED and kind != SIGN and not is_ascii(tokens.keys.data() + key, tokens.keys.size() - key):
        plain = (<const char*>tokens.keys.data())[key:tokens.keys.size()]
        folded = unicodedata.normalize("NFC", unicodedata.normalize("NFD", plain.decode()).translate(FOLDED)).encode()
        if folded and folded != plain:
            spelling = folded
            tokens.keys.resize(key)
            tokens.keys.insert(tokens.keys.end(), spelling, spelling + len(folded))
            tokens.typings[tokens.typings.size() - 1].accents = <u32>hash_bytes(plain, len(plain)) | 1
    return 0


cdef inline bint is_ascii(const u8* text, size_t size) noexcept:
    cdef size_t at
    for at in range(size):
        if text[at] > 127:
            return False
    return True


cdef int split_typed(Tokens tokens, source, const UnicodeText* text, cut) except -1:
    cdef i32 at = 0, end, start, place, gap_start = 0
    while at < text.length:
        start, end = at, <i32>typed_token_end(text, at)
        if end == start:
            at += 1
            continue
        if cut is not None and end - start > 1:
            for place in cut(source[start:end]):
                require(at < start + place < end, "a cut lies outside its word")
                append_typed(tokens, source, text, at, start + place, gap_start)
                at = gap_start = start + place
        append_typed(tokens, source, text, at, end, gap_start)
        at = gap_start = end
    tokens.last_gaps.push_back(gap_code(text, gap_start, text.length))
    return 0
