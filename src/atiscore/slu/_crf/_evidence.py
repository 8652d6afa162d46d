"""What the tagger's kernel is told about texts besides their words."""

from collections.abc import Sequence

import numpy as np

from ..._kernels import Evidence, Pattern, Tokens
from ...core._arrays import Array, flatten
from ...core._frame import Frame
from ...values._reader import check_kind
from ...values._spans import ValueFinder
from .._edges import Extents
from .._parser import Expected
from .._settings import TaggerSettings
from ..pretrained._features import Pretrained
from ._alignments import split_label
from ._lists import pattern_class
from ._patterns import compile_pattern


def expected_slots(frames: Sequence[Frame], tokens: Tokens) -> Expected:
    """For each text of `tokens`, which start with the frames'. None if no frame says what was asked for."""
    if all(frame.expected is None for frame in frames):
        return None
    return [frame.expected for frame in frames] + [None] * (len(tokens.texts) - len(frames))


class EvidenceSource:
    def __init__(self, settings: TaggerSettings, pretrained: Pretrained | None) -> None:
        self.pretrained = pretrained
        labels = settings["labels"]
        self._numbers: dict[str, list[int]] = {}  # by slot name
        for number, label in enumerate(labels):
            self._numbers.setdefault(split_label(label)[0], []).append(number)
        finders: list[tuple[str, Pattern | ValueFinder]]
        finders = [(name, compile_pattern(expression)) for name, expression in settings["patterns"]]
        types = settings["slot_types"]
        for name, kind in types["kinds"].items():
            check_kind(kind, types["language"])
            finders.append((name, ValueFinder(kind, types["language"], types["day_first"])))
        self._patterns = []
        for name, finder in finders:
            own = settings["classes"].index(pattern_class(name))
            served = [labels[label] for listed, label in settings["listed"] if listed == own]
            self._patterns.append((finder, own, served))

    def _asked_for(self, name: str) -> list[int]:
        """A nested slot is asked for by asking for the outermost one."""
        while name not in self._numbers and "." in name:
            name = name.rpartition(".")[0]
        return self._numbers.get(name, [])

    def gather(self, tokens: Tokens, expected: Expected = None) -> tuple[Evidence | None, dict[int, Extents]]:
        """Also, by text, the extents of the patterns' matches."""
        if not (expected or self._patterns or self.pretrained):
            return None, {}
        evidence, extents = Evidence(tokens), dict[int, Extents]()
        if expected:
            evidence.set_expected(*flatten(list(map(self._expected_labels, expected))))
        if self._patterns:
            matches, extents = self._matches(tokens)
            evidence.set_matches(matches)
        if self.pretrained:
            self.pretrained.add_to(evidence, tokens)
        return evidence, extents

    def _expected_labels(self, names: Sequence[str] | None) -> list[int]:
        if names is None:
            return []
        return sorted({label for name in names for label in self._asked_for(name)}) or [-1]

    def _matches(self, tokens: Tokens) -> tuple[Array, dict[int, Extents]]:
        rows, extents = set(), dict[int, Extents]()
        spans, offsets = tokens.spans(), tokens.offsets()
        for pattern, lexical_class, labels in self._patterns:
            for text, first, last, start, end in pattern.find(tokens).tolist():
                rows.add((text, first, last, lexical_class))
                words = int(spans[offsets[text] + first, 0]), int(spans[offsets[text] + last - 1, 1])
                matched = tokens.texts[text][start:end]
                # A pattern such as \S+@\S+ would take the mark that ends the clause.
                trimmed = start + len(matched) - len(matched.lstrip()), start + len(matched.rstrip().rstrip(".,;:!?"))
                extents.setdefault(text, {}).update({(label, *words): trimmed for label in labels})
        return np.array(sorted(rows), np.int32).reshape(-1, 4), extents
