"""Regular expressions in Python's syntax, compiled for a matcher that takes linear time."""

import re

import numpy as np

from ..._kernels import Pattern
from ...core._errors import InputError, excerpt
from ._regex_syntax import Anchor, Characters, Choice, Group, LookAround, Nodes, Repeat, read_regex

# These numbers are the kernel's.
_TAKE, _FORK, _JUMP, _ACCEPT, _AT_START, _AT_END, _AT_BOUNDARY, _BEFORE_SET, _AFTER_SET = range(9)
_NEGATED_SET, _ANY_CASE, _NEGATED_TEST = 1, 2, 4
_ANCHORS = {
    **dict.fromkeys(["^", r"\A"], _AT_START),
    **dict.fromkeys(["$", r"\Z", r"\z"], _AT_END),
    **dict.fromkeys([r"\b", r"\B"], _AT_BOUNDARY),
}
_MOST_STEPS = 20_000


class _Compiler:
    """Thompson's construction. An instruction is [operation, first, last, flags]."""

    def __init__(self) -> None:
        self.program: list[list[int]] = []
        self.ranges: list[tuple[int, int]] = []
        self._steps = 0

    def _count_steps(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise ValueError("is too large")

    def emit(self, operation: int, first: int = 0, last: int = 0, flags: int = 0) -> list[int]:
        self.program.append([operation, first, last, flags])
        return self.program[-1]

    def _set(self, operation: int, characters: Characters, flags: int = 0) -> None:
        self._count_steps(len(characters.ranges))
        if characters.negated:
            flags |= _NEGATED_SET
        if characters.any_case:
            flags |= _ANY_CASE
        first = len(self.ranges)
        self.ranges += characters.ranges
        self.emit(operation, first, len(self.ranges), flags)

    def _choice(self, options: list[Nodes]) -> None:
        jumps = []
        for option in options[:-1]:
            fork = self.emit(_FORK, len(self.program) + 1)
            self.sequence(option)
            jumps.append(self.emit(_JUMP))
            fork[2] = len(self.program)
        self.sequence(options[-1])
        for jump in jumps:
            jump[1] = jump[2] = len(self.program)

    def _repeat(self, body: Nodes, least: int, most: int | None) -> None:
        for _ in range(least):
            self.sequence(body)
        top = len(self.program)
        forks = []
        for _ in range(1 if most is None else most - least):
            forks.append(self.emit(_FORK, len(self.program) + 1))
            self.sequence(body)
        if most is None:
            self.emit(_JUMP, top, top)
        for fork in forks:
            fork[2] = len(self.program)

    def sequence(self, nodes: Nodes) -> None:
        self._count_steps()
        for node in nodes:
            if isinstance(node, Characters):
                self._set(_TAKE, node)
            elif isinstance(node, Anchor):
                self._count_steps()
                self.emit(_ANCHORS[node.spelling], flags=_NEGATED_TEST if node.spelling == r"\B" else 0)
            elif isinstance(node, Choice):
                self._choice(node.options)
            elif isinstance(node, Group):
                self.sequence(node.body)
            elif isinstance(node, Repeat):
                self._repeat(node.body, node.least, node.most)
            elif isinstance(node, LookAround):
                operation = _AFTER_SET if node.behind else _BEFORE_SET
                self._set(operation, node.characters, _NEGATED_TEST if node.negated else 0)
            else:
                raise ValueError("has a back-reference, an atomic group or a look-around of several characters")


def compile_pattern(expression: str) -> Pattern:
    compiler = _Compiler()
    try:
        compiler.sequence(read_regex(expression))
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"the pattern {excerpt(expression)} is ill-formed ({error})", "mend it") from None
    except ValueError as error:
        raise InputError(f"the pattern {excerpt(expression)} {error}", "write it more simply") from None
    compiler.emit(_ACCEPT)
    return Pattern(np.array(compiler.program, np.int32), np.array(compiler.ranges, np.int32).reshape(-1, 2))
