# The tagger's features. Saved models hold hashes of them, so a template's number and meaning never change.
#
# A value's score is the sum of the groups OPENING at its first word, INSIDE at each word and CLOSING at its last,
# CONTINUING at each word but the first, a group for its length, and one for the lexicon entries that it matches.
# Long-range context is three bags: FAR and NEAR of the plain words before the value, and AHEAD of the words after it.

cpdef enum Group:
    OPENING, INSIDE, CLOSING, FAR, NEAR, AHEAD, CONTINUING  # of each word
    OF_LENGTH, OF_LEXICON  # of a whole value

cdef enum:
    GROUPS_A_WORD = CONTINUING + 1
    LENGTHS = 6  # longer values share the last length
    FAR_REACH = 8
    NEAR_REACH = 3
    AHEAD_REACH = 4
    MOST_GROUPS = 16


cpdef enum Template:
    # At a value's first word
    OPENING_CONTEXT = 1
    FIRST_WORD = 2
    LEFT_WORD = 3
    SECOND_LEFT_ROLE = 4
    LEFT_ROLE_PAIR = 5
    LEFT_AND_FIRST_WORD = 6
    LEFT_AND_FIRST_ROLE = 7
    LEFT_ROLE_IN_CONTEXT = 8
    SHAPE_AND_LEFT_ROLE = 9
    LEFT_SUFFIX = 10
    ROLES_AROUND = 11
    LEFT_CLUSTER = 13
    LEFT_AND_FIRST_CLUSTER = 14
    LAST_PLAIN_WORD = 16
    LAST_PLAIN_PAIR = 17
    # In the bags of words before and after it
    FAR_WORD = 15
    NEAR_PREFIX = 18
    AHEAD_ROLE = 52
    # At each of its words
    INSIDE_CONTEXT = 20
    INSIDE_WORD = 21
    INSIDE_WORD_IN_CONTEXT = 22
    INSIDE_ROLE = 23
    INSIDE_SHAPE = 24
    INSIDE_PREFIX3 = 25
    INSIDE_PREFIX5 = 26
    INSIDE_SUFFIX2 = 27
    INSIDE_SUFFIX3 = 28
    INSIDE_CLUSTER = 32
    # At its last word
    LAST_WORD = 41
    RIGHT_WORD = 42
    SECOND_RIGHT_ROLE = 43
    RIGHT_ROLE_PAIR = 44
    LAST_AND_RIGHT_WORD = 45
    LAST_AND_RIGHT_ROLE = 46
    RIGHT_ROLE_IN_CONTEXT = 47
    SHAPE_AND_RIGHT_ROLE = 48
    RIGHT_PREFIX = 49
    RIGHT_CLUSTER = 50
    LAST_AND_RIGHT_CLUSTER = 51
    # Of the whole value
    VALUE_LENGTH = 60
    CLASS_AND_TRUST = 61
    CLASS_AND_LENGTH = 62
    TRUST_AND_LENGTH = 63
    CLASS_AND_LEFT_ROLE = 64
    LEXICON_ENTRY = 65
    PREVIOUS_LABEL = 70
    PREVIOUS_LABEL_AND_GAP = 71
    # Of the whole sentence
    ROLE_BIGRAM = 81
    ANY_WORD = 82
    ANY_PREFIX5 = 83
    ANY_PREFIX3 = 84
    ANY_SUFFIX3 = 85
    ANY_CLASS = 86
    PREFIX_BEFORE_VALUES = 87
    EARLY_PREFIX = 88
    ROLE_AT_START = 89
    UNKNOWN_SHARE = 91
    # Of typed text, at a value's first word
    OPENING_GAP = 100
    OPENING_CASE = 101
    OPENING_LETTERS = 102
    OPENING_EXPECTED = 103
    EXPECTED_AND_SHAPE = 104
    EXPECTED_AND_LEFT = 105
    LEFT_DIMENSION = 106
    FIRST_DIMENSION = 107
    OPENING_GAP_AND_LEFT = 108
    # At each of its words, and between two of them
    INSIDE_CASE = 110
    INSIDE_ACCENTS = 111
    INSIDE_DIMENSION = 112
    INNER_GAP = 113
    INNER_CASES = 114
    INNER_WORDS = 115
    INNER_SHAPES = 116
    INNER_WORDS_OVER_COMMA = 117
    # At its last word
    CLOSING_GAP = 120
    CLOSING_CASE = 121
    CLOSING_LETTERS = 122
    RIGHT_DIMENSION = 123
    EXPECTED_AND_RIGHT = 124
    CLOSING_SHAPES = 125
    # For the intent of typed text
    SENTENCE_BIAS = 130
    CHARACTER_GRAM = 131
    NEAR_PAIR = 132
    LETTER_GRAM = 133
    RARE_SHAPE = 134
    ACCENTED_WORD = 135
    PUNCTUATION = 136
    EXPECTED_SLOT = 137
    SENTENCE_DIMENSION = 138


