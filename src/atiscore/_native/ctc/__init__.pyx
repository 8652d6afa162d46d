"""From a CTC model's emissions to words: the spelling trie and the beam search."""

cimport cython
from libc.math cimport INFINITY, M_LN10, exp, fabs, log, log1p, logf
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport nth_element, reverse, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, allow_interrupt, check_ids, check_offsets, choose, combine, copy_ids, copy_offsets, i32, i64, mix, pack,
    require, u8, u64,
)
from atiscore._native.lm cimport END, UNKNOWN, Automaton, StateTable, Stepper

import numpy as np

include "spelling_trie.pxi"
include "speller.pxi"
include "history.pxi"
include "beam_search.pxi"
