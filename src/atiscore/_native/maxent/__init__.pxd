# What other areas may use. Hot helpers are inline here, so that they cost no call.

cimport cython
from libcpp.vector cimport vector

from atiscore._native.base cimport KeyIndex, draw, i32, u64


cdef enum:
    LISTED = 7  # a listed row fills one cache line


cdef struct WeightRow:
    i32 dense  # its place among the dense rows, or -1
    i32 count
    i32 columns[LISTED]
    float weights[LISTED]


cdef struct RowHistory:
    float squares[LISTED]  # of the gradients so far
    float lags[LISTED]     # the sum of time x change, from which the average weight follows


cdef struct Derivative:
    i32 column
    float value


cdef struct Step:
    u64 key
    i32 row    # or -1 if it is not known
    float value
    i32 first  # its derivatives
    i32 last


cdef class FeatureBuffer
cdef class Steps


@cython.final
cdef class WeightTable:
    cdef i32 labels, columns, width  # `width` is `labels` rounded up to a multiple of 8
    cdef vector[vector[i32]] columns_of, labels_of
    cdef KeyIndex index
    cdef vector[WeightRow] rows
    cdef vector[float] dense
    cdef i32 loaded  # the rows before this one are the dense rows of the same numbers
    # Training only:
    cdef vector[RowHistory] histories
    cdef vector[float] dense_squares, dense_lags
    cdef Steps steps
    cdef float rate, damping, least, time

    cdef int reserve(self, size_t dense, size_t rows) except -1
    cdef inline WeightRow* row_for(self, u64 key) except NULL nogil
    cdef void look_up(self, const u64* keys, size_t count, i32* found) noexcept nogil
    cdef int add_up(self, const i32* found, i32 count, vector[const float*]& vectors, float* out) except -1 nogil
    cdef int add_scaled(
        self, const i32* found, const float* values, i32 count, FeatureBuffer scratch, float* out
    ) except -1 nogil
    cdef int descend(
        self, const u64* keys, const i32* rows, const float* values, i32 count, float* gradient
    ) except -1 nogil
    cdef int step(self, size_t number, float value, const Derivative* first, const Derivative* last) except -1 nogil
    cdef inline void spread(self, size_t dense, i32 column, float change, float lag) noexcept nogil
    cdef int make_dense(self, WeightRow* row, const RowHistory* history) except -1 nogil


@cython.final
cdef class Steps:
    cdef vector[Step] steps
    cdef vector[Derivative] derivatives
    cdef vector[float] totals  # by column, and 0 between calls

    cdef int add(
        self, WeightTable weights, const u64* keys, const i32* rows, const float* values, i32 count, float* gradient
    ) except -1 nogil
    cdef int take(self, WeightTable weights) except -1 nogil


@cython.final
cdef class FeatureBuffer:
    cdef vector[u64] keys
    cdef vector[float] values  # by key, where features have values; they are then all one group
    cdef vector[i32] groups  # where each starts in `keys`
    cdef vector[i32] found   # by key: its row, or -1
    cdef vector[const float*] vectors
    cdef vector[float] scales
    cdef u64 random          # training drops features at random
    cdef double dropout

    cdef void drop_repeats(self) noexcept nogil
    cdef int drop_valued(self) except -1 nogil

    cdef inline int clear(self) except -1 nogil:
        self.keys.clear()
        self.values.clear()
        self.groups.assign(1, 0)
        return 0

    cdef inline int add(self, u64 template, u64 a=0, u64 b=0) except -1 nogil:
        cdef u64 key = (a * 0x9e3779b97f4a7c15ULL + b) * 0xd6e8feb86659fd93ULL + template * 0xa0761d6478bd642fULL
        self.keys.push_back(key)
        return 0

    cdef inline int add_valued(self, float value, u64 template, u64 a=0, u64 b=0) except -1 nogil:
        self.values.push_back(value)
        return self.add(template, a, b)

    cdef inline int end_group(self, i32 safe) except -1 nogil:
        """End a group, whose first `safe` features are never dropped."""
        cdef size_t i, kept = self.groups.back() + safe
        cdef u64 threshold = <u64>(self.dropout * 65536)
        if threshold:
            for i in range(kept, self.keys.size()):
                self.keys[kept] = self.keys[i]
                kept += (draw(&self.random) & 65535) >= threshold
            self.keys.resize(kept)
        self.groups.push_back(<i32>self.keys.size())
        return 0

    cdef inline int look_up(self, WeightTable weights) except -1 nogil:
        self.found.resize(self.keys.size())
        weights.look_up(self.keys.data(), self.keys.size(), self.found.data())
        return 0

    cdef inline int score(self, WeightTable weights, i32 group, float* out) except -1 nogil:
        cdef i32 first = self.groups[group]
        return weights.add_up(self.found.data() + first, self.groups[group + 1] - first, self.vectors, out)

    cdef inline int descend(self, WeightTable weights, i32 group, float* gradient) except -1 nogil:
        cdef i32 first = self.groups[group]
        return weights.descend(self.keys.data() + first, NULL, NULL, self.groups[group + 1] - first, gradient)

    cdef inline int score_valued(self, WeightTable weights, float* out) except -1 nogil:
        """Add the features' scores to `out`."""
        return weights.add_scaled(self.found.data(), self.values.data(), <i32>self.keys.size(), self, out)

    cdef inline int descend_valued(self, WeightTable weights, float* gradient) except -1 nogil:
        """After `look_up`."""
        return weights.descend(self.keys.data(), self.found.data(), self.values.data(), <i32>self.keys.size(), gradient)

    cdef inline int plan(self, WeightTable weights, i32 group, float* gradient, Steps steps) except -1 nogil:
        """`descend`, put off until the steps are taken. After `look_up`."""
        cdef i32 first = self.groups[group], count = self.groups[group + 1] - first
        return steps.add(weights, self.keys.data() + first, self.found.data() + first, NULL, count, gradient)
