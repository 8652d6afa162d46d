# A decoder's spans to Frame objects.

cdef extern from "Python.h":
    # A tuple of strings and numbers can be in no cycle, and the collector would take longer than the parse.
    void untrack "PyObject_GC_UnTrack"(object)

cdef object new_tuple = tuple.__new__


@cython.final
cdef class Parses:
    """The frames that a decoder found for a batch, as integers."""

    def __cinit__(self, Tokens tokens not None):
        self.tokens = tokens

    cdef int close(self, i32 sentence, i32 intent, double confidence) except -1 nogil:
        """Make a parse of the spans appended since the last one."""
        cdef i64 first = self.parses.back().last if self.parses.size() else 0
        self.parses.push_back(Parse(sentence, intent, first, self.spans.size(), min(confidence, 1.0)))
        return 0

    def beside_punctuation(self):
        """The number and the text of each parse that has a value with punctuation just before or after it."""
        cdef list numbers = []
        cdef size_t number
        cdef i64 i, base
        cdef u32 after
        cdef Parse parse
        cdef Span span
        if not self.tokens.typed:
            return numbers
        for number in range(self.parses.size()):
            parse = self.parses[number]
            base = self.tokens.first[parse.sentence]
            for i in range(parse.first, parse.last):
                span = self.spans[i]
                if span.start < 0:
                    continue
                after = self.tokens.last_gaps[parse.sentence]
                if span.end < self.tokens.length(parse.sentence):
                    after = self.tokens.typings[base + span.end].gap
                if max(self.tokens.typings[base + span.start].gap, after) > JOINED:
                    numbers.append((number, parse.sentence))
                    break
        return numbers

    @cython.boundscheck(True)
    def frames(self, frame_type, slot_type, tuple intents not None, tuple names not None):
        """Build the named tuples. An unspelt span's entry in `names` is the finished slot."""
        cdef list frames = []
        cdef Span span
        cdef i64 i, base
        cdef i32 start, end
        for parse in self.parses:
            text = self.tokens.texts[parse.sentence]
            base = self.tokens.first[parse.sentence]
            slots = PyTuple_New(parse.last - parse.first)
            for i in range(parse.first, parse.last):
                span = self.spans[i]
                slot = names[span.slot]
                if span.start >= 0:
                    start = self.tokens.tokens[base + span.start].start
                    end = self.tokens.tokens[base + span.end - 1].end
                    slot = new_tuple(slot_type, (slot, text[start:end], start, end, None))
                    untrack(slot)
                Py_INCREF(slot)
                PyTuple_SET_ITEM(slots, i - parse.first, slot)
            intent = intents[parse.intent] if parse.intent >= 0 else None
            frames.append(new_tuple(frame_type, (text, intent, slots, parse.confidence)))
            untrack(frames[len(frames) - 1])
            if parse.first < parse.last:
                untrack(slots)
        return frames
