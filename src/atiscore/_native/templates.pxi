# The tagger's features. Saved models hold hashes of them, so a template's number and meaning never change.
#
# A value's score is the sum of the groups OPENING at its first word, INSIDE at each word and CLOSING at its last,
# a group for its length, and one for the lexicon entries that it matches. Long-range context is three bags:
# FAR and NEAR of the plain words before the value, and AHEAD of the words after it.

cdef enum:
    OPENING, INSIDE, CLOSING, FAR, NEAR, AHEAD, GROUPS_A_WORD

cdef enum:
    LENGTHS = 6  # longer values share the last length
    FAR_REACH = 8
    NEAR_REACH = 3
    AHEAD_REACH = 4
    MOST_GROUPS = 16


cdef int word_features(Sheet sheet, u64 context) except -1 nogil:
    """`context` is the intent or, for the inside of a nested slot, that slot."""
    cdef const Word* word
    cdef const Word* left
    cdef const Word* right
    cdef u64 last_plain = BEFORE_TEXT, plain_before = BEFORE_TEXT
    cdef i32 at
    for at in range(sheet.length):
        word = sheet.words + at
        left, right = word - 1, word + 1
        sheet.add(1, context)
        sheet.add(2, word.form)
        sheet.add(3, left.form)
        sheet.add(4, (left - 1).role)
        sheet.add(5, (left - 1).role, left.role)
        sheet.add(6, left.form, word.form)
        if left.tagged or word.tagged:
            sheet.add(7, left.role, word.role)
        sheet.add(8, left.role, context)
        sheet.add(9, word.shape, left.role)
        sheet.add(10, left.suffix2)
        sheet.add(11, left.role, right.role)
        if left.tagged or (left - 1).tagged:
            sheet.add(16, last_plain)
            sheet.add(17, plain_before, last_plain)
        if word.cluster >= 0 or left.cluster >= 0:
            sheet.add(13, left.cluster)
            sheet.add(14, left.cluster, word.cluster)
        sheet.close(1)

        sheet.add(20, context)
        sheet.add(21, word.form)
        sheet.add(22, word.form, context)
        sheet.add(23, word.role)
        sheet.add(24, word.shape, word.form == UNKNOWN_WORD)
        sheet.add(25, word.prefix3)
        sheet.add(26, word.prefix5)
        sheet.add(27, word.suffix2)
        sheet.add(28, word.suffix3)
        if word.cluster >= 0:
            sheet.add(32, word.cluster)
        sheet.close(1)

        sheet.add(41, word.form)
        sheet.add(42, right.form)
        sheet.add(43, (right + 1).role)
        sheet.add(44, right.role, (right + 1).role)
        sheet.add(45, word.form, right.form)
        if right.tagged or word.tagged:
            sheet.add(46, word.role, right.role)
        sheet.add(47, right.role, context)
        sheet.add(48, word.shape, right.role)
        sheet.add(49, right.prefix3)
        if word.cluster >= 0 or right.cluster >= 0:
            sheet.add(50, right.cluster)
            sheet.add(51, word.cluster, right.cluster)
        sheet.close(0)

        if not word.tagged:
            plain_before, last_plain = last_plain, word.form
            sheet.add(15, word.form)
        sheet.close(0)
        if not word.tagged:
            sheet.add(18, word.prefix5)
        sheet.close(0)
        sheet.add(52, word.role)
        sheet.close(0)
    return 0


cdef inline i32 groups_before(Sheet sheet, i32 start, i32* groups) noexcept nogil:
    """List the groups that a value starting here takes from its first word and before. Returns their count."""
    cdef i32 at, plain = 0, count = 1
    groups[0] = GROUPS_A_WORD * start + OPENING
    for at in reversed(range(max(0, start - 3 * FAR_REACH), start)):
        if not sheet.words[at].tagged and plain < FAR_REACH:
            groups[count], groups[count + 1] = GROUPS_A_WORD * at + FAR, GROUPS_A_WORD * at + NEAR
            count += 1 + (plain < NEAR_REACH)
            plain += 1
    return count


cdef inline i32 groups_after(Sheet sheet, i32 end, i32* groups) noexcept nogil:
    """The same for a value ending here."""
    cdef i32 at, count = 1
    groups[0] = GROUPS_A_WORD * (end - 1) + CLOSING
    for at in range(end, min(sheet.length, end + AHEAD_REACH)):
        groups[count] = GROUPS_A_WORD * at + AHEAD
        count += 1
    return count


cdef int span_features(Sheet sheet) except -1 nogil:
    """A group for each length, then one for each span that the lexicon has."""
    cdef i32 size
    cdef size_t i
    cdef const Member* member
    for size in range(LENGTHS):
        sheet.add(60, size)
        sheet.close(1)
    for i in range(sheet.members.size()):
        member = &sheet.members[i]
        size = min(member.end - member.start, 3)
        sheet.add(61, member.lexical_class, member.trust)
        sheet.add(62, member.lexical_class, size)
        sheet.add(63, member.trust, size)
        sheet.add(64, member.lexical_class, sheet.words[member.start - 1].role)
        sheet.add(65, member.entry)
        if i + 1 == sheet.members.size() or member[1].start != member.start or member[1].end != member.end:
            sheet.close(1)
    return 0


cdef inline int succession_features(Sheet sheet, i32 before, bint adjacent) except -1 nogil:
    """A group for the label of the value before, which is -1 for the first value."""
    sheet.add(70, before)
    sheet.add(71, before, adjacent)
    sheet.groups.push_back(<i32>sheet.keys.size())
    return 0


cdef int sentence_features(Sheet sheet) except -1 nogil:
    """One group, for the intent and for the values that are not spelt."""
    cdef const Word* word
    cdef i32 at, unknown = 0
    cdef bint head = True  # no value has come yet
    sheet.add(81, sheet.words[sheet.length - 1].role, AFTER_TEXT)
    for at in range(sheet.length):
        word = sheet.words + at
        unknown += word.form == UNKNOWN_WORD
        head &= not word.tagged
        sheet.add(81, (word - 1).role, word.role)
        sheet.add(82, word.form)
        sheet.add(83, word.prefix5)
        sheet.add(84, word.prefix3)
        sheet.add(85, word.suffix3)
        if word.tagged:
            sheet.add(86, word.role)
        if head:
            sheet.add(87, word.prefix5)
        if at < 5:
            sheet.add(88, word.prefix5)
        if at < 2:
            sheet.add(89, word.role, at)
    sheet.add(91, 4 * unknown // max(sheet.length, 1))
    sheet.drop_repeats()
    return sheet.close(0)
