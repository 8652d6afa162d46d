"""Forward, backward, Viterbi and k-best over a trellis whose steps may emit phrases."""

cimport cython
from libc.math cimport INFINITY, M_LN2, frexp, ldexp, log
from libc.string cimport memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from atiscore._native.base cimport check_probabilities, combine, copy_ids, i32, i64, pack, require
from atiscore._native.text cimport Parses, Span

import numpy as np

include "network.pxi"
include "trellis.pxi"
include "kbest.pxi"
