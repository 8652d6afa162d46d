# The trie of ngrams.pxi in a quarter of the space, with the same node numbers.
#
# Above the unigrams, a node is a row of bits: its suffix's place in the order below, the code of its probability and,
# below the top order, that of its back-off weight. Siblings are sorted by suffix just as by word, so no word is stored,
# and an n-gram is found from its suffix: the bigram first, then the trigram, and so on.
#
# The states' first children rise steadily, so a block of 64 has its first one whole, and the others as their distances
# from a straight line to the next block's, in as many bits as that block needs.

cdef enum:
    BLOCK_BITS = 6
    MOST_PACKED_ORDER = 64


cdef struct PackedOrder:
    const u8* rows
    const float* scores    # by code
    const float* backoffs
    i32 first              # its nodes
    i32 last
    i32 below              # the first node of the order below
    u32 width, suffix_bits
    u64 suffix_mask, backoff_mask


cdef struct Block:
    i32 first  # child of its first state
    i32 place  # of its distances, in 64-bit words; so the next block's place less this one's is their width


cdef struct Children:
    i32 first
    i32 count


cdef inline u64 bits_at(const u8* data, u64 place) noexcept nogil:
    """At least 57 of them."""
    cdef u64 bits
    memcpy(&bits, data + (place >> 3), 8)
    return bits >> (place & 7)


cdef inline u64 packed_row(const PackedOrder* order, i32 node) noexcept nogil:
    return bits_at(order.rows, <u64>(node - order.first) * order.width)


cdef inline i32 packed_suffix(const PackedOrder* order, i32 node) noexcept nogil:
    return order.below + <i32>min(packed_row(order, node) & order.suffix_mask, <u64>(order.first - order.below - 1))


cdef inline void halve(const PackedOrder* order, Children* children, i32 suffix) noexcept nogil:
    """Keep the half of two or more children that may have the suffix."""
    cdef i32 half = children.count >> 1
    cdef u64 found = packed_row(order, children.first + half) & order.suffix_mask
    children.first += choose(found <= <u64>(suffix - order.below), half, 0)
    children.count -= half


cdef inline i32 only_child(const PackedOrder* order, Children children, i32 suffix) noexcept nogil:
    """The one child, or none, if it has the suffix; or else 0."""
    cdef u64 found = packed_row(order, children.first) & order.suffix_mask
    return choose((children.count != 0) & (found == <u64>(suffix - order.below)), children.first, 0)


