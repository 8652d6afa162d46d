"""The tagger: a log-linear intent classifier and a semi-Markov CRF for slots."""

cimport cython
from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log, log1p, pow, sqrt
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport stable_sort
from libcpp.atomic cimport atomic
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    check_ids, check_offsets, combine, copy_ids, copy_offsets, draw, extend_scores, i32, i64, mix, mix_rows, new_array,
    prefetch, require, sigmoid, softmax, sum_rows, u8, u32, u64, uniform,
)
from atiscore._native.text cimport (
    JOINED, LOWER, MIXED, SPACED, TITLE, UNCASED, Match, Parses, PhraseTrie, Span, Token, Tokens, Typing, Vocabulary,
    hash_bytes, word_shape,
)
from atiscore._native.search cimport (
    Edge, Emission, PartialPath, SpanLink, Trellis, append_best, append_linked, best_frames,
)
from atiscore._native.maxent cimport FeatureBuffer, Steps, WeightTable

import numpy as np

include "batches.pxi"
include "gazetteer.pxi"
include "evidence.pxi"
include "templates.pxi"
include "intents.pxi"
include "segments.pxi"
include "tagger.pxi"
include "learning.pxi"
include "passes.pxi"
include "explanations.pxi"
