"""Language models: n-grams, phrase models, mixtures, ARPA text and word classes."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.ref cimport Py_INCREF, Py_XDECREF, PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY, M_LN10, NAN, exp, fabs, floor, log, log1p, log10, pow, rint
from libc.stdint cimport uint16_t
from libc.string cimport memchr, memcmp, memcpy, memset
from libcpp.algorithm cimport reverse, stable_sort
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    CountTable, KeyIndex, allow_interrupt, check_ids, check_offsets, check_probabilities, choose, copy_ids,
    copy_offsets, data_of, i32, i64, mix, new_array, pack, prefetch, release_pages, require, u8, u32, u64,
)
from atiscore._native.text cimport PhraseTrie, Vocabulary, short_key

import numpy as np

include "words.pxi"
include "counting.pxi"
include "trie.pxi"
include "stepper.pxi"
include "automaton.pxi"
include "ngrams.pxi"
include "packed.pxi"
include "prefix_masses.pxi"
include "phrase_model.pxi"
include "mixture.pxi"
include "boosting.pxi"
include "capsule.pxi"
include "approximation.pxi"
include "decimals.pxi"
include "arpa.pxi"
include "scored_lines.pxi"
include "multigrams.pxi"
include "brown.pxi"
include "exchange.pxi"
