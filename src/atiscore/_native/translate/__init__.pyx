"""Sentences to forms: the composer, and the features of the direct model."""

cimport cython
from libc.math cimport INFINITY, log
from libc.string cimport memset
from libcpp.algorithm cimport reverse, sort, stable_sort, unique
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, check_ids, check_offsets, combine, copy_ids, copy_offsets, i32, i64, mix, new_array, require, softmax, u8,
    u64,
)
from atiscore._native.maxent cimport FeatureBuffer, WeightTable

import numpy as np

include "composer_model.pxi"
include "composer_features.pxi"
include "composer_search.pxi"
include "composer.pxi"
include "correlates.pxi"
