"""Types, argument checks, hashing, random numbers and vector code."""

cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

include "checks.pxi"
include "hashing.pxi"

AVX2 = AVX2_IN_USE


def return_free_memory():
    """Give the system what earlier steps have freed, before one that needs much."""
    trim_heap()
