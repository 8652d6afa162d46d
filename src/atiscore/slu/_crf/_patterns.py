"""Regular expressions in Python's syntax, compiled for a matcher that takes linear time."""

import re
import sys
import warnings
from importlib import import_module
from typing import Any

import numpy as np

from ..._kernels import Pattern
from ...core._errors import InputError, excerpt

_parser = import_module("re._parser" if sys.version_info >= (3, 11) else "sre_parse")

# These numbers are the kernel's.
_TAKE, _FORK, _JUMP, _ACCEPT, _AT_START, _AT_END, _AT_BOUNDARY, _BEFORE_SET, _AFTER_SET = range(9)
_NEGATED_SET, _ANY_CASE, _NEGATED_TEST = 1, 2, 4
_CATEGORIES = {"DIGIT": -1, "SPACE": -2, "WORD": -3}
_PLACES = {
    "AT_BEGINNING": (_AT_START, 0),
    "AT_BEGINNING_STRING": (_AT_START, 0),
    "AT_END": (_AT_END, 0),
    "AT_END_STRING": (_AT_END, 0),
    "AT_BOUNDARY": (_AT_BOUNDARY, 0),
    "AT_NON_BOUNDARY": (_AT_BOUNDARY, _NEGATED_TEST),
}
_SETS = ("LITERAL", "NOT_LITERAL", "ANY", "IN")
_MOST_STEPS = 20_000


class _Compiler:
    """Thompson's construction, over the tree that `re` parses."""

    def __init__(self) -> None:
        self.program: list[list[int]] = []
        self.ranges: list[tuple[int, int]] = []
        self._steps = 0

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise ValueError("is too large")

    def emit(self, operation: int, first: int = 0, last: int = 0, flags: int = 0) -> list[int]:
        self.program.append([operation, first, last, flags])
        return self.program[-1]

    def _set(self, operation: int, kind: str, argument: Any, flags: int, negated_test: int = 0) -> None:
        first, negated = len(self.ranges), kind in ("NOT_LITERAL", "ANY")
        items: list[Any]
        if kind == "ANY":
            items = [] if flags & re.DOTALL else [("LITERAL", ord("\n"))]
        else:
            items = argument if kind == "IN" else [("LITERAL", argument)]
        for code, value in items:
            self._count_step()
            if str(code) == "NEGATE":
                negated = True
            elif str(code) == "CATEGORY":
                self.ranges.append((_CATEGORIES[str(value).rpartition("_")[2]], "_NOT_" not in str(value)))
            else:
                self.ranges.append(value if str(code) == "RANGE" else (value, value))
        own = _NEGATED_SET * negated | _ANY_CASE * bool(flags & re.IGNORECASE) | negated_test
        self.emit(operation, first, len(self.ranges), own)

    def _branch(self, options: list[Any], flags: int) -> None:
        jumps = []
        for option in options[:-1]:
            fork = self.emit(_FORK, len(self.program) + 1)
            self.sequence(option, flags)
            jumps.append(self.emit(_JUMP))
            fork[2] = len(self.program)
        self.sequence(options[-1], flags)
        for jump in jumps:
            jump[1] = jump[2] = len(self.program)

    def _repeat(self, least: int, most: int, body: Any, flags: int) -> None:
        for _ in range(least):
            self.sequence(body, flags)
        unbounded, top, forks = most == _parser.MAXREPEAT, len(self.program), []
        for _ in range(1 if unbounded else most - least):
            forks.append(self.emit(_FORK, len(self.program) + 1))
            self.sequence(body, flags)
        if unbounded:
            self.emit(_JUMP, top, top)
        for fork in forks:
            fork[2] = len(self.program)

    def sequence(self, items: Any, flags: int) -> None:
        self._count_step()
        for code, argument in items:
            kind = str(code)
            if kind in _SETS:
                self._set(_TAKE, kind, argument, flags)
            elif kind == "AT":
                operation, negated = _PLACES[str(argument)]
                self._count_step()
                self.emit(operation, flags=negated)
            elif kind == "BRANCH":
                self._branch(argument[1], flags)
            elif kind == "SUBPATTERN":
                _, added, removed, body = argument
                self.sequence(body, (flags | added) & ~removed)
            elif kind in ("MAX_REPEAT", "MIN_REPEAT"):
                self._repeat(argument[0], argument[1], argument[2], flags)
            elif kind in ("ASSERT", "ASSERT_NOT") and len(argument[1]) == 1 and str(argument[1][0][0]) in _SETS:
                direction, [(inner, value)] = argument
                operation = _BEFORE_SET if direction > 0 else _AFTER_SET
                self._set(operation, str(inner), value, flags, _NEGATED_TEST * (kind == "ASSERT_NOT"))
            else:
                raise ValueError("has a back-reference, an atomic group or a look-around of several characters")


def compile_pattern(expression: str) -> Pattern:
    compiler = _Compiler()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            tree = _parser.parse(expression)
        compiler.sequence(tree, tree.state.flags)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"the pattern {excerpt(expression)} is ill-formed ({error})", "mend it") from None
    except ValueError as error:
        raise InputError(f"the pattern {excerpt(expression)} {error}", "write it more simply") from None
    compiler.emit(_ACCEPT)
    return Pattern(np.array(compiler.program, np.int32), np.array(compiler.ranges, np.int32).reshape(-1, 2))