cdef int typed_opening(Sentence sentence, FeatureBuffer features, i32 at) except -1 nogil:
    cdef const Typing* typing = &sentence.typings[at]
    cdef const WordAttributes* word = sentence.words + at
    if typing.gap:
        features.add(OPENING_GAP, typing.gap)
        if not typing.unspaced:
            features.add(OPENING_GAP_AND_LEFT, typing.gap, (word - 1).shape)
    if typing.casing:
        features.add(OPENING_CASE, typing.casing, (typing - 1).casing if at else UNCASED)
    if typing.unspaced or (at and (typing - 1).unspaced):
        features.add(OPENING_LETTERS, (word - 1).suffix3)
        features.add(OPENING_LETTERS, (word - 1).suffix3, (word - 3).suffix3)
        features.add(OPENING_LETTERS, word.prefix3, 1)
        features.add(OPENING_LETTERS, word.prefix5, 1)
        features.add(OPENING_LETTERS, (word - 1).suffix2, word.prefix3)
    for label in sentence.expected:
        features.add(OPENING_EXPECTED, label)
        features.add(EXPECTED_AND_SHAPE, label, word.shape)
        features.add(EXPECTED_AND_LEFT, label, (word - 1).role)
    return 0


cdef int typed_closing(Sentence sentence, FeatureBuffer features, i32 at) except -1 nogil:
    cdef const Typing* typing = &sentence.typings[at]
    cdef const WordAttributes* word = sentence.words + at
    if (typing + 1).gap:
        features.add(CLOSING_GAP, (typing + 1).gap)
        if not typing.unspaced:
            features.add(CLOSING_SHAPES, (typing + 1).gap, combine(word.shape, (word + 1).shape))
    if typing.casing or (typing + 1).casing:
        features.add(CLOSING_CASE, typing.casing, (typing + 1).casing)
    if typing.unspaced or (typing + 1).unspaced:
        features.add(CLOSING_LETTERS, (word + 1).prefix5)
        features.add(CLOSING_LETTERS, (word + 1).prefix5, (word + 3).prefix5)
        features.add(CLOSING_LETTERS, word.suffix2, 1)
        features.add(CLOSING_LETTERS, word.suffix3, 1)
        features.add(CLOSING_LETTERS, word.suffix2, (word + 1).prefix3)
    for label in sentence.expected:
        features.add(EXPECTED_AND_RIGHT, label, (word + 1).role)
    return 0


cdef int typed_continuing(Sentence sentence, FeatureBuffer features, i32 at) except -1 nogil:
    cdef const Typing* typing = &sentence.typings[at]
    cdef const WordAttributes* word = sentence.words + at
    features.add(INNER_GAP, typing.gap)
    features.add(INNER_WORDS_OVER_COMMA if typing.after_comma else INNER_WORDS, (word - 1).form, word.form)
    if typing.gap and not typing.unspaced:
        features.add(INNER_SHAPES, typing.gap, combine((word - 1).shape, word.shape))
    if typing.casing:
        features.add(INNER_CASES, (typing - 1).casing, typing.casing)
    return 0


