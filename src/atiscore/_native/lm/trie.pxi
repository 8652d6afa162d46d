# Building the sorted trie of ngrams.pxi: sorting an order, the hash index, look-ups and suffix links.
#
# These take arrays that are only partly filled, so each link is checked as it is followed.

cdef i32 NO_INDEX = 0


cdef Trie trie_of(const i32[:, ::1] entries, const i32[:, ::1] contexts, const i32[::1] index) except *:
    cdef Trie trie = Trie(NULL, NULL, &NO_INDEX, 0, <i32>entries.shape[0], <i32>contexts.shape[0] - 1)
    require(
        entries.shape[1] == 3 and contexts.shape[1] == 2 and 0 < entries.shape[0] < 1 << 31
        and 0 < contexts.shape[0] <= entries.shape[0] + 1,
        "the n-gram arrays do not fit together",
    )
    trie.entries, trie.contexts = <const NGramEntry*>&entries[0, 0], <const NGramContext*>&contexts[0, 0]
    if index is not None:
        require(index.shape[0] and not index.shape[0] & (index.shape[0] - 1), "the index is ill-shaped")
        trie.index, trie.mask = &index[0], index.shape[0] - 1
    return trie


cdef inline i32 search_few(const Trie* trie, i32 first, i32 last, i32 word) noexcept nogil:
    """A child among at most SCANNED, by bisection without branches."""
    cdef i32 step, probe, node = choose(first < last, first, 0)
    for step in range(3):
        probe = node + (SCANNED // 2 >> step)
        probe = choose((probe < last) & (node != 0), probe, node)
        node = choose(trie.entries[probe].word <= word, probe, node)
    return choose(trie.entries[node].word == word, node, 0)


cdef struct Lookup:
    i32 first  # the children
    i32 last
    u32 place  # where the index is probed
    i32 number


cdef inline i32 next_candidate(const Trie* trie, Lookup* lookup) noexcept nogil:
    """Probe on to the next of its children in the index, or to 0 at a free place."""
    cdef i32 child
    cdef size_t _probe
    for _probe in range(trie.mask + 1):
        child = trie.index[lookup.place]
        if (child == 0) | (<u32>child - <u32>lookup.first < <u32>(lookup.last - lookup.first)):
            return child
        lookup.place = (lookup.place + 1) & trie.mask
    return 0


cdef void find_children(const Trie* trie, i32* nodes, const i32* words, i32 count) noexcept nogil:
    """Replace each of up to SIDE_BY_SIDE states by its child for a word. 0 stands for no node, going in or out.

    A look-up is a chain of cache misses, so each stage starts the fetches that the next one needs.
    """
    cdef Lookup hashed[SIDE_BY_SIDE + 1]
    cdef Lookup scanned[SIDE_BY_SIDE + 1]
    cdef Lookup* lookup
    cdef i32 i, first, last, node, wide, narrow, to_hash = 0, to_scan = 0
    cdef u32 place
    cdef size_t probes
    for i in range(count):
        node, nodes[i] = nodes[i], 0
        last = choose(node, min(<u32>trie.contexts[node + 1].first, <u32>trie.nodes), 0)
        first = min(<u32>trie.contexts[node].first, <u32>last)
        wide, narrow = last - first > SCANNED, <u32>(last - first - 1) < SCANNED
        place = choose(wide, index_place(node, words[i], trie.mask), 0)
        hashed[to_hash] = scanned[to_scan] = Lookup(first, last, place, i)
        to_hash, to_scan = to_hash + wide, to_scan + narrow
        prefetch(trie.index + place)
        prefetch(trie.entries + choose(narrow, first, 0))
        prefetch(trie.entries + choose(narrow, last - 1, 0))
    for i in range(to_hash):
        nodes[hashed[i].number] = node = next_candidate(trie, &hashed[i])
        prefetch(trie.entries + node)
    for i in range(to_scan):
        lookup = &scanned[i]
        nodes[lookup.number] = search_few(trie, lookup.first, lookup.last, words[lookup.number])
    for i in range(to_hash):
        lookup, probes = &hashed[i], 0
        node = nodes[lookup.number]
        while choose(node, trie.entries[node].word ^ words[lookup.number], 0):
            lookup.place, probes = (lookup.place + 1) & trie.mask, probes + 1
            node = next_candidate(trie, lookup) if probes <= trie.mask else 0
        nodes[lookup.number] = node


def find_ngrams(
    const i32[:, ::1] entries, const i32[:, ::1] contexts, const i32[::1] index, const i32[:, ::1] words, i32 length
):
    """The node of the first `length` words of each row, or 0.

    entries [nodes, 3]; contexts [states + 1, 2]; index [a power of two]; words [n-grams, order]. Returns [n-grams].
    """
    cdef Trie trie = trie_of(entries, contexts, index)
    require(0 < length <= words.shape[1], "the n-grams are too short")
    result = np.empty(words.shape[0], np.int32)
    cdef i32[::1] found = result
    cdef i32 column[SIDE_BY_SIDE]
    cdef i32* nodes
    cdef Py_ssize_t start = 0
    cdef i32 i, k, count
    with nogil:
        while start < words.shape[0]:
            nodes, count = &found[start], <i32>min(<Py_ssize_t>SIDE_BY_SIDE, words.shape[0] - start)
            for i in range(count):
                nodes[i] = 1 + words[start + i, 0] if 0 <= words[start + i, 0] < trie.nodes - 1 else 0
            for k in range(1, length):
                for i in range(count):
                    nodes[i], column[i] = nodes[i] if nodes[i] < trie.states else 0, words[start + i, k]
                    prefetch(trie.contexts + nodes[i])
                find_children(&trie, nodes, column, count)
            start += count
    return result


def link_suffixes(i32[:, ::1] entries, const i32[:, ::1] contexts, const i32[::1] index, i32 first, i32 last):
    """Link the children of the states from `first` to `last`, which are linked already. Returns how many of them lack
    their suffix, and so get 0.

    entries [nodes, 3]; contexts [states + 1, 2]; index [a power of two].
    """
    cdef Trie trie = trie_of(entries, contexts, index)
    require(0 < first <= last <= trie.states, "the states are out of range")
    cdef i32 start = trie.contexts[first].first, end = trie.contexts[last].first, parent = first, i, count, suffix
    require(0 <= start <= end <= trie.nodes, "the children are out of range")
    cdef i32 nodes[SIDE_BY_SIDE]
    cdef i32 words[SIDE_BY_SIDE]
    cdef i64 missing = 0
    cdef bint are_bigrams = first < trie.contexts[1].first
    with nogil:
        while start < end:
            count = min(<i32>SIDE_BY_SIDE, end - start)
            for i in range(count):
                parent += trie.contexts[parent + 1].first <= start + i
                while trie.contexts[parent + 1].first <= start + i:
                    parent += 1
                suffix, words[i] = trie.entries[parent].suffix, trie.entries[start + i].word
                nodes[i] = suffix if 0 < suffix < trie.states else 0
                prefetch(trie.contexts + nodes[i])
            if not are_bigrams:
                find_children(&trie, nodes, words, count)
            for i in range(count):
                entries[start + i, 2] = suffix = 1 + words[i] if are_bigrams else nodes[i]
                missing += not suffix
            start += count
    return missing


def count_indexed(const i32[:, ::1] contexts):
    """How many children of these states go in the index.

    contexts [states + 1, 2].
    """
    cdef Py_ssize_t state
    cdef i64 children, total = 0
    require(contexts.shape[1] == 2, "the contexts are ill-shaped")
    with nogil:
        for state in range(contexts.shape[0] - 1):
            children = <i64>contexts[state + 1, 0] - contexts[state, 0]
            total += children if children > SCANNED else 0
    return total


cdef inline int put_in_index(i32[::1] part, size_t at, i32 child, vector[i32]& overflow) except -1 nogil:
    """An earlier child displaces a later one, so the table does not depend on the order of arrival."""
    while child and at < <size_t>part.shape[0]:
        if not part[at] or part[at] > child:
            part[at], child = child, part[at]
        at += 1
    if child:
        overflow.push_back(child)
    return 0


def index_children(
    i32[::1] part, i64 start, i64 size, const i32[:, ::1] entries, const i32[:, ::1] contexts, i32 first
):
    """Fill the places from `start` of a hash index `size` long: each child of a state with many is put near the place
    of (state, word). Returns those that ran off the end. Model files hold the index, so it is not a KeyIndex.

    part [places]. contexts [states + 1, 2] are those from `first`, and entries [children, 3] are their children.
    """
    cdef vector[i32] overflow
    cdef vector[u64] placed
    cdef Py_ssize_t state, i
    cdef i32 child
    cdef size_t at
    require(entries.shape[1] == 3 and contexts.shape[1] == 2 and contexts.shape[0] > 0, "the arrays are ill-shaped")
    cdef i64 base = contexts[0, 0]
    with nogil:
        for state in range(contexts.shape[0] - 1):
            if <i64>contexts[state + 1, 0] - contexts[state, 0] <= SCANNED:
                continue
            if contexts[state, 0] < base or contexts[state + 1, 0] > base + entries.shape[0]:
                raise ValueError("the children are out of range")
            for child in range(contexts[state, 0], contexts[state + 1, 0]):
                at = index_place(first + <i32>state, entries[child - base, 0], size - 1) - start
                if at < <size_t>part.shape[0]:
                    placed.push_back(pack(at, child))
        for i in range(<Py_ssize_t>placed.size()):
            prefetch(&part[placed[min(<size_t>i + AHEAD, placed.size() - 1)] >> 32])
            put_in_index(part, placed[i] >> 32, <i32>placed[i], overflow)
    return new_array(overflow.data(), overflow.size(), np.int32)


def index_overflow(i32[::1] part, const i32[::1] children):
    """Put in the children that ran off the part before. Returns those that run off this one too.

    part [places]; children [children].
    """
    cdef vector[i32] overflow
    cdef Py_ssize_t i
    for i in range(children.shape[0]):
        put_in_index(part, 0, children[i], overflow)
    return new_array(overflow.data(), overflow.size(), np.int32)


cdef struct Sibling:
    i32 word
    float log10
    float backoff


cdef bint has_earlier_word(const Sibling& a, const Sibling& b) noexcept nogil:
    return a.word < b.word


cdef void move_rows(i32[:, ::1] rows, i32 column, const NGramEntry* entries, i32 first, i32[::1] spare) noexcept nogil:
    """Send one column of the rows from `first` to the places that their entries have as suffixes."""
    cdef i32 i
    for i in range(spare.shape[0]):
        prefetch(&spare[entries[first + min(i + 2 * AHEAD, <i32>spare.shape[0] - 1)].suffix - first])
        spare[entries[first + i].suffix - first] = rows[first + i, column]
    for i in range(spare.shape[0]):
        rows[first + i, column] = spare[i]


def sort_order(i32[:, ::1] entries, i32[:, ::1] contexts, i32[::1] spare, i32 parents, i32 first, bint has_backoffs):
    """Sort the nodes from `first` on, which have their parents in the place of suffixes, and give the states
    from `parents` to `first` their children. Of equal n-grams the last stays. Returns how many nodes are left.

    entries [nodes, 3]; contexts [nodes + 1, 2]; spare [nodes - first].
    """
    cdef Trie trie = trie_of(entries, contexts, None)
    cdef i32 last = trie.nodes
    require(0 <= parents <= first == last - spare.shape[0] and last == trie.states, "the nodes are out of range")
    cdef vector[Sibling] siblings
    cdef i32 node, parent, start, end, kept = first
    with nogil:
        for parent in range(parents, first + 1):
            contexts[parent, 0] = 0
        for node in range(first, last):
            if not parents <= entries[node, 2] < first:
                raise ValueError("a parent is out of range")
            prefetch(trie.contexts + entries[min(node + 2 * AHEAD, last - 1), 2])
            contexts[entries[node, 2], 0] += 1
        start = first
        for parent in range(parents, first):
            contexts[parent, 0], start = start, start + contexts[parent, 0]
        for node in range(first, last):
            prefetch(trie.contexts + entries[min(node + 2 * AHEAD, last - 1), 2])
            parent = entries[node, 2]
            entries[node, 2] = contexts[parent, 0]
            contexts[parent, 0] += 1
        move_rows(entries, 0, trie.entries, first, spare)
        move_rows(entries, 1, trie.entries, first, spare)
        if has_backoffs:
            move_rows(contexts, 1, trie.entries, first, spare)

        end = first
        for parent in range(parents, first):
            start, end, contexts[parent, 0] = end, contexts[parent, 0], kept
            node = start + 1
            while node < end and entries[node - 1, 0] < entries[node, 0]:
                node += 1
            if node >= end and kept == start:
                kept = end
                continue
            siblings.clear()
            for node in range(start, end):
                siblings.push_back(Sibling(entries[node, 0], trie.entries[node].log10, 0))
                siblings.back().backoff = trie.contexts[node].backoff if has_backoffs else 0
            kept = put_siblings(&trie, siblings, kept, has_backoffs)
        contexts[first, 0] = kept
    return kept


cdef i32 put_siblings(Trie* trie, vector[Sibling]& siblings, i32 node, bint has_backoffs) except -1 nogil:
    """In order from `node`, and each word once. Returns the next free node."""
    cdef size_t i
    if siblings.size() > 1:
        stable_sort(siblings.begin(), siblings.end(), has_earlier_word)
    for i in range(siblings.size()):
        if i + 1 == siblings.size() or siblings[i + 1].word != siblings[i].word:
            (<NGramEntry*>trie.entries)[node] = NGramEntry(siblings[i].word, siblings[i].log10, 0)
            if has_backoffs:
                (<NGramContext*>trie.contexts)[node].backoff = siblings[i].backoff
            node += 1
    return node
