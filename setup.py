"""Build the one extension module. Everything else is declared in pyproject.toml."""

import os
import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# ATISCORE_CHECKED=1 builds kernels that check every index into an array or a vector; =asan adds AddressSanitizer.
CHECKED = os.environ.get("ATISCORE_CHECKED") in ("1", "asan")
SANITIZE = ["-fsanitize=address"] if os.environ.get("ATISCORE_CHECKED") == "asan" else []
FLAGS = ["-O1" if CHECKED else "-O3", "-g1" if SANITIZE else "-g0", "-std=c++17", "-Wno-sign-compare"]

kernels = Extension(
    "atiscore._kernels",
    ["src/atiscore/_kernels.pyx"],
    include_dirs=["src/atiscore/_native", "src/atiscore/include"],
    depends=sorted(glob("src/atiscore/_native/*") + glob("src/atiscore/include/*")),
    define_macros=[("_GLIBCXX_ASSERTIONS", "1"), ("ATISCORE_CHECKED", "1")] if CHECKED else [],
    extra_compile_args=["/O2", "/std:c++17"] if sys.platform == "win32" else FLAGS + SANITIZE,
    extra_link_args=SANITIZE,
    language="c++",
)

setup(
    ext_modules=cythonize(
        [kernels],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build": {"build_base": "build/checked"}} if CHECKED else {},
)
