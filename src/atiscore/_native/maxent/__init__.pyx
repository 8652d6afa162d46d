"""Conditional log-linear models: batch training, feature selection, and the online learner."""

cimport cython
from libc.math cimport INFINITY, ceil, exp, fabs, frexp, ldexp, log, sqrt
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, KeySlot, allow_interrupt, ask_large_pages, check_ids, check_offsets, choose, copy_ids, copy_offsets,
    data_of, i32, i64, mix, mix_rows, new_array, pack, prefetch, require, sum_rows, u8, u32, u64, vector_add,
    vector_dot, vector_exp, vector_gather, vector_scatter,
)

import numpy as np

include "events.pxi"
include "scaling.pxi"
include "quasinewton.pxi"
include "selection.pxi"
include "weight_table.pxi"
include "feature_buffer.pxi"
