# The intent features of a model of typed text: a TF-IDF vector, scaled to a fixed length.
#
# A word brings itself and its character 3-5-grams, all weighted by its rarity. That part of a score is the same in
# every sentence, so a trained model adds it up once for each word that it knows.

cdef float VECTOR_LENGTH = 10
cdef float WEAK = 0.3, FAIR = 0.5, STRONG = 0.7  # the values of other features, beside a new word's 1

cdef enum:
    LONGEST_SPELLING = 32  # the characters of a word that give n-grams
    MOST_CACHED = 1 << 22  # floats


cdef float spelling_features(FeatureBuffer features, const u8* text, i32 size, u64 form, float weight) except -1 nogil:
    """Add a word and its n-grams. Returns the sum of their squared values."""
    cdef u64 characters[LONGEST_SPELLING + 2]
    cdef u64 gram
    cdef i32 at, end, count = 1
    cdef size_t first
    cdef float value
    features.add_valued(weight, ANY_WORD, form)
    first, characters[0] = features.keys.size(), 32
    for at in range(size):
        if (text[at] & 0xC0) == 0x80:
            characters[count - 1] = characters[count - 1] << 8 | text[at]
        elif count > LONGEST_SPELLING:
            break
        else:
            characters[count], count = text[at], count + 1
    if count <= 2:
        return weight * weight
    characters[count], count = 32, count + 1
    for at in range(count - 2):
        gram = combine(characters[at], characters[at + 1])
        for end in range(at + 2, min(at + 5, count)):
            gram = gram * 0x100000001b3ULL + characters[end]
            features.add(CHARACTER_GRAM, gram)
    count = <i32>(features.keys.size() - first)
    value = <float>(FAIR * weight * pow(12.0 / count, 0.35))  # a long word says little more than a short one
    features.values.resize(features.keys.size(), value)
    return weight * weight + count * value * value


cdef inline float word_weight(const WordAttributes* word) noexcept nogil:
    """A value says less about the intent than a plain word does, and its class says the rest."""
    return word.rarity * (STRONG if word.tagged else 1)


cdef int context_features(Sentence sentence, bint has_slots) except -1 nogil:
    """All but the words' own spellings."""
    cdef const WordAttributes* word
    cdef const WordAttributes* other
    cdef i32 at, later
    cdef bint head = has_slots  # no value has come yet
    cdef float pair
    sentence.add_feature(-1, -1, WEAK, SENTENCE_BIAS)
    for at in range(sentence.length + 1):
        word = sentence.words + at
        if sentence.typings[at].gap > JOINED:
            sentence.add_feature(at, at, WEAK if sentence.length else 1, PUNCTUATION, sentence.typings[at].gap >> 2)
        pair = (2 + (word - 1).rarity + word.rarity) / 4
        sentence.add_feature(at - 1, at, FAIR * pair, ROLE_BIGRAM, (word - 1).role, word.role)
        if at == sentence.length:
            break
        for later in range(at + 1, min(at + 4, sentence.length)):
            other = sentence.words + later
            pair = (2 + word.rarity + other.rarity) / 4
            sentence.add_feature(at, later, FAIR * pair, NEAR_PAIR, mix(stem_of(word)) + mix(stem_of(other)))
        if sentence.typings[at].unspaced:
            sentence.add_feature(at, at, FAIR, LETTER_GRAM, word.suffix2)
            sentence.add_feature(at, at, FAIR, LETTER_GRAM, word.suffix3)
        elif word.shape < 6 or word.is_rare:
            sentence.add_feature(at, at, WEAK, RARE_SHAPE, word.shape, sentence.typings[at].casing)
        if sentence.typings[at].accents:
            sentence.add_feature(at, at, FAIR, ACCENTED_WORD, sentence.typings[at].accents)
        head &= not word.tagged
        if head:
            sentence.add_feature(at, at, FAIR, PREFIX_BEFORE_VALUES, word.prefix5)
        if at < 5 and has_slots:
            sentence.add_feature(at, at, WEAK, EARLY_PREFIX, word.prefix5)
    for member in sentence.members:
        if member.trust % 4 >= 2:
            sentence.add_feature(member.start, member.end - 1, STRONG, ANY_CLASS, member.lexical_class)
    for label in sentence.expected:
        sentence.add_feature(-1, -1, 1, EXPECTED_SLOT, label)
    return 0


cdef inline u64 stem_of(const WordAttributes* word) noexcept nogil:
    return word.role if word.tagged else word.stem


@cython.final
cdef class WordScores:
    """For the first words of the vocabulary: the scores of `spelling_features` at weight 1, and its result."""

    cdef vector[float] scores, squares

    def __cinit__(self, Gazetteer gazetteer not None, WeightTable weights not None):
        cdef FeatureBuffer features = FeatureBuffer()
        cdef i32 word, count = min(gazetteer.vocabulary.count(), <i32>MOST_CACHED // weights.width)
        cdef Spelling spelling
        with nogil:
            self.scores.resize(<size_t>count * weights.width)
            for word in range(count):
                spelling = gazetteer.spelling(word)
                features.clear()
                self.squares.push_back(
                    spelling_features(features, spelling.text, spelling.size, gazetteer.words[word].form, 1)
                )
                features.look_up(weights)
                features.score_valued(weights, &self.scores[<size_t>word * weights.width])


cdef float typed_intent_features(
    Sentence sentence, FeatureBuffer features, bint has_slots, WordScores cache
) except -1 nogil:
    """Fill `features`, the sentence's own, leaving out the words that `cache` has, if it is given.
    Returns what a word's weight must be multiplied by."""
    cdef const WordAttributes* word
    cdef Spelling spelling
    cdef double squares = 0
    cdef float value, scale
    cdef size_t i
    cdef i32 at
    features.clear()
    context_features(sentence, has_slots)
    for value in features.values:
        squares += value * value
    for at in range(sentence.length):
        word, spelling = sentence.words + at, sentence.spellings[at]
        if cache is not None and <size_t>sentence.ids[at] < cache.squares.size():
            squares += word_weight(word) * word_weight(word) * cache.squares[sentence.ids[at]]
        else:
            squares += spelling_features(
                features, spelling.text, spelling.size, hash_bytes(spelling.text, spelling.size), word_weight(word)
            )
            if sentence.explaining:
                sentence.origins.resize(features.keys.size(), Origin(ANY_WORD, at, at))
    scale = <float>(VECTOR_LENGTH / sqrt(squares))
    for i in range(features.values.size()):
        features.values[i] *= scale
    return scale
