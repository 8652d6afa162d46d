# The best cover of a sentence by fragments, and its probability (Moore et al., section 3).

cdef enum:
    COVER_SKIPPED = 4   # the types before it come from the grammar
    COVER_EDGE = 5      # in the type trigram, the start or end; among the begin tokens, a repair
    COVER_STATES = 36   # the last two types
    COVER_WIDTH = 48    # the most words in a fragment of the grammar
    REPAIR_TRIALS = 4

cdef i64 SKIP_COST = 1 << 30  # a fragment costs 1


cdef struct CoverSpan:
    i32 start
    i32 end
    i32 kind


cdef struct CoverCell:
    double log10
    i32 start  # of the last fragment
    i32 state  # before it


@cython.final
cdef class CoverModel:
    """The tokens of `table` are the words, six begin tokens, then the classes. Without it all covers tie.

    `kinds` has each symbol's fragment type or -1; `tokens` and `weights` each member's class and log10 share;
    `trigram` is log10 P(type | two types), flat; `repair` is the probability that a repair begins at a point.
    Only where the grammar is `trusted` is its failure to parse a sign of a repair.
    """

    cdef ChartRules rules
    cdef Repairer repairer
    cdef NGramTable table
    cdef bint scored, trusted
    cdef vector[i32] kinds, tokens
    cdef vector[double] weights, trigram
    cdef double repair, fluent

    def __cinit__(
        self, ChartRules rules not None, Repairer repairer not None, NGramTable table, kinds, tokens, weights,
        trigram, double repair, bint trusted,
    ):
        """kinds [symbols]; tokens [members]; weights [members]; trigram [6 * 6 * 6]."""
        self.rules, self.repairer, self.table, self.scored = rules, repairer, table, table is not None
        require(END < rules.words == repairer.roles.size(), "the vocabularies differ")
        require(not self.scored or table.size > rules.words + COVER_EDGE, "the n-gram table is too small")
        require(len(kinds) == rules.symbols and len(tokens) == len(weights) == repairer.phrases, "an array is short")
        require(len(trigram) == 6 * COVER_STATES and 0 < repair < 1, "the types or repairs are ill-formed")
        copy_ids(self.kinds, kinds, -1, COVER_SKIPPED, "the fragment types")
        copy_ids(self.tokens, tokens, 0, table.size if self.scored else 1 << 30, "the classes")
        check_probabilities(10.0 ** np.append(weights, trigram), "the fragment model")
        check_finite(np.append(weights, trigram), "the fragment model")
        self.weights, self.trigram = weights.tolist(), trigram.tolist()
        self.repair, self.fluent, self.trusted = log10(repair), log10(1 - repair), trusted


