# The semi-Markov CRF of the tagger: score every span under every label, keep the few that could matter, and
# put those in a trellis. Plain words score 0, and remember the label of the value before them.
#
#     score(i, j, y) = opening[i, y] + sum_{i <= t < j} inside[t, y] + closing[j - 1, y] + span[i, j, y]
#     alpha[j, y] = sum_{i < j} sum_{k <= i} sum_x alpha[k, x] * exp(succession[x, k == i, y] + score(i, j, y))
#
# The trellis works out alpha. The beam that comes first takes the best label of each span and ignores successions:
#
#     before[j] = max(before[j - 1], max_{i, y} before[i] + score(i, j, y)), and `after` likewise from the right.

cdef float FORBIDDEN = -1e30
cdef float UNLISTED = -40  # what a label that no sentence has shown costs, away from its listed values

cdef enum:
    NEVER, ALLOWED, WHERE_LISTED  # where a label may stand


cdef struct Segment:
    i32 start
    i32 end
    i32 label
    float score
    float slack  # how far the best path through it is behind the best path, successions aside


cdef bint has_less_slack(const Segment& a, const Segment& b) noexcept nogil:
    return a.slack < b.slack


cdef bint is_earlier_segment(const Segment& a, const Segment& b) noexcept nogil:
    return a.end < b.end or (a.end == b.end and a.start < b.start)


