# Linear interpolation at each word:
#
#     P(w | states) = the sum over the parts m of 10 ** shares[w, m] * P_m(numbers[w, m] | states[m])
#
# A state has, for each part, the number of that part's cells and then those cells.

@cython.final
cdef class MixtureModel(Stepper):
    cdef tuple held
    cdef vector[PyObject*] parts
    cdef const i32[:, ::1] numbers
    cdef const double[:, ::1] shares

    def __cinit__(self, Vocabulary vocabulary not None, tuple parts not None, numbers, shares):
        """numbers [words, parts] is each word's number in each part. shares [words, parts] is the log10 of the part's
        weight, times the word's share of that number's probability."""
        cdef Stepper part
        self.vocabulary, self.size, self.held = vocabulary, vocabulary.count(), parts
        self.numbers, self.shares = numbers, shares
        require(
            numbers.shape == shares.shape == (self.size, len(parts)) and self.size > END and len(parts) > 0
            and None not in parts and np.isfinite(shares).all(),
            "the mixture's tables do not fit together",
        )
        for part in parts:
            check_ids(numbers[:, self.parts.size()].copy(), 0, part.size, "the words")
            self.parts.push_back(<PyObject*>part)

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        cdef size_t m, head
        for m in range(self.parts.size()):
            head = open_part(out)
            (<Stepper>self.parts[m]).write_start(bos, out)
            close_part(out, head)
        return 0

    cdef int write_after(self, i32 word, vector[i64]& out) except -1 nogil:
        cdef size_t m, head
        for m in range(self.parts.size()):
            head = open_part(out)
            (<Stepper>self.parts[m]).write_after(self.numbers[word, m], out)
            close_part(out, head)
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        cdef size_t m, head
        cdef double score, top = 0, total = 1  # the sum so far is total * 10 ** top
        for m in range(self.parts.size()):
            head = open_part(out)
            score = (<Stepper>self.parts[m]).read(state + 1, state[0], self.numbers[word, m], out)
            score += self.shares[word, m]
            close_part(out, head)
            state += 1 + state[0]
            if not m:
                top = score
            elif score > top:
                top, total = score, 1 + total * ten_to(top - score)
            else:
                total += ten_to(score - top)
        return top + log10(total)

    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil:
        cdef vector[double] own
        cdef size_t m
        cdef i32 word
        memset(out, 0, self.size * sizeof(double))
        for m in range(self.parts.size()):
            own.resize((<Stepper>self.parts[m]).size)
            (<Stepper>self.parts[m]).predict(state + 1, state[0], own.data())
            state += 1 + state[0]
            for word in range(self.size):
                out[word] += ten_to(self.shares[word, m]) * own[self.numbers[word, m]]
        return 0

    cdef int decode(self, state, vector[i64]& out) except -1:
        """The first release's state, which a program may have stored, is a tuple of the parts' own states."""
        if not isinstance(state, tuple):
            return Stepper.decode(self, state, out)
        require(len(state) == len(self.held), FOREIGN_STATE)
        cdef vector[i64] cells
        out.clear()
        for part, own in zip(self.held, state):
            if isinstance(part, PythonStepper):
                cells.assign(1, (<PythonStepper>part).number(own))
            else:
                (<Stepper>part).decode(own, cells)
            out.push_back(cells.size())
            append_cells(out, cells.data(), cells.size() * sizeof(i64))
        return 0

    cdef int check(self, const i64* state, size_t cells) except -1:
        cdef size_t m
        for m in range(self.parts.size()):
            require(cells > 0 and 0 < state[0] < <i64>cells, FOREIGN_STATE)
            (<Stepper>self.parts[m]).check(state + 1, state[0])
            state, cells = state + 1 + state[0], cells - 1 - state[0]
        return require(cells == 0, FOREIGN_STATE)


cdef inline size_t open_part(vector[i64]& out) except? 0 nogil:
    """Leave a cell for the size of the part's state. Returns where that state starts."""
    out.push_back(0)
    return out.size()


cdef inline void close_part(vector[i64]& out, size_t head) noexcept nogil:
    out[head - 1] = out.size() - head
