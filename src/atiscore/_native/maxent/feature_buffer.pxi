# The features of one example, on their way to a weight table.

@cython.final
cdef class FeatureBuffer:
    """A workspace: hashed features in numbered groups. Each group is scored, and learnt from, as one."""

    cdef void drop_repeats(self) noexcept nogil:
        """Keep one of each feature. A repeat gets through if another feature has taken its place in `recent`."""
        cdef u64 recent[512]
        cdef u64 key
        cdef size_t kept = 0, place
        memset(recent, 0, sizeof(recent))
        for key in self.keys:
            place = mix(key) >> 55
            self.keys[kept] = key
            kept += recent[place] != key
            recent[place] = key
        while self.keys.size() > kept:
            self.keys.pop_back()

    cdef int drop_valued(self) except -1 nogil:
        """Dropout for features that have values."""
        cdef size_t i, kept = 0
        cdef u64 threshold = <u64>(self.dropout * 65536)
        for i in range(self.keys.size()):
            self.keys[kept], self.values[kept] = self.keys[i], self.values[i]
            kept += (draw(&self.random) & 65535) >= threshold
        self.keys.resize(kept)
        self.values.resize(kept)
        return 0
