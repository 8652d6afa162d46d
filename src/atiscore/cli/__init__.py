"""The `atiscore` command: a thin shell over the library."""

import os

# OpenBLAS's idle threads otherwise spin for a tenth of a second after NumPy is imported, on cores that have work.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")

from ._main import main

__all__ = ["main"]
