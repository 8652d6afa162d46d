"""Text to integers, and spans back to text."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from cpython.unicode cimport (
    PyUnicode_AsUTF8AndSize, PyUnicode_DATA, PyUnicode_DecodeUTF8, PyUnicode_GET_LENGTH, PyUnicode_KIND, PyUnicode_READ,
    Py_UNICODE_ISALNUM, Py_UNICODE_ISDECIMAL, Py_UNICODE_ISLOWER, Py_UNICODE_ISSPACE, Py_UNICODE_ISUPPER,
    Py_UNICODE_TOLOWER, Py_UNICODE_TOUPPER,
)
from libc.string cimport memchr, memcmp, memcpy, memset
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from atiscore._native.base cimport (
    KeyIndex, ask_large_pages, check_ids, check_offsets, combine, copy_ids, i32, i64, mix, new_array, pack, prefetch,
    require, u8, u32, u64,
)

import unicodedata

import numpy as np

include "vocabulary.pxi"
include "tokens.pxi"
include "typed.pxi"
include "phrases.pxi"
include "patterns.pxi"
include "bindings.pxi"
include "frames.pxi"
include "edits.pxi"
