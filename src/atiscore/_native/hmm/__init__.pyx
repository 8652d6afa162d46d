"""Hidden Markov models with factored transitions: the HVS model and the flat tagger."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.string cimport memset
from libcpp.algorithm cimport sort, stable_sort
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    CountTable, KeyIndex, check_finite, check_ids, check_offsets, check_probabilities, copy_ids, copy_offsets, i32, i64,
    require, u8, u64,
)
from atiscore._native.text cimport SHAPE_COUNT, Match, Parses, PhraseTrie, Span, Tokens, Vocabulary, word_shape
from atiscore._native.search cimport (
    Emission, Network, PartialPath, SpanLink, Trellis, append_best, append_linked, best_frames,
)

import numpy as np

include "observations.pxi"
include "emissions.pxi"
include "hmm.pxi"
include "decoder.pxi"
