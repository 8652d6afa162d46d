# Regular expressions by Thompson's simulation: all threads advance together and no two share an instruction, so a
# text costs at most its length times the program's, whatever the pattern.

cdef enum:
    TAKE, FORK, JUMP, ACCEPT, AT_START, AT_END, AT_BOUNDARY, BEFORE_SET, AFTER_SET

cdef enum:
    NEGATED_SET = 1
    ANY_CASE = 2
    NEGATED_TEST = 4

cdef enum:
    DIGITS = -1  # as the low end of a range, these name a category; its high end is 1, or 0 for all but it
    SPACES = -2
    WORD_CHARACTERS = -3


cdef struct Instruction:
    i32 operation
    i32 first  # a target or, for a set of characters, its ranges
    i32 last
    i32 flags


cdef struct Thread:
    i32 instruction
    i32 start  # the character at which it began


cdef struct Extent:
    i32 start
    i32 end


cdef inline bint is_word_character(u32 code) noexcept:
    return Py_UNICODE_ISALNUM(code) or code == c'_'


@cython.final
cdef class Pattern:
    cdef vector[Instruction] program
    cdef vector[i32] ranges

    def __cinit__(self, const i32[:, ::1] program, const i32[:, ::1] ranges):
        """program [instructions, 4], which ends in ACCEPT; ranges [ranges, 2], inclusive."""
        cdef Instruction step
        cdef Py_ssize_t i, size = program.shape[0]
        require(program.shape[1] == 4 and ranges.shape[1] == 2, "the pattern is ill-shaped")
        require(size > 0 and program[size - 1, 0] == ACCEPT, "the pattern has no end")
        copy_ids(self.ranges, np.asarray(ranges).reshape(-1), WORD_CHARACTERS, 0x110000, "the ranges")
        for i in range(size):
            step = Instruction(program[i, 0], program[i, 1], program[i, 2], program[i, 3])
            require(TAKE <= step.operation <= AFTER_SET, "an instruction is unknown")
            if step.operation in (FORK, JUMP):
                require(0 <= step.first < size and 0 <= step.last < size, "a jump leaves the pattern")
            else:
                require(0 <= step.first <= step.last <= ranges.shape[0], "a set is out of range")
            self.program.push_back(step)

    cdef bint in_ranges(self, Instruction step, u32 code) noexcept:
        cdef i32 i, low, high
        for i in range(step.first, step.last):
            low, high = self.ranges[2 * i], self.ranges[2 * i + 1]
            if (
                0 <= low <= <i32>code <= high
                or (low == DIGITS and <bint>Py_UNICODE_ISDECIMAL(code) == (high != 0))
                or (low == SPACES and <bint>Py_UNICODE_ISSPACE(code) == (high != 0))
                or (low == WORD_CHARACTERS and is_word_character(code) == (high != 0))
            ):
                return True
        return False

    cdef bint takes(self, Instruction step, u32 code) noexcept:
        cdef bint found = self.in_ranges(step, code)
        if not found and step.flags & ANY_CASE:
            found = self.in_ranges(step, Py_UNICODE_TOLOWER(code)) or self.in_ranges(step, Py_UNICODE_TOUPPER(code))
        return found != (step.flags & NEGATED_SET != 0)

    cdef bint holds(self, Instruction step, const UnicodeText* text, i32 at) noexcept:
        cdef bint found
        if step.operation == AT_START:
            found = at == 0
        elif step.operation == AT_END:
            found = at == text.length
        elif step.operation == AT_BOUNDARY:
            found = is_word_character(code_at(text, at - 1)) != is_word_character(code_at(text, at))
        elif step.operation == BEFORE_SET:
            found = at < text.length and self.takes(step, code_at(text, at))
        else:
            found = at > 0 and self.takes(step, code_at(text, at - 1))
        return found != (step.flags & NEGATED_TEST != 0)

    cdef int search(self, const UnicodeText* text, const u8* is_edge, vector[Extent]& matches) except -1:
        """Append the matches that lie inside no other, in order. They start and end where `is_edge` allows."""
        cdef vector[Thread] arrived, waiting  # each in order of start
        cdef vector[i32] visited, pending
        cdef Instruction step
        cdef i32 at, number
        visited.assign(self.program.size(), -1)
        for at in range(<i32>text.length + 1):
            if is_edge[at]:
                arrived.push_back(Thread(0, at))
            waiting.clear()
            for thread in arrived:
                pending.push_back(thread.instruction)
                while pending.size():
                    number = pending.back()
                    pending.pop_back()
                    if visited[number] == at:
                        continue
                    visited[number], step = at, self.program[number]
                    if step.operation == TAKE:
                        waiting.push_back(Thread(number, thread.start))
                    elif step.operation in (FORK, JUMP):
                        pending.push_back(step.first)
                        pending.push_back(step.last)
                    elif step.operation != ACCEPT:
                        if self.holds(step, text, at):
                            pending.push_back(number + 1)
                    elif is_edge[at]:
                        # A match that lies inside this one is not wanted.
                        while matches.size() and matches.back().start >= thread.start:
                            matches.pop_back()
                        matches.push_back(Extent(thread.start, at))
            arrived.clear()
            for thread in waiting:
                if self.takes(self.program[thread.instruction], code_at(text, at)):
                    arrived.push_back(Thread(thread.instruction + 1, thread.start))
        return 0

    def find(self, Tokens tokens not None):
        """The longest matches that hold a token and split none, as [matches, 5]: the text, the first token and the
        end, and the first character and the end."""
        cdef vector[i32] rows
        cdef vector[Extent] matches
        cdef vector[u8] is_edge
        cdef UnicodeText text
        cdef const Token* words
        cdef i32 number, length, first, end
        for number in range(tokens.count()):
            text = unicode_text(tokens.texts[number])
            words, length = tokens.tokens.data() + tokens.first[number], tokens.length(number)
            is_edge.assign(text.length + 1, True)
            for first in range(length):
                memset(&is_edge[words[first].start + 1], 0, words[first].end - words[first].start - 1)
            matches.clear()
            self.search(&text, is_edge.data(), matches)
            first = end = 0
            for match in matches:
                while first < length and words[first].start < match.start:
                    first += 1
                while end < length and words[end].end <= match.end:
                    end += 1
                if first < end:
                    append_row(rows, number, first, end, match.start)
                    rows.push_back(match.end)
        return new_array(rows.data(), rows.size(), np.int32).reshape(-1, 5)
