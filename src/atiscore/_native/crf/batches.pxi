# New batches from texts that are already tokenised, so that a corpus's folds and chunks cost only a copy.

cdef int copy_text(Tokens source, Py_ssize_t text, Tokens target) except -1:
    cdef i64 at
    cdef Token token
    for at in range(source.first[text], source.first[text + 1]):
        token = source.tokens[at]
        token.key = <u32>target.keys.size()
        target.tokens.push_back(token)
        target.keys.insert(target.keys.end(), source.key(at), source.key(at) + source.key_size(at))
        if source.typed:
            target.typings.push_back(source.typings[at])
    require(target.keys.size() < 1ULL << 32, "a batch is limited to 4 GB of words")
    if source.typed:
        target.last_gaps.push_back(source.last_gaps[text])
    target.first.push_back(target.tokens.size())
    target.longest = max(target.longest, <Py_ssize_t>source.length(text))
    return 0


def take_tokens(Tokens tokens not None, rows):
    """The texts whose numbers are `rows`, in that order."""
    cdef Tokens taken = Tokens((), tokens.typed)
    cdef Py_ssize_t text
    texts = []
    for text in rows:
        require(0 <= text < tokens.count(), "a text's number is out of range")
        copy_text(tokens, text, taken)
        texts.append(tokens.texts[text])
    taken.texts = tuple(texts)
    return taken


def join_tokens(Tokens first not None, Tokens second not None):
    """The texts of `first`, and then those of `second`."""
    cdef Py_ssize_t text
    require(first.typed == second.typed, "the texts were split by different tokenisers")
    cdef Tokens joined = take_tokens(first, range(first.count()))
    for text in range(second.count()):
        copy_text(second, text, joined)
    joined.texts += second.texts
    return joined
