# The expected edit distance between a lattice and a string of slots (Xu, Povey, Mangu and Zhu 2011).
# cost[node, q] is that between the paths into the node and the first q slots. For an arc with the word w:
#
#     own[q] = min(cost[source, q - 1] + (w != slot q),  cost[source, q] + (w is a word),  own[q - 1] + (slot q is one))
#     cost[target, q] = the sum over the arcs into it of P(arc | target) * own[q]
#
# A backward pass follows each minimum, and sums the probability with which each word, or silence, meets each slot.
#
# A node keeps only a band of q: those whose cost is within a beam of its least. So the work is linear in the length,
# and the distance is still that of real alignments. No band starts before that of a node that leads to it.

cdef enum:
    MATCH, SKIP_ARC, SKIP_SLOT

cdef enum:
    BAND_GROWTH = 8  # the slots by which a band may reach past those before it

# Of equal alignments, one is preferred that puts each word in a slot, where it is counted, and that deletes none.
cdef double SKIP = 1 + 1e-9


cdef struct Band:
    i32 first
    i32 end
    double least
    size_t at  # where its costs start


@cython.final
cdef class SlotAligner:
    cdef ArcTable lattice
    cdef const i32* slots
    cdef i32 width                      # one more than there are slots
    cdef double beam, strain
    cdef vector[double] shares          # by arc: P(the arc | its target)
    cdef vector[i32] entering, firsts   # the arcs by target, and where each node's start
    cdef vector[Band] bands             # by node
    cdef vector[double] costs
    cdef vector[double] own, mixed      # [width], for the arc and the node at hand
    cdef vector[u8] moves               # [width]

    cdef inline void align_arc(self, const Link* link, i32 end) noexcept nogil:
        """Fill `own` and `moves`, from the start of the source's band up to `end`."""
        cdef Band band = self.bands[link.source]
        cdef const double* before = &self.costs[band.at]
        cdef const i32* slots = self.slots
        cdef double* own = self.own.data()
        cdef u8* moves = self.moves.data()
        cdef i32 q, word = link.word
        cdef double skip = 0 if word == SILENT else SKIP, wrong = SKIP if word == SILENT else 1
        cdef double matched, skipped, passed
        own[band.first], moves[band.first] = before[0] + skip, SKIP_ARC
        for q in range(band.first + 1, end):
            matched = before[q - 1 - band.first] + (word != slots[q - 1]) * wrong if q <= band.end else INFINITY
            skipped = before[q - band.first] + skip if q < band.end else INFINITY
            passed = own[q - 1] + SKIP * (slots[q - 1] != SILENT)
            own[q] = min(matched, skipped, passed)
            moves[q] = MATCH if own[q] == matched else SKIP_ARC if own[q] == skipped else SKIP_SLOT

    cdef int keep_band(self, i32 first, i32 end) except -1 nogil:
        """Give the next node the part of `mixed` that is within the beam. The last node keeps the last slot."""
        cdef double least = INFINITY
        cdef i32 q
        for q in range(first, end):
            least = min(least, self.mixed[q])
        while self.mixed[first] > least + self.beam:
            first += 1
        while self.mixed[end - 1] > least + self.beam and <i32>self.bands.size() < self.lattice.nodes - 1:
            end -= 1
        self.bands.push_back(Band(first, end, least, self.costs.size()))
        self.costs.insert(self.costs.end(), self.mixed.begin() + first, self.mixed.begin() + end)
        return 0

    cdef int forward(self, size_t most_cells) except -1 nogil:
        """Whether the bands fit in so many cells."""
        cdef i32 node, i, q, first, end
        cdef Link* link
        for q in range(1, self.width):
            self.mixed[q] = self.mixed[q - 1] + SKIP * (self.slots[q - 1] != SILENT)
        self.keep_band(0, self.width)
        for node in range(1, self.lattice.nodes):
            allow_interrupt(node)
            first, end = 0, self.width if node == self.lattice.nodes - 1 else 0
            for i in range(self.firsts[node], self.firsts[node + 1]):
                link = &self.lattice.links[self.entering[i]]
                first = max(first, self.bands[link.source].first)
                end = max(end, min(self.bands[link.source].end + BAND_GROWTH, self.width))
            if self.costs.size() + (end - first) > most_cells:
                return False
            for q in range(first, end):
                self.mixed[q] = 0
            for i in range(self.firsts[node], self.firsts[node + 1]):
                self.align_arc(&self.lattice.links[self.entering[i]], end)
                for q in range(first, end):
                    self.mixed[q] += self.shares[self.entering[i]] * self.own[q]
            self.keep_band(first, end)
        return True

    cdef void add_strain(self, i32 node, const double* flow) noexcept nogil:
        """The probability that passes a node in the outer half of its beam, or at an edge where its band was cut."""
        cdef Band band = self.bands[node]
        cdef i32 q
        for q in range(band.first, band.end):
            if (
                self.costs[band.at + q - band.first] > band.least + self.beam / 2
                or 0 < q == band.first
                or q + 1 == band.end < self.width
            ):
                self.strain += flow[q - band.first]

    cdef int backward(self, CountTable meetings) except -1 nogil:
        cdef vector[vector[double]] flows  # by node, over its band, and only while its arcs are being followed
        cdef Band source, target = self.bands.back()
        cdef Link* link
        cdef double carried
        cdef i32 i, q, end
        flows.resize(self.lattice.nodes)
        flows.back().resize(target.end - target.first)
        flows.back()[target.end - target.first - 1] = 1
        for i in reversed(range(<i32>self.shares.size())):
            allow_interrupt(i)
            link, carried = &self.lattice.links[i], 0
            source, target = self.bands[link.source], self.bands[link.target]
            flows[link.source].resize(source.end - source.first)
            end = target.end
            while end > target.first and not flows[link.target][end - 1 - target.first]:
                end -= 1
            self.align_arc(link, end)
            for q in reversed(range(source.first, end)):
                if q >= target.first:
                    carried += self.shares[i] * flows[link.target][q - target.first]
                if not carried:
                    continue
                if self.moves[q] != SKIP_ARC:
                    meetings.add(pack(q - 1, link.word if self.moves[q] == MATCH else SILENT), carried)
                if self.moves[q] != SKIP_SLOT:
                    flows[link.source][q - source.first - (self.moves[q] == MATCH)] += carried
                    carried = 0
            if i == self.entering[self.firsts[link.target]]:
                self.add_strain(link.target, flows[link.target].data())
                flows[link.target].clear()
                flows[link.target].shrink_to_fit()
        self.add_strain(0, flows[0].data())
        carried = 0
        for q in reversed(range(1, self.bands[0].end)):
            carried += flows[0][q]
            meetings.add(pack(q - 1, <u32>SILENT), carried)
        return 0


