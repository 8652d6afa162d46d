# What every left-to-right model is to the other kernels: a state and a word give a probability and the next state.
#
# A state is a row of 64-bit cells, which only its model can read. Equal cells predict alike.

cdef double LOG10_ZERO = -99
cdef str FOREIGN_STATE = "that is not a state of this model"


cdef inline double ten_to(double power) noexcept nogil:
    return exp(M_LN10 * power)


cdef inline int append_cells(vector[i64]& out, const void* data, size_t size) except -1 nogil:
    cdef size_t at
    cdef i64 cell
    for at in range(size // sizeof(i64)):
        memcpy(&cell, <const char*>data + at * sizeof(i64), sizeof(i64))
        out.push_back(cell)
    return 0


cdef inline i32 number_in(Stepper model, word) except -1:
    cdef i32 number = word_number(model.vocabulary, word)
    return number if number < model.size else UNKNOWN


cdef class Stepper:
    """The methods that take cells trust them, and take words under `size`. A state never lies in `out`."""

    def __cinit__(self):
        self.vocabulary = Vocabulary()

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        """Append the state at the start of a sentence or, without `bos`, with no context."""
        raise NotImplementedError

    cdef int write_after(self, i32 word, vector[i64]& out) except -1 nogil:
        """Append the state after a word, when nothing is known of what came before it."""
        cdef vector[i64] empty
        self.write_start(False, empty)
        self.read(empty.data(), empty.size(), word, out)
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        """Append the state after the word, and return log10 P(word | state)."""
        raise NotImplementedError

    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil:
        """out[word] = P(word | state), for every word."""
        cdef vector[i64] after
        cdef i32 word
        for word in range(self.size):
            after.clear()
            out[word] = ten_to(self.read(state, cells, word, after))
        return 0

    cdef int check(self, const i64* state, size_t cells) except -1:
        """Refuse cells that `read` could not safely take."""
        raise NotImplementedError

    cdef int decode(self, state, vector[i64]& out) except -1:
        """Python's form of a state, as checked cells."""
        require(isinstance(state, bytes) and len(<bytes>state) and len(<bytes>state) % sizeof(i64) == 0, FOREIGN_STATE)
        out.clear()
        append_cells(out, <const char*><bytes>state, len(<bytes>state))
        return self.check(out.data(), out.size())

    cdef object encode(self, const i64* state, size_t cells):
        return PyBytes_FromStringAndSize(<const char*>state, cells * sizeof(i64))

    Methods = StepperMethods

    def start_state(self, bint bos):
        cdef vector[i64] state
        self.write_start(bos, state)
        return self.encode(state.data(), state.size())

    def distribution(self, state):
        """Each word's log10 probability, as [vocabulary]."""
        cdef vector[i64] cells
        self.decode(state, cells)
        probabilities = np.zeros(self.size)
        cdef double[::1] out = probabilities
        with nogil:
            self.predict(cells.data(), cells.size(), &out[0])
        return np.log10(np.maximum(probabilities, 10 ** LOG10_ZERO))

    def step_batch(self, tuple states not None, tuple words not None):
        """Each word's log10 probability in its own state, or in the only one, as [words]; and the states after."""
        require(len(states) == 1 or len(states) == len(words), "there must be a state for each word")
        cdef vector[i64] before, after
        cdef Py_ssize_t i
        cdef list following = []
        scores = np.empty(len(words))
        cdef double[::1] score = scores
        for i in range(len(words)):
            if i < len(states):
                self.decode(states[i], before)
            after.clear()
            score[i] = self.read(before.data(), before.size(), number_in(self, words[i]), after)
            following.append(self.encode(after.data(), after.size()))
        return scores, following

    def stepped_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos):
        """Each word's log10 probability.

        ids [words]; offsets [sentences + 1]. Returns [words].
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        check_ids(ids, 0, self.size, "the words")
        scores = np.empty(ids.shape[0])
        cdef double[::1] score = scores
        cdef vector[i64] before, after
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                after.clear()
                self.write_start(bos, after)
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    before.swap(after)
                    after.clear()
                    score[at] = self.read(before.data(), before.size(), ids[at], after)
        return scores


cdef class StepperMethods:
    """A base class that gives a model its kernel's `step`, as NGramMethods does."""

    cdef Stepper kernel
    cdef vector[i64] spare_before, spare_after  # a step borrows these under the GIL, to save allocating

    def _use_kernel(self, Stepper kernel not None):
        self.kernel = kernel

    def step(self, state, word):
        """The log10 probability of `word` in `state`, and the state after it."""
        cdef Stepper kernel = self.kernel
        cdef vector[i64] before, after
        require(kernel is not None, "the model is not initialised")
        before.swap(self.spare_before)
        after.swap(self.spare_after)
        after.clear()
        kernel.decode(state, before)
        score = kernel.read(before.data(), before.size(), number_in(kernel, word), after)
        following = kernel.encode(after.data(), after.size())
        before.swap(self.spare_before)
        after.swap(self.spare_after)
        return score, following


@cython.final
cdef class PythonStepper(Stepper):
    """A model that a program has written in Python. Its states are numbered as they are met, and kept."""

    cdef object model
    cdef list words, states
    cdef dict numbers

    def __cinit__(self, model, Vocabulary vocabulary not None):
        self.model, self.vocabulary, self.size = model, vocabulary, vocabulary.count()
        self.words, self.states, self.numbers = vocabulary.words(), [], {}
        require(self.size > END, "the vocabulary is too small")

    cdef i64 number(self, state) except -1:
        if state not in self.numbers:
            number = len(self.states)
            self.states.append(state)
            self.numbers[state] = number
        return self.numbers[state]

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        with gil:
            out.push_back(self.number(self.model.start() if bos else self.model.start(False)))
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        with gil:
            before = self.states[state[0]]
            if word == END:
                score, after = self.model.finish(before), before
            else:
                score, after = self.model.step(before, self.words[word])
            out.push_back(self.number(after))
            return score

    cdef int check(self, const i64* state, size_t cells) except -1:
        return require(cells == 1 and 0 <= state[0] < len(self.states), FOREIGN_STATE)
