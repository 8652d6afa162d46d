# atiscore.h for Cython. Give `atiscore.get_include()` to both Cython's `include_path` and the C compiler, and write
#
#     from atiscore cimport ATISCORE_LM_CAPSULE, atiscore_lm

from libc.stdint cimport int32_t


cdef extern from "atiscore.h":
    const char* ATISCORE_LM_CAPSULE

    ctypedef struct atiscore_lm:
        int32_t version, order, start, empty, unknown, end
        void* model
        int32_t (*index)(void* model, const char* word, size_t size) noexcept nogil
        double (*step)(void* model, int32_t* state, int32_t word) noexcept nogil
        void (*step_batch)(void* model, int32_t* states, const int32_t* words, double* scores, size_t n) noexcept nogil