def align_slots(
    ArcTable lattice not None, const i32[::1] slots, double lm_scale, double penalty, double scale, double beam,
    size_t most_cells,
):
    """The expected edit distance, and which words meet each slot with what probability. None if it needs more cells.

    slots [slots] has a word or SILENT. The result is the strain, which is 0 if no alignment came near the edge of the
    beam; the distance; and then the slot, the word and the probability, each [meetings].
    """
    require(slots.shape[0] > 0 and slots.shape[0] < 1 << 30, "there are no slots")
    require(beam >= 0, "the beam is negative")
    cdef SlotAligner aligner = SlotAligner()
    cdef CountTable meetings = CountTable()
    cdef bint fits
    aligner.lattice, aligner.slots, aligner.width, aligner.beam = lattice, &slots[0], slots.shape[0] + 1, beam
    with nogil:
        entering_shares(lattice, lm_scale, penalty, scale, aligner.shares)
        group_links(lattice.links, lattice.nodes, False, aligner.entering, aligner.firsts)
        aligner.own.resize(aligner.width)
        aligner.mixed.resize(aligner.width)
        aligner.moves.resize(aligner.width)
        fits = aligner.forward(most_cells)
        if fits:
            aligner.backward(meetings)
    if not fits:
        return None
    keys = new_array(meetings.index.keys.data(), meetings.counts.size(), np.int64)
    probabilities = new_array(meetings.counts.data(), meetings.counts.size(), np.float64)
    return aligner.strain, aligner.costs.back(), keys >> 32, keys.astype(np.int32), probabilities
