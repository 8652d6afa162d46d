# The one open-addressing table. Keys are numbered in order of arrival, so results never depend on the hash.

@cython.final
cdef class KeyIndex:
    """Numbers distinct 64-bit keys 0, 1, 2, ... The table is a power of two long and at most half full."""

    def __cinit__(self):
        self.slots.resize(16)

    cdef int grow(self) except -1 nogil:
        cdef size_t i, size = 2 * self.slots.size()
        if self.keys.size() >= 1 << 30:
            raise MemoryError("a table is limited to 2**30 distinct keys")
        cdef vector[KeySlot] larger
        larger.reserve(size)
        self.slots.swap(larger)
        vector[KeySlot]().swap(larger)
        ask_large_pages(self.slots.data(), size * sizeof(KeySlot))
        self.slots.resize(size)
        for i in range(self.keys.size()):
            prefetch(self.slots.data() + (mix(self.keys[min(i + 16, self.keys.size() - 1)]) & (size - 1)))
            self.slots[self.probe(self.keys[i])] = KeySlot(self.keys[i], <i32>i + 1)
        return 0


@cython.final
cdef class CountTable:
    """Sparse fractional counts: what a shard of an E-step hands to the ordered reduce."""

    def __cinit__(self):
        self.index = KeyIndex()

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
