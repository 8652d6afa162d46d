"""Types, argument checks, hashing, random numbers and vector code."""

cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

include "checks.pxi"
include "hashing.pxi"

AVX2 = AVX2_IN_USE
