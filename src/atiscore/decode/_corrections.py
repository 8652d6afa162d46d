"""What was really said when the recogniser offered a text, as a source of hypotheses that a list lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, pack_words, unpack_words
from ._evidence import Hypotheses
from ._hypotheses import Hypothesis, NBest

_MOST_ADDED = 3
_LEAST_VOTE = 0.003


class Extended(NamedTuple):
    """A list with its new hypotheses, which stand last."""

    nbest: NBest
    votes: Mapping[str, float]
    added: frozenset[str]


def _spaced(text: str) -> str:
    return " ".join(text.split())


def learn_corrections(lists: Iterable[NBest]) -> dict[str, Array]:
    """`corrections` has rows (hypothesis, reference, count), of which the first two number the texts."""
    counts = Counter((_spaced(text), _spaced(item.reference or "")) for item in lists for text, _ in item.hypotheses)
    numbers: dict[str, int] = {}
    rows = [[*(numbers.setdefault(text, len(numbers)) for text in pair), count] for pair, count in counts.items()]
    return {"correction_texts": pack_words(list(numbers)), "corrections": np.array(rows, np.int32).reshape(-1, 3)}


class Corrections:
    def __init__(self, arrays: Mapping[str, Array]) -> None:
        texts, rows = unpack_words(arrays["correction_texts"]), arrays["corrections"]
        if rows.min(initial=0) < 0:
            raise ValueError("a correction is out of range")
        totals = np.bincount(rows[:, 0].clip(max=len(texts)), rows[:, 2]).tolist()
        self._said: dict[str, list[tuple[str, float]]] = {}
        for heard, said, count in rows.tolist():
            self._said.setdefault(texts[heard], []).append((texts[said], count / (totals[heard] + 1)))

    def extend(self, item: NBest) -> Extended:
        """Each hypothesis votes with P(reference | hypothesis), and the absent texts with most votes join."""
        heard, votes = [_spaced(text) for text, _ in item.hypotheses], defaultdict[str, float](float)
        for text in heard:
            for said, share in self._said.get(text, ()):
                votes[said] += share / len(heard)
        added = sorted(votes.keys() - heard, key=lambda text: (-votes[text], text))[:_MOST_ADDED]
        lowest = min((score for _, score in item.hypotheses), default=0.0)
        hypotheses = (*item.hypotheses, *(Hypothesis(text, lowest) for text in added))
        return Extended(item._replace(hypotheses=hypotheses), votes, frozenset(added))


def vote_scores(extended: Sequence[Extended], hypotheses: Hypotheses) -> dict[str, Array]:
    owned = [(extended[owner], _spaced(text)) for owner, text in zip(hypotheses.owners, hypotheses.texts, strict=True)]
    votes = np.array([item.votes.get(text, 0.0) for item, text in owned])
    added, logs = np.array([text in item.added for item, text in owned]), np.log(votes + _LEAST_VOTE)
    return {"votes": votes, "log_votes": logs, "added": added, "added_log_votes": added * logs}
