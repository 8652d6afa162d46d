# The k best paths that give different frames. Many paths give one frame, so each node keeps its k best
# different frames so far rather than its k best paths:
#     best[end, leaving s] = the top k of best[start, entering s] + ln P(words | s), over the arcs
#     best[t, target] = the top k of best[t, source] + ln weight, over the edges

cdef inline bint offer(PartialPath* best, i32* count, i32 k, PartialPath new) noexcept nogil:
    """Put `new` among the k best different frames, which are kept best first."""
    cdef i32 at = 0
    while at < count[0] and best[at].frame != new.frame:
        at += 1
    if at == k:
        at -= 1
    if at < count[0] and best[at].score >= new.score:
        return False
    count[0] = max(count[0], at + 1)
    while at > 0 and best[at - 1].score < new.score:
        best[at] = best[at - 1]
        at -= 1
    best[at] = new
    return True


cdef int best_frames(
    Trellis trellis, const i32* intents, const i32* slots, i32 k, vector[PartialPath]& found, vector[SpanLink]& links
) except -1 nogil:
    """`intents`, which may be NULL, and `slots` are by state of the subnetwork."""
    cdef size_t size = trellis.network.size, source, target, nodes = (trellis.length + 1) * size
    cdef vector[PartialPath] best
    cdef vector[i32] counts
    cdef PartialPath new
    cdef Arc arc
    cdef i32 end, a, c, e, i, state
    cdef double score
    if nodes * k > <size_t>MOST_TRELLIS_CELLS // 4:
        raise MemoryError("the sentence is too long for so many parses")
    best.resize(nodes * k)
    counts.resize(nodes)
    best[trellis.network.start * k] = PartialPath(0.0, 0, -1, -1)
    counts[trellis.network.start] = 1
    for end in range(trellis.length + 1):
        for a in range(trellis.first_arc[end], trellis.first_arc[end + 1]):
            arc = trellis.arcs[a]
            for c in range(arc.first, arc.last):
                state, score = trellis.emissions[c].state, log(trellis.emissions[c].weight)
                source, target = arc.start * size + trellis.network.entry + state, end * size + state
                for i in range(counts[source]):
                    new = best[source * k + i]
                    new.score += score
                    if arc.start == 0 and intents != NULL:
                        new.intent, new.frame = intents[state], combine(0, intents[state])
                    if arc.is_value:
                        new.frame = combine(combine(new.frame, pack(arc.start, end)), slots[state])
                        links.push_back(SpanLink(Span(arc.start, end, slots[state]), new.link))
                        new.link = <i32>links.size() - 1
                    if not offer(&best[target * k], &counts[target], k, new) and arc.is_value:
                        links.pop_back()
        for e in range(trellis.network.first_edge[size]):
            source = end * size + trellis.network.edges[e].source
            target = end * size + trellis.network.edges[e].target
            if counts[source] and trellis.network.edges[e].weight > 0:
                score = log(trellis.network.edges[e].weight)
                for i in range(counts[source]):
                    new = best[source * k + i]
                    new.score += score
                    offer(&best[target * k], &counts[target], k, new)
    found.assign(best.begin() + (nodes - 1) * k, best.begin() + (nodes - 1) * k + counts[nodes - 1])
    return 0


cdef int append_linked(Parses parses, vector[SpanLink]& links, i32 link) except -1 nogil:
    """Append the spans of a frame that `best_frames` found."""
    cdef size_t first = parses.spans.size()
    while link >= 0:
        parses.spans.insert(parses.spans.begin() + first, links[link].span)
        link = links[link].previous
    return 0


cdef int append_best(Parses parses, Trellis trellis, const i32* slots) except -1 nogil:
    """After a maximising `forward` that found a path: append its spans."""
    cdef const Arc* arc
    cdef i32 i
    trellis.trace()
    for i in reversed(range(<i32>trellis.path.size())):
        arc = &trellis.arcs[trellis.path[i].arc]
        if arc.is_value:
            parses.spans.push_back(Span(arc.start, arc.end, slots[trellis.path[i].state]))
    return 0
