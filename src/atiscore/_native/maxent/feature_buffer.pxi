# The features of one example, on their way to a weight table.

@cython.final
cdef class FeatureBuffer:
    """A workspace: hashed features in numbered groups. Each group is scored, and learnt from, as one."""

    cdef void drop_repeats(self) noexcept nogil:
        """Keep one of each feature. In a very long sentence some repeats get through."""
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