cdef int word_features(Sentence sentence, FeatureBuffer features, u64 context, bint typed) except -1 nogil:
    """`context` is the intent or, for the inside of a nested slot, that slot."""
    cdef const WordAttributes* word
    cdef const WordAttributes* left
    cdef const WordAttributes* right
    cdef u64 last_plain = BEFORE_TEXT, plain_before = BEFORE_TEXT
    cdef i32 at
    for at in range(sentence.length):
        word = sentence.words + at
        left, right = word - 1, word + 1
        features.add(OPENING_CONTEXT, context)
        features.add(FIRST_WORD, word.form)
        features.add(LEFT_WORD, left.form)
        features.add(SECOND_LEFT_ROLE, (left - 1).role)
        features.add(LEFT_ROLE_PAIR, (left - 1).role, left.role)
        features.add(LEFT_AND_FIRST_WORD, left.form, word.form)
        if left.tagged or word.tagged:
            features.add(LEFT_AND_FIRST_ROLE, left.role, word.role)
        features.add(LEFT_ROLE_IN_CONTEXT, left.role, context)
        features.add(SHAPE_AND_LEFT_ROLE, word.shape, left.role)
        features.add(LEFT_SUFFIX, left.suffix2)
        features.add(ROLES_AROUND, left.role, right.role)
        if left.tagged or (left - 1).tagged:
            features.add(LAST_PLAIN_WORD, last_plain)
            features.add(LAST_PLAIN_PAIR, plain_before, last_plain)
        if word.cluster >= 0 or left.cluster >= 0:
            features.add(LEFT_CLUSTER, left.cluster)
            features.add(LEFT_AND_FIRST_CLUSTER, left.cluster, word.cluster)
        if typed:
            typed_opening(sentence, features, at)
        features.end_group(1)

        features.add(INSIDE_CONTEXT, context)
        features.add(INSIDE_WORD, word.form)
        features.add(INSIDE_WORD_IN_CONTEXT, word.form, context)
        features.add(INSIDE_ROLE, word.role)
        features.add(INSIDE_SHAPE, word.shape, word.form == UNKNOWN_WORD)
        features.add(INSIDE_PREFIX3, word.prefix3)
        features.add(INSIDE_PREFIX5, word.prefix5)
        features.add(INSIDE_SUFFIX2, word.suffix2)
        features.add(INSIDE_SUFFIX3, word.suffix3)
        if word.cluster >= 0:
            features.add(INSIDE_CLUSTER, word.cluster)
        if typed and sentence.typings[at].casing:
            features.add(INSIDE_CASE, sentence.typings[at].casing)
            features.add(INSIDE_CASE, sentence.typings[at].casing, 1 + (word.form == UNKNOWN_WORD))
        if typed and sentence.typings[at].accents:
            features.add(INSIDE_ACCENTS, sentence.typings[at].accents)
        features.end_group(1)

        features.add(LAST_WORD, word.form)
        features.add(RIGHT_WORD, right.form)
        features.add(SECOND_RIGHT_ROLE, (right + 1).role)
        features.add(RIGHT_ROLE_PAIR, right.role, (right + 1).role)
        features.add(LAST_AND_RIGHT_WORD, word.form, right.form)
        if right.tagged or word.tagged:
            features.add(LAST_AND_RIGHT_ROLE, word.role, right.role)
        features.add(RIGHT_ROLE_IN_CONTEXT, right.role, context)
        features.add(SHAPE_AND_RIGHT_ROLE, word.shape, right.role)
        features.add(RIGHT_PREFIX, right.prefix3)
        if word.cluster >= 0 or right.cluster >= 0:
            features.add(RIGHT_CLUSTER, right.cluster)
            features.add(LAST_AND_RIGHT_CLUSTER, word.cluster, right.cluster)
        if typed:
            typed_closing(sentence, features, at)
        features.end_group(0)

        if not word.tagged:
            plain_before, last_plain = last_plain, word.form
            features.add(FAR_WORD, word.form)
        features.end_group(0)
        if not word.tagged:
            features.add(NEAR_PREFIX, word.prefix5)
        features.end_group(0)
        features.add(AHEAD_ROLE, word.role)
        features.end_group(0)

        if typed and at:
            typed_continuing(sentence, features, at)
        features.end_group(0)
    return 0


cdef struct DenseBlock:
    i32 group   # of a word, to which it adds
    i32 offset  # from that word to the one whose vector it takes


cdef enum:
    DENSE_BLOCKS = 4


cdef inline DenseBlock dense_block(i32 number) noexcept nogil:
    """In the order of `dense_features`."""
    if number < 2:
        return DenseBlock(OPENING, number - 1)
    return DenseBlock(INSIDE, 0) if number == 2 else DenseBlock(CLOSING, 1)


