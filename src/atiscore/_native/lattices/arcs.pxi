# A lattice as arcs in topological order. Node 0 is the start, the last node is the end, and every arc is on a path.

cdef struct Link:
    i32 source
    i32 target
    i32 word    # SILENT if it has none
    i32 origin  # the arc as it was first given, or -1
    double acoustic
    double language


cdef enum:
    SILENT = -1

LINK = np.dtype(
    [("source", "i4"), ("target", "i4"), ("word", "i4"), ("origin", "i4"), ("acoustic", "f8"), ("language", "f8")]
)


class LatticeFault(ValueError):
    """Its argument is "no path", "cycle", "score" or "size"; or it has "probability", a line and a score."""


cdef inline double link_score(const Link* link, double lm_scale, double penalty) noexcept nogil:
    return link.acoustic + lm_scale * link.language + (penalty if link.word != SILENT else 0)


@cython.final
cdef class ArcTable:
    cdef vector[Link] links
    cdef vector[i32] firsts  # by node, and one more: where its arcs start
    cdef readonly i32 nodes

    def __cinit__(self):
        self.firsts.assign(2, 0)
        self.nodes = 1

    def __len__(self):
        return self.links.size()

    def rows(self):
        """The arcs, as [arcs] of LINK."""
        return new_array(self.links.data(), self.links.size(), LINK)

    def __reduce__(self):
        rows = self.rows()
        ends = np.column_stack([rows["source"], rows["target"]]).astype(np.int64)
        scores = np.column_stack([rows["acoustic"], rows["language"]])
        return sorted_arcs, (ends, rows["word"].copy(), rows["origin"].copy(), scores, 0, self.nodes - 1)

    cdef int adopt(self, vector[Link]& given, vector[i32]& order) except -1 nogil:
        """Take arcs that are all on paths, and whose sources come in `order`, a topological order of all nodes."""
        cdef vector[i32] numbers
        cdef size_t i
        self.links.swap(given)
        self.nodes = <i32>order.size()
        numbers.resize(order.size())
        self.firsts.assign(order.size() + 1, <i32>self.links.size())
        for i in range(order.size()):
            numbers[order[i]] = <i32>i
        for i in reversed(range(self.links.size())):
            link = &self.links[i]
            link.source, link.target = numbers[link.source], numbers[link.target]
            self.firsts[link.source] = <i32>i
            if not fabs(link.language) < 1e100:
                raise LatticeFault("score")
        return 0

    cdef int sort(self, vector[Link]& given, i32 count, i32 start, i32 end) except -1 nogil:
        """Take the arcs that lie between start and end, among `count` nodes, in Kahn's order."""
        cdef vector[i32] leaving, leaving_firsts, entering, entering_firsts, waiting, order, numbers
        cdef vector[u8] reached
        cdef size_t at = 0, useful = 0
        cdef i32 node, i
        cdef Link link
        group_links(given, count, True, leaving, leaving_firsts)
        group_links(given, count, False, entering, entering_firsts)
        reached.resize(count)
        mark_reached(given, leaving, leaving_firsts, start, True, reached, 0)
        if not reached[end]:
            raise LatticeFault("no path")
        useful = mark_reached(given, entering, entering_firsts, end, False, reached, 1)
        waiting.resize(count)
        for link in given:
            if reached[link.source] == 2 and reached[link.target] == 2:
                waiting[link.target] += 1
                if not fabs(link.acoustic) + fabs(link.language) < 1e100:
                    raise LatticeFault("score")
        numbers.resize(count)
        if not waiting[start]:
            order.push_back(start)
        self.firsts.clear()
        self.links.reserve(given.size())
        while at < order.size():
            node = order[at]
            numbers[node] = <i32>at
            self.firsts.push_back(self.links.size())
            for i in range(leaving_firsts[node], leaving_firsts[node + 1]):
                link = given[leaving[i]]
                if reached[link.target] == 2:
                    link.source = <i32>at
                    self.links.push_back(link)
                    waiting[link.target] -= 1
                    if not waiting[link.target]:
                        order.push_back(link.target)
            at += 1
        if order.size() < useful:
            raise LatticeFault("cycle")
        self.firsts.push_back(self.links.size())
        self.nodes = <i32>useful
        for at in range(self.links.size()):
            self.links[at].target = numbers[self.links[at].target]
        return 0


cdef int group_links(
    vector[Link]& links, i32 count, bint by_source, vector[i32]& grouped, vector[i32]& firsts
) except -1 nogil:
    """A stable counting sort of the links' numbers, by one of their ends."""
    cdef size_t i
    cdef i32 node
    firsts.assign(count + 2, 0)
    grouped.resize(links.size())
    for i in range(links.size()):
        firsts[2 + (links[i].source if by_source else links[i].target)] += 1
    for node in range(count):
        firsts[node + 2] += firsts[node + 1]
    for i in range(links.size()):
        node = links[i].source if by_source else links[i].target
        grouped[firsts[node + 1]] = <i32>i
        firsts[node + 1] += 1
    return 0


cdef size_t mark_reached(
    vector[Link]& links, vector[i32]& grouped, vector[i32]& firsts, i32 start, bint forward, vector[u8]& marks, u8 mark
) except 0 nogil:
    """Raise by one the mark of each node that can be reached through nodes with that mark, and count them."""
    cdef vector[i32] found
    cdef size_t at = 0
    cdef i32 i, node
    found.push_back(start)
    marks[start] += 1
    while at < found.size():
        for i in range(firsts[found[at]], firsts[found[at] + 1]):
            node = links[grouped[i]].target if forward else links[grouped[i]].source
            if marks[node] == mark:
                marks[node] += 1
                found.push_back(node)
        at += 1
    return found.size()


def sorted_arcs(
    const i64[:, ::1] ends, const i32[::1] words, const i32[::1] origins, const double[:, ::1] scores, i64 start,
    i64 end,
):
    """The ArcTable of arcs in any order, whose nodes have any numbers.

    ends [arcs, 2] is (source, target); words [arcs]; origins [arcs]; scores [arcs, 2] is (acoustic, language).
    """
    require(
        ends.shape[0] == words.shape[0] == origins.shape[0] == scores.shape[0] < 1 << 30
        and ends.shape[1] == scores.shape[1] == 2,
        "the arcs' arrays do not fit together",
    )
    cdef ArcTable table = ArcTable()
    cdef KeyIndex nodes = KeyIndex()
    cdef vector[Link] given
    cdef Py_ssize_t i
    cdef i32 first, last
    with nogil:
        given.reserve(ends.shape[0])
        for i in range(ends.shape[0]):
            first, last = nodes.add(ends[i, 0]), nodes.add(ends[i, 1])
            given.push_back(Link(first, last, max(words[i], <i32>SILENT), origins[i], scores[i, 0], scores[i, 1]))
        first, last = nodes.add(start), nodes.add(end)
        table.sort(given, <i32>nodes.keys.size(), first, last)
    return table
