# A path's probability is proportional to exp(scale * its score). In natural logs:
#
#     alpha[target] = logsumexp over the arcs into it of alpha[source] + scale * score,  and beta likewise backwards
#     P(arc) = exp(alpha[source] + scale * score + beta[target] - alpha[end])

cdef inline double log_add(double a, double b) noexcept nogil:
    return max(a, b) + log1p(exp(-fabs(a - b))) if a > -INFINITY else b


cdef int entering_shares(
    ArcTable lattice, double lm_scale, double penalty, double scale, vector[double]& shares
) except -1 nogil:
    """For each arc, P(the arc | its target): its part of alpha[target]."""
    cdef vector[double] alpha, totals
    cdef size_t i
    cdef Link* link
    alpha.assign(lattice.nodes, -INFINITY)
    alpha[0] = 0
    shares.resize(lattice.links.size())
    for i in range(shares.size()):
        link = &lattice.links[i]
        shares[i] = alpha[link.source] + scale * link_score(link, lm_scale, penalty)
        if not fabs(shares[i]) < INFINITY:
            raise LatticeFault("score")
        alpha[link.target] = log_add(alpha[link.target], shares[i])
    totals.resize(lattice.nodes)  # 1, unless the scores are so large that alpha was rounded
    for i in range(shares.size()):
        shares[i] = exp(shares[i] - alpha[lattice.links[i].target])
        totals[lattice.links[i].target] += shares[i]
    for i in range(shares.size()):
        shares[i] /= totals[lattice.links[i].target]
    return 0


def arc_posteriors(ArcTable lattice not None, double lm_scale, double penalty, double scale):
    """As [arcs]. Going backwards, P(arc) = P(its target) * P(the arc | its target)."""
    cdef vector[double] shares, nodes
    cdef i32 i
    with nogil:
        entering_shares(lattice, lm_scale, penalty, scale, shares)
        nodes.resize(lattice.nodes)
        nodes[lattice.nodes - 1] = 1
        for i in reversed(range(<i32>shares.size())):
            shares[i] *= nodes[lattice.links[i].target]
            nodes[lattice.links[i].source] += shares[i]
    return new_array(shares.data(), shares.size(), np.float64)


# The expected edit distance between a lattice and a string of slots (Xu, Povey, Mangu and Zhu 2011).
# cost[node, q] is that between the paths into the node and the first q slots. For an arc with the word w:
#
#     own[q] = min(cost[source, q - 1] + (w != slot q),  cost[source, q] + (w is a word),  own[q - 1] + (slot q is one))
#     cost[target, q] = the sum over the arcs into it of P(arc | target) * own[q]
#
# A backward pass follows each minimum, and sums the probability with which each word, or silence, meets each slot.

cdef enum:
    MATCH, SKIP_ARC, SKIP_SLOT

# Of equal alignments, one is preferred that puts each word in a slot, where it is counted, and that deletes none.
cdef double SKIP = 1 + 1e-9


cdef inline void align_arc(
    const double* before, i32 word, const i32* slots, i32 width, double* own, u8* moves
) noexcept nogil:
    cdef double skip = 0 if word == SILENT else SKIP, matched, skipped, passed
    cdef i32 q
    own[0], moves[0] = before[0] + skip, SKIP_ARC
    for q in range(1, width):
        matched, skipped = before[q - 1] + (word != slots[q - 1]) * (SKIP if word == SILENT else 1), before[q] + skip
        passed = own[q - 1] + SKIP * (slots[q - 1] != SILENT)
        own[q] = min(matched, skipped, passed)
        moves[q] = MATCH if own[q] == matched else SKIP_ARC if own[q] == skipped else SKIP_SLOT


def align_slots(ArcTable lattice not None, const i32[::1] slots, double lm_scale, double penalty, double scale):
    """The expected edit distance, and which words meet each slot with what probability.

    slots [slots] has a word or SILENT. After the distance come the slot, the word and the probability, each [meetings].
    """
    require(slots.shape[0] > 0 and slots.shape[0] < 1 << 30, "there are no slots")
    cdef size_t width = slots.shape[0] + 1, q
    cdef vector[double] shares, cost, flow, own
    cdef vector[u8] moves
    cdef CountTable meetings = CountTable()
    cdef Link* link
    cdef double carried, distance
    cdef i32 i
    with nogil:
        entering_shares(lattice, lm_scale, penalty, scale, shares)
        cost.resize(lattice.nodes * width)
        own.resize(width)
        moves.resize(width)
        for q in range(1, width):
            cost[q] = cost[q - 1] + SKIP * (slots[q - 1] != SILENT)
        for i in range(<i32>shares.size()):
            allow_interrupt(i)
            link = &lattice.links[i]
            align_arc(&cost[link.source * width], link.word, &slots[0], width, own.data(), moves.data())
            for q in range(width):
                cost[link.target * width + q] += shares[i] * own[q]
        distance = cost.back()
        flow.resize(cost.size())
        flow[flow.size() - 1] = 1
        for i in reversed(range(<i32>shares.size())):
            allow_interrupt(i)
            link, carried = &lattice.links[i], 0
            align_arc(&cost[link.source * width], link.word, &slots[0], width, own.data(), moves.data())
            for q in reversed(range(width)):
                carried += shares[i] * flow[link.target * width + q]
                if not carried:
                    continue
                if moves[q] != SKIP_ARC:
                    meetings.add(pack(q - 1, link.word if moves[q] == MATCH else SILENT), carried)
                if moves[q] != SKIP_SLOT:
                    flow[link.source * width + q - (moves[q] == MATCH)] += carried
                    carried = 0
        carried = 0
        for q in reversed(range(1, width)):
            carried += flow[q]
            meetings.add(pack(q - 1, <u32>SILENT), carried)
    keys = new_array(meetings.index.keys.data(), meetings.counts.size(), np.int64)
    probabilities = new_array(meetings.counts.data(), meetings.counts.size(), np.float64)
    return distance, keys >> 32, keys.astype(np.int32), probabilities
