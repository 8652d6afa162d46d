"""Hidden Markov models with factored transitions: the HVS model and the flat tagger."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.string cimport memset
from libcpp.algorithm cimport sort, stable_sort
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    CountTable, KeyIndex, check_finite, check_ids, check_offsets, check_probabilities, copy_ids, copy_offsets, i32, i64,
    mix, require, u8, u64,
)
from atiscore._native.text cimport (
    SHAPE_COUNT, Match, Parses, PhraseTrie, Span, Tokens, Vocabulary, hash_bytes, head_of, word_shape,
)
from atiscore._native.search cimport (
    Emission, Network, PartialPath, SpanLink, Trellis, append_best, append_linked, best_frames,
)
from atiscore._native.maxent cimport FeatureBuffer, WeightTable

import numpy as np

include "observations.pxi"
include "emissions.pxi"
include "hmm.pxi"
include "discriminant.pxi"
include "decoder.pxi"
