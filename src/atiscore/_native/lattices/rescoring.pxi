# Composing a lattice with a language model: each node is split by the model's states that reach it.
#
#     best[target, state after w] = max over the arcs of best[source, state] + the arc's score with P(w | state)
#
# The best scores serve only to choose which states stay in the beam.

cdef struct Arrival:
    double best
    i32 state
    i32 node      # in the new lattice
    i32 previous  # another arrival at the same old node, or -1


cdef bint is_better(const Arrival& a, const Arrival& b) noexcept nogil:
    return a.best > b.best


def rescored_arcs(
    ArcTable lattice not None, Stepper model not None, const i32[::1] numbers, double lm_scale, double penalty,
    size_t beam, size_t most_arcs,
):
    """The lattice with the model's scores, and whether the beam cut any state.

    numbers [the lattice's words] is each one's number in the model.
    """
    check_ids(numbers, 0, model.size, "the words")
    require(beam > 0 and most_arcs < 1 << 29, "the beam or the limit is out of range")
    cdef StateTable states = StateTable(model)
    cdef ArcTable result = ArcTable()
    cdef KeyIndex places = KeyIndex()  # (old node, state) -> arrival
    cdef vector[Arrival] arrivals, here
    cdef vector[i32] latest, order
    cdef vector[Link] links
    cdef Link link
    cdef Arrival arrival
    cdef i32 node, i, state, place, end = lattice.nodes - 1
    cdef double score
    cdef bint is_cut = False
    for link in lattice.links:
        require(link.word < numbers.shape[0], "a word of the lattice has no number")
    with nogil:
        links.reserve(min(4 * lattice.links.size(), most_arcs))
        latest.assign(lattice.nodes, -1)
        latest[0] = places.add(pack(0, states.start))
        arrivals.push_back(Arrival(0, states.start, 1, -1))  # new node 0 is the end
        for node in range(lattice.nodes):
            allow_interrupt(node)
            here.clear()
            place = latest[node]
            while place >= 0:
                here.push_back(arrivals[place])
                place = arrivals[place].previous
            reverse(here.begin(), here.end())
            if here.size() > beam and node != end:
                stable_sort(here.begin(), here.end(), is_better)
                here.resize(beam)
                is_cut = True
            for arrival in here:
                order.push_back(arrival.node)
                if node == end:
                    links.push_back(Link(arrival.node, 0, SILENT, -1, 0, M_LN10 * states.advance(&arrival.state, END)))
                for i in range(lattice.firsts[node], lattice.firsts[node + 1]):
                    link, state = lattice.links[i], arrival.state
                    link.language = 0 if link.word == SILENT else M_LN10 * states.advance(&state, numbers[link.word])
                    score = arrival.best + link_score(&link, lm_scale, penalty)
                    if not fabs(score) < INFINITY:
                        raise LatticeFault("score")
                    place = places.add(pack(link.target, state))
                    if <size_t>place == arrivals.size():
                        arrivals.push_back(Arrival(score, state, place + 1, latest[link.target]))
                        latest[link.target] = place
                    arrivals[place].best = max(arrivals[place].best, score)
                    link.source, link.target = arrival.node, place + 1
                    links.push_back(link)
                if links.size() > most_arcs:
                    raise LatticeFault("size")
        if is_cut:
            result.sort(links, <i32>arrivals.size() + 1, 1, 0)
        else:
            order.push_back(0)
            result.adopt(links, order)
    return result, is_cut
