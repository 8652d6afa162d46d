"""The air travel domain."""

from ._nlparse import is_valid_nlparse, legal_children, read_nlparse, write_nlparse

__all__ = ["is_valid_nlparse", "legal_children", "read_nlparse", "write_nlparse"]
