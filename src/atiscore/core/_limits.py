"""Limits far above real use, which turn a runaway input into a clear error. docs/formats.md lists them."""

SENTENCE_WORDS = 20_000
LINE_CHARACTERS = 1 << 24
NESTING = 64
STATES = 200_000
TABLE_CELLS = 1 << 28
K_BEST = 1000
LATTICE_ARCS = 2_000_000
EXPANSION = 200  # of a compressed file, once it has given FREE_EXPANSION bytes
FREE_EXPANSION = 1 << 24
