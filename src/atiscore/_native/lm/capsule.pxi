# States as small integers, for lattices and for the C interface of include/atiscore.h.

cdef extern from "Python.h":
    object PyCapsule_New(void*, const char*, void (*)(PyObject*) noexcept)
    int PyCapsule_SetContext(object, void*) except -1
    void* PyCapsule_GetContext(PyObject*)


@cython.final
cdef class StateTable:
    """Numbers a model's states as they are met, and remembers each step. It serves one thread at a time."""

    def __cinit__(self, Stepper model not None):
        self.model = model
        if isinstance(model, Automaton):
            self.table = model
            self.start = self.table.start
            return
        self.states, self.steps = Vocabulary(), KeyIndex()
        model.write_start(True, self.after)
        self.start = self.number()

    cdef i32 number(self) except -1 nogil:
        """Of the state in `after`, which is cleared."""
        if self.transitions.size() >= MOST_TRANSITIONS:
            raise MemoryError("the model has taken too many steps")
        cdef i32 state = self.states.add(<const u8*>self.after.data(), self.after.size() * sizeof(i64))
        self.after.clear()
        return state

    cdef i32 without_context(self) except -1 nogil:
        if self.table is not None:
            return 0
        self.model.write_start(False, self.after)
        return self.number()

    cdef int predict(self, i32 state, double* out) except -1 nogil:
        """out[word] = P(word | state), for every word."""
        self.before.clear()
        if self.table is None:
            append_cells(self.before, self.states.spelling(state), self.states.size(state))
        else:
            self.before.push_back(state)
        return self.model.predict(self.before.data(), self.before.size(), out)

    cdef i32 copied(self, StateTable other, i32 state) except -1 nogil:
        """This table's number for a state of another table of the same model."""
        if self.table is not None:
            return state
        append_cells(self.after, other.states.spelling(state), other.states.size(state))
        return self.number()

    cdef double remembered(self, i32* state, i32 word) except? 1 nogil:
        cdef u64 key = pack(state[0], word)
        cdef i32 known = self.steps.find(key)
        cdef Transition transition
        if known < 0:
            self.before.clear()
            self.after.clear()
            append_cells(self.before, self.states.spelling(state[0]), self.states.size(state[0]))
            transition.log10 = self.model.read(self.before.data(), self.before.size(), word, self.after)
            transition.state = self.number()
            self.transitions.resize(self.steps.keys.size() + 1)
            self.transitions[self.steps.keys.size()] = transition
            known = self.steps.add(key)
        state[0] = self.transitions[known].state
        return self.transitions[known].log10


cdef size_t MOST_TRANSITIONS = 1 << 30


@cython.final
cdef class Interface:
    """What a capsule owns."""

    cdef atiscore_lm functions
    cdef StateTable numbering
    cdef cython.pymutex lock

    def __cinit__(self, Stepper model not None, i32 order):
        cdef StateTable numbering = StateTable(model)
        cdef i32 empty = numbering.without_context()
        self.numbering = numbering
        self.functions = atiscore_lm(
            2, order, numbering.start, empty, UNKNOWN, END, <void*>self, interface_index,
            interface_step, interface_step_batch,
        )
        if numbering.table is not None:
            self.functions.step = interface_step_table

    cdef int step_locked(self, i32* states, const i32* words, double* scores, size_t count) except -1 nogil:
        cdef size_t i
        with self.lock:
            for i in range(count):
                if not 0 <= states[i] < self.numbering.states.count():
                    states[i] = self.functions.empty
                scores[i] = self.numbering.remembered(&states[i], self.in_range(words[i]))
        return 0

    cdef inline i32 in_range(self, i32 word) noexcept nogil:
        return word if 0 <= word < self.numbering.model.size else UNKNOWN


def new_capsule(Stepper model not None, i32 order):
    cdef Interface interface = Interface(model, order)
    capsule = PyCapsule_New(&interface.functions, ATISCORE_LM_CAPSULE, release_interface)
    PyCapsule_SetContext(capsule, <void*>interface)
    Py_INCREF(interface)
    return capsule


cdef void release_interface(PyObject* capsule) noexcept:
    Py_XDECREF(<PyObject*>PyCapsule_GetContext(capsule))


cdef i32 interface_index(void* model, const char* word, size_t size) noexcept nogil:
    return max((<Interface>model).numbering.model.vocabulary.find(<const u8*>word, size), <i32>UNKNOWN)


cdef double interface_step_table(void* model, i32* state, i32 word) noexcept nogil:
    if not 0 <= state[0] < (<Interface>model).numbering.table.states:
        state[0] = 0
    return (<Interface>model).numbering.table.move(state, (<Interface>model).in_range(word))


cdef double interface_step(void* model, i32* state, i32 word) noexcept nogil:
    cdef double score
    interface_step_batch(model, state, &word, &score, 1)
    return score


cdef void interface_step_batch(void* model, i32* states, const i32* words, double* scores, size_t count) noexcept nogil:
    """An exception cannot reach C: it is printed, and leaves NaN."""
    cdef size_t i
    if (<Interface>model).numbering.table is not None:
        for i in range(count):
            scores[i] = interface_step_table(model, &states[i], words[i])
        return
    for i in range(count):
        scores[i] = NAN
    (<Interface>model).step_locked(states, words, scores, count)
