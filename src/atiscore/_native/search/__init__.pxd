# What other areas may use. Hot helpers are inline here, so that they cost no call.

cimport cython
from libcpp.vector cimport vector

from atiscore._native.base cimport i32, i64, u64
from atiscore._native.text cimport Parses, Span


cdef struct Edge:
    i32 source
    i32 target
    double weight


@cython.final
cdef class Network:
    cdef i32 states, nodes
    cdef vector[i32] sources, owners
    cdef vector[i64] first_edge  # by target
    cdef vector[i32] last_edges  # by source: its edge to the end, or -1
    cdef vector[double] weights
    cdef vector[vector[i32]] owned  # by 1 + owner: its inner nodes


@cython.final
cdef class Subnetwork:
    cdef Network whole
    cdef vector[i32] states    # the chosen states, ascending
    cdef vector[i32] nodes     # by own number: the node of the whole network
    cdef vector[i32] numbers   # by node of the whole network: 1 + own number, or 0
    cdef vector[Edge] edges
    cdef vector[i32] origins   # by edge: its number in the whole network
    cdef vector[i32] first_edge
    cdef i32 start, entry, size

    cdef int lay_out(self, i32 states, size_t most_edges) except -1 nogil
    cdef int index_edges(self, i32 count) except -1 nogil
    cdef int build(self) except -1 nogil
    cdef inline void propagate(self, double* mass, bint best, bint ending) noexcept nogil


cdef struct Emission:
    i32 state      # in the subnetwork
    double weight  # P(the arc's words | state)


cdef struct Arc:
    i32 start
    i32 end
    bint is_value
    i32 first      # its emissions
    i32 last
    double scale   # from the units of `start` to the units of `end`


cdef struct PathStep:
    i32 arc
    i32 state
    i32 turn       # the first node after the previous state: in the HVS model, where the pops stopped


@cython.final
cdef class Trellis:
    cdef Subnetwork network
    cdef i32 length
    cdef vector[Arc] arcs       # in order of end
    cdef vector[i32] first_arc  # by end
    cdef vector[Emission] emissions
    cdef vector[double] mass, beta
    cdef vector[i32] exponents
    cdef vector[PathStep] path

    cdef int reset(self, i32 length) except -1 nogil
    cdef double forward(self, bint best) noexcept nogil
    cdef inline bint emit(self, i32 end, bint best) noexcept nogil
    cdef int backward(self, double* edge_counts) except -1 nogil
    cdef int trace(self) except -1 nogil
    cdef inline i32 retreat(self, i32 position, i32 node, i32* turn) noexcept nogil

    cdef inline int close_arc(self, i32 start, i32 end, bint is_value) except -1 nogil:
        """Make an arc of the emissions appended since the last one."""
        cdef i32 first = self.arcs.back().last if self.arcs.size() else 0
        if first < <i32>self.emissions.size():
            self.arcs.push_back(Arc(start, end, is_value, first, <i32>self.emissions.size(), 1.0))
        return 0

    cdef inline double* row(self, i32 position) noexcept nogil:
        return self.mass.data() + <size_t>position * self.network.size


cdef struct PartialPath:
    double score  # natural log
    u64 frame     # a hash of the intent and the spans so far
    i32 intent
    i32 link      # its last span, or -1


cdef struct SpanLink:
    Span span
    i32 previous


cdef int best_frames(
    Trellis trellis, const i32* intents, const i32* slots, i32 k, vector[PartialPath]& found, vector[SpanLink]& links
) except -1 nogil
cdef int append_linked(Parses parses, vector[SpanLink]& links, i32 link) except -1 nogil
cdef int append_best(Parses parses, Trellis trellis, const i32* slots) except -1 nogil
