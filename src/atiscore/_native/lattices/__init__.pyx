"""Word lattices: their text, rescoring, the best word strings, posteriors and minimum-Bayes-risk decoding."""

cimport cython
from libc.math cimport INFINITY, M_LN10, NAN, exp, fabs, isnan, log, log1p
from libc.string cimport memchr
from libcpp.algorithm cimport reverse, stable_sort
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    CountTable, KeyIndex, allow_interrupt, check_ids, i32, i64, new_array, pack, require, u8, u32,
)
from atiscore._native.lm cimport END, StateTable, Stepper, read_decimal
from atiscore._native.text cimport Vocabulary

import numpy as np

include "arcs.pxi"
include "lines.pxi"
include "draft.pxi"
include "rescoring.pxi"
include "strings.pxi"
include "posteriors.pxi"
include "alignment.pxi"
