"""Text to integers, and spans back to text."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from cpython.unicode cimport (
    PyUnicode_AsUTF8AndSize, PyUnicode_DATA, PyUnicode_DecodeUTF8, PyUnicode_GET_LENGTH, PyUnicode_KIND, PyUnicode_READ,
)
from libc.string cimport memcmp
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from atiscore._native.base cimport KeyIndex, check_ids, check_offsets, i32, i64, new_array, pack, require, u8, u32

import unicodedata

import numpy as np

include "vocabulary.pxi"
include "tokens.pxi"
include "phrases.pxi"
include "bindings.pxi"
include "frames.pxi"
include "edits.pxi"