@cython.final
cdef class Segmenter:
    """A workspace. With k labels in play, state a < k emits values of labels[a], state k + a emits the plain
    words after one, and state 2k those before any."""

    cdef Sentence sentence
    cdef FeatureBuffer features, dense
    cdef WeightTable weights
    cdef Trellis trellis
    cdef i32 longest, width
    cdef const u8* allowed
    cdef vector[float] mask      # by label: what `allowed` adds to every value
    cdef vector[float] scores    # by group of features, then by span with a score of its own: [rows, width]
    cdef vector[float] run, peaks
    cdef vector[i32] span_rows   # by (start, length): its row of `scores`
    cdef vector[i32] span_groups  # by (start, length): its lexicon group, or -1
    cdef vector[double] before, after  # by position: the best score of what precedes, and of what follows
    cdef vector[Segment] segments
    cdef vector[i32] labels, places  # the labels in play, and by label its place among them or -1
    cdef i32 successions  # the first group of the successions

    def __cinit__(self, Sentence sentence not None, WeightTable weights not None, i32 longest):
        self.sentence, self.weights, self.longest, self.width = sentence, weights, longest, weights.width
        self.features, self.trellis = sentence.features, Trellis(None)
        self.dense = FeatureBuffer()
        self.run.resize(weights.width)
        self.places.assign(weights.labels, -1)

    cdef inline float* row(self, i32 number) noexcept nogil:
        return self.scores.data() + <size_t>number * self.width

    cdef inline size_t span(self, i32 start, i32 end) noexcept nogil:
        return <size_t>start * self.longest + (end - start - 1)

    cdef inline i32 length_group(self, i32 size) noexcept nogil:
        return GROUPS_A_WORD * self.sentence.length + min(size, <i32>LENGTHS) - 1

    cdef int score_groups(
        self, u64 context, const u8* allowed, float bonus, bint typed, const float* comma_costs
    ) except -1 nogil:
        """Score the sentence. Every value gets `bonus`, the same in each call. `allowed` is by label, and so
        is what it costs in parsing for a value to run on over a comma."""
        cdef i32 group, at, size, label, groups
        cdef size_t span
        cdef float* out
        cdef const float* length
        cdef i32 listed[MOST_GROUPS]
        self.features.clear()
        word_features(self.sentence, self.features, context, typed)
        span_features(self.sentence, self.features)
        self.features.look_up(self.weights)
        groups = <i32>self.features.groups.size() - 1
        self.scores.resize(<size_t>groups * self.width)
        for group in range(groups):
            self.features.score(self.weights, group, self.row(group))
        if allowed != self.allowed:
            self.allowed = allowed
            self.mask.assign(self.width, FORBIDDEN)
            for label in range(self.weights.labels):
                self.mask[label] = bonus if allowed[label] else FORBIDDEN
                if allowed[label] == WHERE_LISTED:
                    self.mask[label] += UNLISTED
        if self.sentence.word_size:
            self.score_vectors()
        if typed:
            self.fold_continuing(comma_costs)
        for at in range(self.sentence.length):
            self.gather(listed, groups_before(self.sentence, at, listed), self.mask.data())
            self.gather(listed, groups_after(self.sentence, at + 1, listed), NULL)
        self.span_rows.resize(<size_t>self.sentence.length * self.longest)
        self.span_groups.assign(self.span_rows.size(), -1)
        for at in range(self.sentence.length):
            for size in range(1, min(self.longest, self.sentence.length - at) + 1):
                self.span_rows[self.span(at, at + size)] = self.length_group(size)
        group, at, size = self.length_group(LENGTHS), -1, 0
        for member in self.sentence.members:
            if member.start != at or member.end - at != size:
                group, at, size = group + 1, member.start, member.end - member.start
                if size <= self.longest:
                    span = self.span(at, member.end)
                    out, length = self.row(group), self.row(self.span_rows[span])
                    for label in range(self.width):
                        out[label] += length[label]
                    self.span_rows[span] = self.span_groups[span] = group
        return 0

    cdef int score_vectors(self) except -1 nogil:
        cdef i32 at, number, size = self.sentence.word_size
        cdef DenseBlock block
        if self.dense.keys.size() != <size_t>size * DENSE_BLOCKS:
            dense_features(self.dense, size)
        self.dense.look_up(self.weights)
        for number in range(DENSE_BLOCKS):
            block = dense_block(number)
            for at in range(max(0, -block.offset), self.sentence.length - max(0, block.offset)):
                self.weights.add_scaled(
                    &self.dense.found[number * size], self.sentence.word_vectors + <size_t>(at + block.offset) * size,
                    size, self.dense, self.row(GROUPS_A_WORD * at + block.group),
                )
        return 0

    cdef void fold_continuing(self, const float* comma_costs) noexcept nogil:
        """Every word of a value gains its CONTINUING group through INSIDE, and the first gives it back."""
        cdef i32 at, label
        cdef float* opening
        cdef float* inside
        cdef float* continuing
        cdef bint has_comma
        for at in range(1, self.sentence.length):
            opening, inside = self.row(GROUPS_A_WORD * at + OPENING), self.row(GROUPS_A_WORD * at + INSIDE)
            continuing = self.row(GROUPS_A_WORD * at + CONTINUING)
            has_comma = self.sentence.typings[at].after_comma and not self.sentence.training
            if has_comma:
                for label in range(self.weights.labels):
                    continuing[label] -= comma_costs[label]
            for label in range(self.width):
                inside[label] += continuing[label]
                opening[label] -= continuing[label]

    cdef inline void gather(self, const i32* groups, i32 count, const float* extra) noexcept nogil:
        """Add the other groups, and `extra` if it is not NULL, to the first."""
        cdef const float* vectors[MOST_GROUPS]
        cdef i32 i
        for i in range(count):
            vectors[i] = self.row(groups[i])
        vectors[count] = extra
        sum_rows(self.row(groups[0]), vectors, count + (extra != NULL), self.width)

    cdef int adjust(self, Span value, float amount) except -1 nogil:
        """Add to the score of one value."""
        cdef size_t span = self.span(value.start, value.end)
        cdef i32 number = <i32>(self.scores.size() // self.width)
        self.scores.resize(self.scores.size() + self.width)
        memcpy(self.row(number), self.row(self.span_rows[span]), self.width * sizeof(float))
        self.row(number)[value.slot] += amount
        self.span_rows[span] = number
        return 0

    cdef int hold_together(self, Span value, float cost) except -1 nogil:
        """Forgive a value what its inner gaps lose, and charge any other for starting or ending at one of them."""
        cdef i32 at, label
        cdef float lost = 0
        for at in range(value.start + 1, value.end):
            lost -= min(self.row(GROUPS_A_WORD * at + CONTINUING)[value.slot], 0)
            for label in range(self.weights.labels):
                self.row(GROUPS_A_WORD * at + OPENING)[label] -= cost
                self.row(GROUPS_A_WORD * (at - 1) + CLOSING)[label] -= cost
        return self.adjust(value, lost) if lost else 0

    cdef inline float extend(self, i32 start, i32 end) noexcept nogil:
        """The best label's score for a span. Calls for one start must go through its ends in order."""
        if end == start + 1:
            memcpy(self.run.data(), self.row(GROUPS_A_WORD * start + OPENING), self.width * sizeof(float))
        return extend_scores(
            self.run.data(), self.row(GROUPS_A_WORD * (end - 1) + INSIDE),
            self.row(GROUPS_A_WORD * (end - 1) + CLOSING), self.row(self.span_rows[self.span(start, end)]), self.width,
        )

    cdef inline float label_score(self, i32 start, i32 end, i32 label) noexcept nogil:
        """Straight after `extend(start, end)`."""
        cdef float closed = self.run[label] + self.row(GROUPS_A_WORD * (end - 1) + CLOSING)[label]
        return closed + self.row(self.span_rows[self.span(start, end)])[label]

    cdef int select(self, double beam, i32 most_labels) except -1 nogil:
        """Keep the values whose best path is within `beam` of the best of all."""
        cdef i32 start, end, last, label, length = self.sentence.length
        cdef double best, rest
        cdef float score
        self.peaks.resize(self.span_rows.size())
        self.before.assign(length + 1, 0)
        self.after.assign(length + 1, 0)
        for start in range(length):
            self.before[start + 1] = max(self.before[start + 1], self.before[start])
            for end in range(start + 1, min(start + self.longest, length) + 1):
                self.peaks[self.span(start, end)] = score = self.extend(start, end)
                self.before[end] = max(self.before[end], self.before[start] + score)
        best = self.before[length]
        self.segments.clear()
        for start in reversed(range(length)):
            self.after[start], last = self.after[start + 1], start
            for end in range(start + 1, min(start + self.longest, length) + 1):
                rest = self.peaks[self.span(start, end)] + self.after[end]
                self.after[start] = max(self.after[start], rest)
                if self.before[start] + rest > best - beam:
                    last = end
            for end in range(start + 1, last + 1):
                rest = best - self.before[start] - self.after[end]
                if not self.extend(start, end) > rest - beam:
                    continue
                for label in range(self.weights.labels):
                    score = self.label_score(start, end, label)
                    if score > rest - beam:
                        self.segments.push_back(Segment(start, end, label, score, <float>(rest - score)))
        return self.choose_labels(most_labels + length // 2)

    cdef int choose_labels(self, size_t most) except -1 nogil:
        """Before training has told the labels apart they all tie, so only the best few stay in play."""
        cdef size_t kept = 0
        for label in self.labels:
            self.places[label] = -1
        self.labels.clear()
        if self.segments.size() > most:
            stable_sort(self.segments.begin(), self.segments.end(), has_less_slack)
        for segment in self.segments:
            if self.places[segment.label] < 0 and self.labels.size() < most:
                self.places[segment.label] = <i32>self.labels.size()
                self.labels.push_back(segment.label)
            if self.places[segment.label] >= 0:
                self.segments[kept] = segment
                kept += 1
        self.segments.resize(kept)
        stable_sort(self.segments.begin(), self.segments.end(), is_earlier_segment)
        return 0

    cdef const float* succession(self, i32 before, bint adjacent) except NULL nogil:
        """Add a succession group to the features, and score it in `run`."""
        cdef size_t first = self.features.keys.size()
        succession_features(self.features, before, adjacent)
        self.features.found.resize(self.features.keys.size())
        self.weights.look_up(&self.features.keys[first], self.features.keys.size() - first, &self.features.found[first])
        self.features.score(self.weights, <i32>self.features.groups.size() - 2, self.run.data())
        return self.run.data()

    cdef int connect(self) except -1 nogil:
        """Edge (states + 1) * b + s leads from state s, or from the start, to the values of labels[b]."""
        cdef i32 k = <i32>self.labels.size(), states = 2 * k + 1, s, b, count = k * (states + 1)
        cdef const float* scores
        cdef Edge* edges
        self.trellis.network.lay_out(states, count + 3 * states)
        edges = self.trellis.network.edges.data()
        self.successions = <i32>self.features.groups.size() - 1
        for s in range(states):
            scores = self.succession(self.labels[s % k] if s < 2 * k else -1, s < k)
            for b in range(k):
                edges[(states + 1) * b + s] = Edge(s, states + 1 + b, exp(min(max(scores[self.labels[b]], -30), 30)))
        for b in range(k):
            edges[(states + 1) * b + states] = Edge(states, states + 1 + b, edges[(states + 1) * b + 2 * k].weight)
        for s in range(k, states):
            edges[count] = Edge(s - k if s < 2 * k else states, states + 1 + s, 1.0)
            edges[count + 1] = Edge(s, states + 1 + s, 1.0)
            count += 2
        for s in range(states):
            edges[count + s] = Edge(s, 2 * states + 1, 1.0)
        return self.trellis.network.index_edges(count + states)

    cdef int fill(self) except -1 nogil:
        """Weights are taken relative to `before`, which keeps them at most 1."""
        cdef i32 k = <i32>self.labels.size(), end, s
        cdef size_t i = 0
        cdef double weight
        cdef const Segment* segment
        self.connect()
        self.trellis.reset(self.sentence.length)
        for end in range(1, self.sentence.length + 1):
            weight = exp(self.before[end - 1] - self.before[end]) if self.before[end - 1] < self.before[end] else 1
            for s in range(k, 2 * k + 1):
                self.trellis.emissions.push_back(Emission(s, weight))
            self.trellis.close_arc(end - 1, end, False)
            while i < self.segments.size() and self.segments[i].end == end:
                segment = &self.segments[i]
                weight = exp(segment.score + self.before[segment.start] - self.before[end])
                self.trellis.emissions.push_back(Emission(self.places[segment.label], weight))
                i += 1
                if i == self.segments.size() or segment[1].start != segment.start or segment[1].end != end:
                    self.trellis.close_arc(segment.start, end, True)
            self.trellis.first_arc.push_back(<i32>self.trellis.arcs.size())
        return 0

    cdef double path_score(self, const Span* values, i32 count) except? -1e300 nogil:
        cdef i32 i, end
        cdef double total = 0
        for i in range(count):
            for end in range(values[i].start + 1, values[i].end + 1):
                self.extend(values[i].start, end)
            total += self.label_score(values[i].start, values[i].end, values[i].slot)
            total += self.succession(
                values[i - 1].slot if i else -1, i > 0 and values[i - 1].end == values[i].start
            )[values[i].slot]
        return total