@cython.final
cdef class Covers:
    """The analyses of a batch. With `record`, also its fragments and the tokens that spell them."""

    cdef CoverModel model
    cdef Chart chart
    cdef bint record
    cdef vector[double] scores
    cdef vector[i32] counts, rows, stream, members
    cdef vector[u8] marks
    cdef vector[i32] kept, places, said  # one sentence's words that are not deleted, and their positions
    cdef vector[CoverSpan] spans, path
    cdef vector[i64] before, after       # the least cost up to a position, and from it on
    cdef vector[u8] opens                # whether a fragment of a least-cost cover starts there
    cdef vector[CoverCell] cells

    def __cinit__(self, CoverModel model not None, const i32[::1] ids, const i64[::1] offsets, bint record):
        """ids [words]; offsets [sentences + 1]."""
        cdef vector[i32] words
        cdef Py_ssize_t s
        model.repairer.check(ids, offsets)
        copy_ids(words, ids, 0, model.rules.words, "the words")
        self.model, self.record, self.chart = model, record, Chart(model.rules, False, COVER_WIDTH)
        self.marks.resize(ids.shape[0])
        with nogil:
            for s in range(offsets.shape[0] - 1):
                self.analyse(
                    words.data() + offsets[s], <i32>(offsets[s + 1] - offsets[s]), self.marks.data() + offsets[s], s
                )

    cdef i64 cost(self, const i32* words, i32 size, const u8* deleted) except -1 nogil:
        """Parse what is not deleted. before[j] = min(before[j - 1] + SKIP_COST, before[i] + 1 for a span i-j)."""
        cdef i32 at
        cdef size_t k = 0
        cdef ChartNode node
        self.kept.clear()
        self.places.clear()
        self.spans.clear()
        for at in range(size):
            if deleted == NULL or not deleted[at]:
                self.kept.push_back(words[at])
                self.places.push_back(at)
        self.chart.fill(self.kept.data(), <i32>self.kept.size())
        for node in self.chart.nodes:
            if node.label < self.model.rules.symbols and node.start < node.end and self.model.kinds[node.label] >= 0:
                self.spans.push_back(CoverSpan(node.start, node.end, self.model.kinds[node.label]))
        self.before.assign(self.kept.size() + 1, 0)
        for at in range(1, <i32>self.kept.size() + 1):
            self.before[at] = self.before[at - 1] + SKIP_COST
            while k < self.spans.size() and self.spans[k].end == at:
                self.before[at] = min(self.before[at], self.before[self.spans[k].start] + 1)
                k += 1
        return self.before.back()

    cdef int settle_repairs(self, const i32* words, i32 size, u8* deleted) except -1 nogil:
        """A sentence that is one fragment has no repair. Where words are skipped, going back to a recent word
        is a repair if it leaves one fragment. The spans that are left are those of the outcome."""
        cdef i32 at, k, trials = 0
        cdef bint marked = False
        self.model.repairer.mark(words, size, deleted, self.said)
        for at in range(size):
            marked |= deleted[at]
        if marked and self.cost(words, size, NULL) == 1:
            memset(deleted, 0, size)
            return 0
        if self.cost(words, size, deleted) < SKIP_COST or size > COVER_WIDTH or not self.model.trusted:
            return 0
        for at in range(size):
            for k in range(1, min(<i32>REPAIR_WIDTH + 1, size - at)):
                if deleted[at] or deleted[at + k]:
                    break
                if words[at] and words[at] == words[at + k] and trials < REPAIR_TRIALS:
                    trials += 1
                    memset(deleted + at, 1, k)
                    if self.cost(words, size, deleted) == 1:
                        return 0
                    memset(deleted + at, 0, k)
        if trials:
            self.cost(words, size, deleted)
        return 0

    cdef double spell(self, const i32* words, i32 size, i32 kind, bint record) except? 1 nogil:
        """log10 P(words and their end | the begin token of `kind`), reading the longest member as its class."""
        cdef i32 at = 0, state = 0, phrase = 0, prefix, length, token = self.model.rules.words + kind
        cdef double total = 0
        if self.model.scored:
            state = self.model.table.start
            self.model.table.advance(&state, token)
        if record:
            self.stream.push_back(BEGIN)
            self.stream.push_back(token)
        while at <= size:
            length = self.model.repairer.longest(words + at, size - at, &phrase, &prefix)
            token = self.model.tokens[phrase] if length else words[at] if at < size else <i32>END
            if self.model.scored:
                total += self.model.table.advance(&state, token) + (self.model.weights[phrase] if length else 0)
            if record:
                self.stream.push_back(token)
                if length:
                    self.members.push_back(phrase)
            at += max(length, 1)
        return total

    cdef int relax(self, i32 start, i32 end, i32 kind) except -1 nogil:
        cdef double total, score = self.spell(self.kept.data() + start, end - start, kind, False)
        cdef i32 state
        cdef CoverCell* cell
        for state in range(COVER_STATES):
            if kind != COVER_SKIPPED or state % 6 != COVER_SKIPPED:
                total = self.cells[<i64>start * COVER_STATES + state].log10 + score
                total += self.model.trigram[6 * state + kind]
                cell = &self.cells[<i64>end * COVER_STATES + state % 6 * 6 + kind]
                if total > cell.log10:
                    cell[0] = CoverCell(total, start, state)
        return 0

    cdef inline bint on_best(self, i32 start, i32 end, i64 cost) noexcept nogil:
        return self.before[start] + cost + self.after[end] == self.before.back()

    cdef double best_cover(self) except? 1 nogil:
        """Viterbi over the covers of least cost, in which a run of skipped words is one fragment.
        Leaves the best in `path`, last fragment first.

            cells[j, (b, c)] = max over i, a of cells[i, (a, b)] + log10 P(c | a, b) + log10 P(words i to j | c)
        """
        cdef i32 at, start, state = 0, size = <i32>self.kept.size()
        cdef Py_ssize_t k = <Py_ssize_t>self.spans.size() - 1
        cdef double total, best = -INFINITY
        cdef CoverSpan span
        cdef CoverCell cell
        self.after.assign(size + 1, SKIP_COST * (size + 1))
        self.after[size] = 0
        self.opens.assign(size + 1, 0)
        for at in range(size, 0, -1):
            self.after[at - 1] = min(self.after[at - 1], self.after[at] + SKIP_COST)
            while k >= 0 and self.spans[k].end == at:
                start = self.spans[k].start
                self.after[start] = min(self.after[start], self.after[at] + 1)
                self.opens[start] |= self.on_best(start, at, 1)
                k -= 1
        self.cells.assign(<i64>(size + 1) * COVER_STATES, CoverCell(-INFINITY, 0, 0))
        self.cells[COVER_STATES - 1].log10 = 0
        self.said.assign(size + 1, 0)  # whether such a fragment ends there
        self.said[0], k = 1, 0
        for at in range(1, size + 1):
            while k < <Py_ssize_t>self.spans.size() and self.spans[k].end == at:
                span = self.spans[k]
                if self.on_best(span.start, at, 1):
                    self.relax(span.start, at, span.kind)
                    self.said[at] = 1
                k += 1
            start = at - 1 if at == size or self.opens[at] else -1
            while start >= 0 and self.on_best(start, at, SKIP_COST * (at - start)):
                if self.said[start]:
                    self.relax(start, at, COVER_SKIPPED)
                start -= 1
        for at in range(COVER_STATES):
            total = self.cells[<i64>size * COVER_STATES + at].log10 + self.model.trigram[6 * at + COVER_EDGE]
            if total > best:
                best, state = total, at
        self.path.clear()
        while size:
            cell = self.cells[<i64>size * COVER_STATES + state]
            self.path.push_back(CoverSpan(cell.start, size, state % 6))
            size, state = cell.start, cell.state
        return best

    cdef int analyse(self, const i32* words, i32 size, u8* deleted, Py_ssize_t sentence) except -1 nogil:
        cdef i32 at, start = 0, repairs = 0
        cdef CoverSpan span
        self.settle_repairs(words, size, deleted)
        cdef double total = self.best_cover()
        for at in range(size):
            if not deleted[at]:
                start = at + 1
            elif at + 1 == size or not deleted[at + 1]:
                total += self.spell(words + start, at + 1 - start, COVER_EDGE, self.record)
                repairs += 1
        # A repair may begin before each kept word and before the end.
        total += repairs * self.model.repair + (<i32>self.kept.size() + 1 - repairs) * self.model.fluent
        self.scores.push_back(total)
        self.counts.push_back(<i32>(self.before.back() % SKIP_COST))
        self.counts.push_back(<i32>(self.before.back() // SKIP_COST))
        self.counts.push_back(repairs)
        while self.record and self.path.size():
            span = self.path.back()
            self.path.pop_back()
            self.spell(self.kept.data() + span.start, span.end - span.start, span.kind, True)
            self.rows.push_back(<i32>sentence)
            self.rows.push_back(span.kind)
            self.rows.push_back(self.places[span.start])
            self.rows.push_back(self.places[span.end - 1] + 1)
        return 0

    def totals(self):
        """By sentence: log10, and a row (fragments, skipped words, repairs)."""
        return (
            new_array(self.scores.data(), self.scores.size(), np.float64),
            new_array(self.counts.data(), self.counts.size(), np.int32).reshape(-1, 3),
        )

    def fragments(self):
        """Rows (sentence, type, first word, end), and for each word whether it is deleted."""
        return (
            new_array(self.rows.data(), self.rows.size(), np.int32).reshape(-1, 4),
            new_array(self.marks.data(), self.marks.size(), np.bool_),
        )

    def spelling(self):
        """The tokens of each fragment and repair as a sentence, and the members that were read as classes."""
        return (
            new_array(self.stream.data(), self.stream.size(), np.int32),
            new_array(self.members.data(), self.members.size(), np.int32),
        )
