"""Language models over trees."""

cimport cython
from libc.math cimport exp, frexp
from libc.string cimport memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, check_ids, check_offsets, check_probabilities, copy_ids, copy_offsets, i32, i64, new_array, pack, require,
    u8, u32,
)

import numpy as np

include "events.pxi"
include "patterns.pxi"
include "scoring.pxi"
