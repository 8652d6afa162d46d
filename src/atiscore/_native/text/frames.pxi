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
