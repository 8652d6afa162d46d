"""Charts, parse forests, repairs and fragment covers."""

cimport cython
from libc.math cimport INFINITY, log10
from libc.string cimport memcmp, memset
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, check_finite, check_ids, check_offsets, check_probabilities, copy_ids, i32, i64, new_array, pack, require,
    u8,
)
from atiscore._native.text cimport PhraseTrie
from atiscore._native.lm cimport BEGIN, END, NGramTable

import numpy as np

include "chart.pxi"
include "forest.pxi"
include "repairs.pxi"
include "cover.pxi"
