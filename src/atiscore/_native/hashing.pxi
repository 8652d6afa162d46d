# Open-addressing tables. Keys are numbered in order of arrival, so results never depend on the hash.

cdef inline u64 mix(u64 x) noexcept nogil:
    """A bijection in which every input bit moves every output bit."""
    x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93ULL
    x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93ULL
    return x ^ (x >> 32)


cdef inline u64 combine(u64 seed, u64 value) noexcept nogil:
    return mix(seed * 0x9e3779b97f4a7c15ULL + value + 1)


cdef inline u64 pack(u32 high, u32 low) noexcept nogil:
    return (<u64>high << 32) | low


cdef struct KeySlot:
    u64 key
    i32 number  # 1 + the key's number; 0 marks a free slot


@cython.final
cdef class KeyIndex:
    """Numbers distinct 64-bit keys 0, 1, 2, ... The table is a power of two long and at most half full."""

    cdef vector[KeySlot] slots
    cdef vector[u64] keys

    def __cinit__(self):
        self.slots.resize(16)

    cdef inline size_t probe(self, u64 key) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, at = mix(key) & mask
        while self.slots[at].number and self.slots[at].key != key:
            at = (at + 1) & mask
        return at

    cdef inline i32 find(self, u64 key) noexcept nogil:
        """The key's number, or -1."""
        return self.slots[self.probe(key)].number - 1

    cdef inline i32 add(self, u64 key) except -1 nogil:
        cdef size_t at = self.probe(key)
        if self.slots[at].number:
            return self.slots[at].number - 1
        self.keys.push_back(key)
        self.slots[at] = KeySlot(key, <i32>self.keys.size())
        if 2 * self.keys.size() > self.slots.size():
            self.grow()
        return <i32>self.keys.size() - 1

    cdef int grow(self) except -1 nogil:
        cdef size_t i
        if self.keys.size() >= 1 << 30:
            raise MemoryError("a table is limited to 2**30 distinct keys")
        self.slots.assign(2 * self.slots.size(), KeySlot(0, 0))
        for i in range(self.keys.size()):
            self.slots[self.probe(self.keys[i])] = KeySlot(self.keys[i], <i32>i + 1)
        return 0


@cython.final
cdef class CountTable:
    """Sparse fractional counts: what a shard of an E-step hands to the ordered reduce."""

    cdef KeyIndex index
    cdef vector[double] counts

    def __cinit__(self):
        self.index = KeyIndex()

    cdef inline int add(self, u64 key, double count) except -1 nogil:
        cdef size_t number = self.index.add(key)
        if number == self.counts.size():
            self.counts.push_back(count)
        else:
            self.counts[number] += count
        return 0

    def merge(self, CountTable other not None):
        cdef size_t i
        for i in range(other.counts.size()):
            self.add(other.index.keys[i], other.counts[i])

    def arrays(self):
        """The keys and their counts."""
        return (
            new_array(self.index.keys.data(), self.counts.size(), np.int64),
            new_array(self.counts.data(), self.counts.size(), np.float64),
        )
