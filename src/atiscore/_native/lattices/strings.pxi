# The k best different word strings of a lattice, by A* with the exact score still to come:
#
#     ahead[node] = max over its arcs of the arc's score + ahead[target]
#
# A string is a number: that of the string before its last word, and that word. Ties go to the deepest node, and losses
# are sums of exact zeros along a best path, so equal paths are not explored breadth first.

ctypedef pair[double, pair[i32, i32]] Candidate  # minus the loss, the node, and minus the string


def best_strings(ArcTable lattice not None, double lm_scale, double penalty, Py_ssize_t k):
    """A list of (word numbers, score), best first."""
    cdef vector[double] ahead, through
    cdef KeyIndex strings = KeyIndex(), done = KeyIndex()
    cdef priority_queue[Candidate] queue
    cdef vector[Candidate] found
    cdef Candidate best
    cdef Link* link
    cdef i32 i, node, string, longer
    cdef double gain
    with nogil:
        ahead.assign(lattice.nodes, -INFINITY)
        ahead[lattice.nodes - 1] = 0
        through.resize(lattice.links.size())
        for i in reversed(range(<i32>lattice.links.size())):
            link = &lattice.links[i]
            through[i] = link_score(link, lm_scale, penalty) + ahead[link.target]
            ahead[link.source] = max(ahead[link.source], through[i])
        queue.push(Candidate(0, pair[i32, i32](0, 0)))
        while not queue.empty() and <Py_ssize_t>found.size() < k:
            best = queue.top()
            queue.pop()
            node, string = best.second.first, -best.second.second
            if done.find(pack(node, string)) >= 0:
                continue
            allow_interrupt(done.add(pack(node, string)))
            if node == lattice.nodes - 1:
                found.push_back(best)
            for i in range(lattice.firsts[node], lattice.firsts[node + 1]):
                link = &lattice.links[i]
                longer = string if link.word == SILENT else 1 + strings.add(pack(string, link.word))
                gain = best.first - (ahead[node] - through[i])
                queue.push(Candidate(gain, pair[i32, i32](link.target, -longer)))
    return [(words_of(strings, -best.second.second), ahead[0] + best.first) for best in found]


cdef list words_of(KeyIndex strings, i32 string):
    cdef list words = []
    while string:
        words.append(<u32>strings.keys[string - 1])
        string = <i32>(strings.keys[string - 1] >> 32)
    words.reverse()
    return words
