"""Build the kernels: a module for each area, in parallel. Everything else is declared in pyproject.toml."""

import os
import sys
from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# ATISCORE_CHECKED=1 builds kernels that check every index into an array or a vector; =asan adds AddressSanitizer.
CHECKED = os.environ.get("ATISCORE_CHECKED") in ("1", "asan")
SANITIZE = ["-fsanitize=address"] if os.environ.get("ATISCORE_CHECKED") == "asan" else []
FLAGS = ["-O1" if CHECKED else "-O3", "-g1" if SANITIZE else "-g0", "-std=c++17", "-Wno-sign-compare"]
# On ARM, compilers would fuse each multiply and add, and so round otherwise. Without traps they can use vector code.
FLAGS += ["-ffp-contract=off", "-fno-trapping-math"]
WINDOWS = sys.platform == "win32"
BUILD = "build/checked" if CHECKED else "build/cython"
JOBS = min(os.cpu_count() or 1, 8)
HEADERS = ["src/atiscore/_native/base", "src/atiscore/include"]
# Cython's memoryview code is compiled once, into this module, and not into every area.
SHARED = "atiscore._native._memoryviews"


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=HEADERS,
        depends=sorted(header for folder in HEADERS for header in glob(f"{folder}/*.h")),
        define_macros=[("_GLIBCXX_ASSERTIONS", "1"), ("ATISCORE_CHECKED", "1")] if CHECKED else [],
        extra_compile_args=["/O2", "/std:c++17"] if WINDOWS else FLAGS + SANITIZE,
        extra_link_args=SANITIZE,
        language="c++",
    )


def kernels() -> list[Extension]:
    areas = sorted(Path("src/atiscore/_native").glob("*/__init__.pyx"))
    return cythonize(
        [
            *(extension(f"atiscore._native.{area.parent.name}.__init__", area.as_posix()) for area in areas),
            extension("atiscore._kernels", "src/atiscore/_kernels.pyx"),
            Extension(SHARED, ["src/atiscore/_native/_memoryviews.c"], extra_compile_args=[] if WINDOWS else ["-g0"]),
        ],
        build_dir=BUILD,
        include_path=["src"],
        nthreads=JOBS if sys.platform == "linux" else 0,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )


if __name__ == "__main__":
    options = {"build": {"build_base": BUILD}} if CHECKED else {}
    setup(ext_modules=kernels(), options=options | {"build_ext": {"parallel": JOBS}})