def pack_bits(const u64[::1] values, const u8[::1] widths):
    """The values end to end, lowest bit first, and eight spare bytes.

    values [count]; widths [count], each at most 57.
    """
    require(values.shape[0] == widths.shape[0] and np.max(widths, initial=0) <= 57, "the widths are out of range")
    result = np.zeros((int(np.sum(widths, dtype=np.int64)) + 7) // 8 + 8, np.uint8)
    cdef u8[::1] data = result
    cdef u64 pending = 0, held = 0
    cdef Py_ssize_t i, at = 0
    with nogil:
        for i in range(values.shape[0]):
            pending |= (values[i] & ((1ULL << widths[i]) - 1)) << held
            held += widths[i]
            memcpy(&data[at], &pending, 8)
            at, pending, held = at + (held >> 3), pending >> (held & ~7ULL) if held < 64 else 0, held & 7
    return result


@cython.final
cdef class PackedTable(Automaton):
    """No stored bit can lead out of bounds, so the rows need no check. The arrays must not change."""

    cdef const float[:, ::1] unigrams, scores, backoffs
    cdef const u8[::1] rows, distances
    cdef const i32[:, ::1] block_rows
    cdef const Block* blocks
    cdef vector[PackedOrder] packed  # by order
    cdef u64 score_mask
    cdef u32 score_bits

    def __cinit__(self, Vocabulary vocabulary not None, unigrams, scores, backoffs, rows, blocks, distances, orders):
        """unigrams [vocabulary, 2] has log10 probabilities and back-off weights, and so have scores and backoffs
        [order - 1, a power of two] by code, from the bigrams up. rows [bytes] has each order as `pack_bits` gives it,
        and so has distances [bytes] for blocks [states // 64 + 2, 2]. orders [order + 2].
        """
        self.unigrams, self.scores, self.backoffs = unigrams, scores, backoffs
        self.rows, self.block_rows, self.distances = rows, blocks, distances
        self.set_orders(vocabulary, orders, orders[len(orders) - 1])
        require(
            unigrams.shape == (self.size, 2) and len(scores) == len(backoffs) == len(orders) - 3 < MOST_PACKED_ORDER
            and all(table.shape[1] in [1 << bits for bits in range(1, 14)] for table in (scores, backoffs))
            and blocks.shape == ((self.states >> BLOCK_BITS) + 2, 2),
            "the n-gram arrays do not fit together",
        )
        require(all((np.abs(table) < 1e4).all() for table in (unigrams, scores, backoffs)), "a number is out of range")
        widths = np.diff(blocks[:, 1].astype(np.int64))
        require(
            blocks[0, 1] == 0 and 0 <= widths.min() <= widths.max() <= 33 and len(distances) == 8 * widths.sum() + 8,
            "the links are out of range",
        )
        self.blocks = <const Block*>&self.block_rows[0, 0]
        self.score_mask, self.score_bits = scores.shape[1] - 1, (scores.shape[1] - 1).bit_length()
        self.lay_out((backoffs.shape[1] - 1).bit_length())
        self.start = self.state_after(1, 1 + BEGIN)

    cdef int lay_out(self, u32 backoff_bits) except -1:
        cdef PackedOrder* order
        cdef Py_ssize_t k, place = 0, top = self.orders.size() - 2
        self.packed.resize(top + 1)
        for k in range(2, top + 1):
            order = &self.packed[k]
            order.below, order.first, order.last = self.orders[k - 1], self.orders[k], self.orders[k + 1]
            require(order.below < order.first or order.first == order.last, "an order has nothing below it")
            require(place < self.rows.shape[0], "the rows are cut short")
            order.rows = &self.rows[place]
            order.scores, order.backoffs = &self.scores[k - 2, 0], &self.backoffs[k - 2, 0]
            order.suffix_bits = int(order.first - order.below).bit_length()
            order.suffix_mask, order.backoff_mask = (1ULL << order.suffix_bits) - 1, (1 << backoff_bits * (k < top)) - 1
            order.width = order.suffix_bits + self.score_bits + backoff_bits * (k < top)
            place += (<i64>(order.last - order.first) * order.width + 7) // 8 + 8
        return require(place == self.rows.shape[0], "the rows do not fit the orders")

    cdef inline i64 first_child(self, i32 state) noexcept nogil:
        cdef const Block* block = self.blocks + (state >> BLOCK_BITS)
        cdef i64 at = state & ((1 << BLOCK_BITS) - 1), width = block[1].place - block.place
        cdef i64 distance = bits_at(&self.distances[0], (<i64>block.place << BLOCK_BITS) + at * width)
        distance = (distance & ((1LL << width) - 1)) - (1LL << width >> 1)
        return block.first + ((<i64>block[1].first - block.first) * at >> BLOCK_BITS) + distance

    cdef inline Children children(self, const PackedOrder* order, i32 state) noexcept nogil:
        """`order` is theirs."""
        cdef i64 first = min(max(self.first_child(state), <i64>order.first), <i64>order.last)
        return Children(<i32>first, <i32>(min(max(self.first_child(state + 1), first), <i64>order.last) - first))

    cdef inline float log10_of(self, i32 k, i32 node) noexcept nogil:
        cdef const PackedOrder* order = &self.packed[k]
        if k == 1:
            return self.unigrams[node - 1, 0]
        return order.scores[packed_row(order, node) >> order.suffix_bits & self.score_mask]

    cdef inline float backoff_of(self, i32 k, i32 node) noexcept nogil:
        cdef const PackedOrder* order = &self.packed[k]
        if k == 1:
            return self.unigrams[node - 1, 1]
        return order.backoffs[packed_row(order, node) >> (order.suffix_bits + self.score_bits) & order.backoff_mask]

    cdef inline i32 suffix_of(self, i32 k, i32 node) noexcept nogil:
        return packed_suffix(&self.packed[k], node) if k > 1 else 0

    cdef inline i32 word_of(self, i32 k, i32 node) noexcept nogil:
        while k > 1:
            node, k = self.suffix_of(k, node), k - 1
        return node - 1

    cdef inline i32 state_after(self, i32 k, i32 node) noexcept nogil:
        while k and (
            node >= self.states
            or (self.backoff_of(k, node) == 0 and not self.children(&self.packed[k + 1], node).count)
        ):
            node, k = self.suffix_of(k, node), k - 1
        return node

    cdef double longest_match(self, i32 state, i32 word, i32* found) noexcept nogil:
        cdef i32 contexts[MOST_PACKED_ORDER + 1]
        cdef i32 k, child, node = 1 + word, matched = 1, length = self.order_of(state)
        cdef const PackedOrder* order
        cdef Children children
        cdef double total = 0
        for k in range(length, 0, -1):
            contexts[k], state = state, self.suffix_of(k, state)
        while matched <= length:
            order = &self.packed[matched + 1]
            children = self.children(order, contexts[matched])
            while children.count > 1:
                halve(order, &children, node)
            child = only_child(order, children, node)
            if not child:
                break
            node, matched = child, matched + 1
        for k in range(matched, length + 1):
            total += self.backoff_of(k, contexts[k])
        found[0] = node
        return total + self.log10_of(matched, node)

    cdef double move(self, i32* state, i32 word) noexcept nogil:
        cdef i32 node
        cdef double score = self.longest_match(state[0], word, &node)
        state[0] = self.state_after(self.order_of(node), node)
        return score

    cdef void fill_distribution(self, i32 state, double* out) noexcept nogil:
        """Longer contexts go first, and infinity marks what is still open."""
        cdef i32 k, node, word
        cdef Children children
        cdef double total = 0
        for word in range(self.size):
            out[word] = INFINITY
        for k in range(self.order_of(state), 0, -1):
            children = self.children(&self.packed[k + 1], state)
            for node in range(children.first, children.first + children.count):
                word = self.word_of(k + 1, node)
                if out[word] == INFINITY:
                    out[word] = total + self.log10_of(k + 1, node)
            total, state = total + self.backoff_of(k, state), self.suffix_of(k, state)
        for word in range(self.size):
            if out[word] == INFINITY:
                out[word] = total + self.unigrams[word, 0]

    cdef void score_unigrams(self, const i32* words, size_t count, double* scores) noexcept nogil:
        cdef size_t i
        for i in range(count):
            scores[i] = self.unigrams[words[i], 0]

    cdef void extend(self, i32 k, Context* contexts, i32 count, Scoring* scoring) noexcept nogil:
        """The bisections take turns, so that their cache misses overlap."""
        cdef const PackedOrder* order = &self.packed[k]
        cdef Children children[SIDE_BY_SIDE]
        cdef i32 suffixes[SIDE_BY_SIDE]
        cdef i32 searching[SIDE_BY_SIDE + 1]
        cdef double choices[2]
        cdef i32 i, at, turn, turns, node, left = 0
        for i in range(count):
            suffixes[i], children[i] = scoring.nodes[contexts[i].at], self.children(order, contexts[i].node)
            children[i].count = choose(suffixes[i] >= order.below, children[i].count, 0)
            searching[left], left = i, left + (children[i].count > 1)
            prefetch(order.rows + (<u64>(children[i].first + children[i].count // 2 - order.first) * order.width >> 3))
        while left:
            turns, left = left, 0
            for turn in range(turns):
                i = searching[turn]
                halve(order, &children[i], suffixes[i])
                searching[left], left = i, left + (children[i].count > 1)
        for i in range(count):
            at, node = contexts[i].at, only_child(order, children[i], suffixes[i])
            choices[0] = scoring.scores[at] + self.backoff_of(k - 1, contexts[i].node)
            choices[1] = self.log10_of(k, children[i].first)
            scoring.scores[at], scoring.nodes[at] = choices[node != 0], choose(node, node, suffixes[i])
            contexts[i].node = node

    def unpack(self):
        """The `entries` and `contexts` of an NGramTable that scores alike."""
        entry_rows = np.zeros((self.orders.back(), 3), np.int32)
        context_rows = np.zeros((self.states + 1, 2), np.int32)
        cdef Trie trie = trie_of(entry_rows, context_rows, None)
        cdef NGramEntry* entries = <NGramEntry*>trie.entries
        cdef NGramContext* contexts = <NGramContext*>trie.contexts
        cdef i32 k, node, suffix, word
        with nogil:
            for k in range(1, <i32>self.packed.size()):
                for node in range(self.orders[k], self.orders[k + 1]):
                    suffix = self.suffix_of(k, node)
                    word = entries[suffix].word if suffix else node - 1
                    entries[node] = NGramEntry(word, self.log10_of(k, node), suffix)
                    if node < self.states:
                        contexts[node].first = self.children(&self.packed[k + 1], node).first
                        contexts[node].backoff = self.backoff_of(k, node)
            contexts[0].first, contexts[self.states].first = 1, trie.nodes
        return entry_rows, context_rows
