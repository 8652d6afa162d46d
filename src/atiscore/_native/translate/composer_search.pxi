# The composer's beam search. Each round adds one node, or one STOP, to every partial form:
#     partials = the best `width` of {form + label : score(form) + ln P(label | form, sentence)}

cdef struct Expansion:
    double score
    i32 partial
    i32 label
    i32 tag


cdef bint is_likelier(const Expansion& a, const Expansion& b) noexcept nogil:
    return a.score > b.score


cdef struct FinishedForm:
    double score
    i32 last_node


cdef bint is_likelier_form(const FinishedForm& a, const FinishedForm& b) noexcept nogil:
    return a.score > b.score


@cython.final
cdef class FormSearch:
    cdef FormScorer scorer
    cdef vector[PartialForm] partials, next_partials
    cdef vector[Expansion] expansions
    cdef vector[FinishedForm] finished

    def __cinit__(self, FormScorer scorer not None):
        self.scorer = scorer

    cdef int expand(self, i32 number, double least) except -1 nogil:
        """Add the expansions of one partial that score over `least`."""
        cdef const PartialForm* partial = &self.partials[number]
        cdef i32 row = self.scorer.list_options(partial)
        cdef size_t i, j, first = self.expansions.size()
        cdef Expansion expansion
        cdef double score
        self.scorer.probabilities.assign(self.scorer.options.size(), 1)
        if self.scorer.options.size() > 1:
            self.scorer.score_options(partial, row)
            softmax(self.scorer.probabilities.data(), <i32>self.scorer.options.size())
        for i in range(self.scorer.options.size()):
            if self.scorer.probabilities[i] > 1e-5:
                score = partial.score + log(self.scorer.probabilities[i])
                if score > least:
                    self.expansions.push_back(Expansion(score, number, self.scorer.options[i], -1))
        for i in range(first, self.expansions.size()):
            expansion = self.expansions[i]
            if self.scorer.model.kinds[expansion.label] == ENTITY:
                self.scorer.score_tags(partial, expansion.label)
                softmax(self.scorer.probabilities.data(), <i32>self.scorer.tags.size())
                for j in range(self.scorer.tags.size()):
                    score = expansion.score + log(self.scorer.probabilities[j])
                    self.expansions[i] = Expansion(score, number, expansion.label, self.scorer.tags[j])
                    if j + 1 < self.scorer.tags.size():
                        self.expansions.push_back(self.expansions[i])
        return 0

    cdef int search(self, size_t width, double beam) except -1 nogil:
        """Fill `finished`, best first."""
        cdef double least = -INFINITY
        cdef size_t i
        cdef PartialForm* partial
        cdef bint is_outside
        self.partials.assign(1, self.scorer.empty_form())
        self.finished.clear()
        for _ in range(1000):
            self.expansions.clear()
            for i in range(self.partials.size()):
                self.expand(<i32>i, least)
            stable_sort(self.expansions.begin(), self.expansions.end(), is_likelier)
            self.next_partials.clear()
            for expansion in self.expansions:
                is_outside = expansion.score <= max(least, self.expansions[0].score - beam)
                if is_outside or self.next_partials.size() == width:
                    break
                self.next_partials.push_back(self.partials[expansion.partial])
                partial = &self.next_partials.back()
                partial.score = expansion.score
                self.scorer.place(partial, expansion.label, expansion.tag)
                if partial.depth == 1:
                    self.finished.push_back(FinishedForm(expansion.score, partial.link))
                    least = max(least, expansion.score - beam)
                    self.next_partials.pop_back()
            self.partials.swap(self.next_partials)
            if self.partials.empty():
                break
        stable_sort(self.finished.begin(), self.finished.end(), is_likelier_form)
        while self.finished.size() > width or (self.finished.size() and self.finished.back().score < least):
            self.finished.pop_back()
        return 0