cdef int dense_features(FeatureBuffer features, i32 size) except -1 nogil:
    """The features whose values are the coordinates of word vectors."""
    cdef i32 i, number
    cdef i32[DENSE_BLOCKS] templates = [LEFT_DIMENSION, FIRST_DIMENSION, INSIDE_DIMENSION, RIGHT_DIMENSION]
    features.clear()
    for number in range(DENSE_BLOCKS):
        for i in range(size):
            features.add(templates[number], i)
    return 0


cdef inline i32 groups_before(Sentence sentence, i32 start, i32* groups) noexcept nogil:
    """List the groups that a value starting here takes from its first word and before. Returns their count."""
    cdef i32 at, plain = 0, count = 1
    groups[0] = GROUPS_A_WORD * start + OPENING
    for at in reversed(range(max(0, start - 3 * FAR_REACH), start)):
        if not sentence.words[at].tagged and plain < FAR_REACH:
            groups[count], groups[count + 1] = GROUPS_A_WORD * at + FAR, GROUPS_A_WORD * at + NEAR
            count += 1 + (plain < NEAR_REACH)
            plain += 1
    return count


cdef inline i32 groups_after(Sentence sentence, i32 end, i32* groups) noexcept nogil:
    """The same for a value ending here."""
    cdef i32 at, count = 1
    groups[0] = GROUPS_A_WORD * (end - 1) + CLOSING
    for at in range(end, min(sentence.length, end + AHEAD_REACH)):
        groups[count] = GROUPS_A_WORD * at + AHEAD
        count += 1
    return count


cdef int span_features(Sentence sentence, FeatureBuffer features) except -1 nogil:
    """A group for each length, then one for each span that the lexicon has."""
    cdef i32 size
    cdef size_t i
    cdef const LexiconMatch* member
    for size in range(LENGTHS):
        features.add(VALUE_LENGTH, size)
        features.end_group(1)
    for i in range(sentence.members.size()):
        member = &sentence.members[i]
        size = min(member.end - member.start, 3)
        features.add(CLASS_AND_TRUST, member.lexical_class, member.trust)
        features.add(CLASS_AND_LENGTH, member.lexical_class, size)
        features.add(TRUST_AND_LENGTH, member.trust, size)
        features.add(CLASS_AND_LEFT_ROLE, member.lexical_class, sentence.words[member.start - 1].role)
        if member.entry >= 0:
            features.add(LEXICON_ENTRY, member.entry)
        if i + 1 == sentence.members.size() or member[1].start != member.start or member[1].end != member.end:
            features.end_group(1)
    return 0


cdef inline int succession_features(FeatureBuffer features, i32 before, bint adjacent) except -1 nogil:
    """A group for the label of the value before, which is -1 for the first value."""
    features.add(PREVIOUS_LABEL, before)
    features.add(PREVIOUS_LABEL_AND_GAP, before, adjacent)
    features.groups.push_back(<i32>features.keys.size())
    return 0


cdef int sentence_features(Sentence sentence, FeatureBuffer features) except -1 nogil:
    """One group, for the values that are not spelt. A model of format 1 finds its intent by it too."""
    cdef const WordAttributes* word
    cdef i32 at, unknown = 0
    cdef bint head = True  # no value has come yet
    features.add(ROLE_BIGRAM, sentence.words[sentence.length - 1].role, AFTER_TEXT)
    for at in range(sentence.length):
        word = sentence.words + at
        unknown += word.form == UNKNOWN_WORD
        head &= not word.tagged
        features.add(ROLE_BIGRAM, (word - 1).role, word.role)
        features.add(ANY_WORD, word.form)
        features.add(ANY_PREFIX5, word.prefix5)
        features.add(ANY_PREFIX3, word.prefix3)
        features.add(ANY_SUFFIX3, word.suffix3)
        if word.tagged:
            features.add(ANY_CLASS, word.role)
        if head:
            features.add(PREFIX_BEFORE_VALUES, word.prefix5)
        if at < 5:
            features.add(EARLY_PREFIX, word.prefix5)
        if at < 2:
            features.add(ROLE_AT_START, word.role, at)
    features.add(UNKNOWN_SHARE, 4 * unknown // max(sentence.length, 1))
    features.drop_repeats()
    return features.end_group(0)
