"""What a reranker knows about each hypothesis: a few scores, and hashed n-gram features."""

import zlib
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from .._kernels import edit_distances
from ..core._arrays import Array, flatten, offsets_of, row_numbers, sum_by, take_rows
from ..corpus._tokenizer import normal_forms
from ..lm import SentenceModel
from ..lm._base import reranking_evidence
from ..metrics._words import errors_of
from ._hypotheses import Hypothesis, NBest

_RIVALS = 10  # a hypothesis is compared with this many of the recogniser's best
_SHORT = 12  # words
_PROMPT_PARTS = (slice(1), slice(2), slice(-1, None), slice(-2, None))
_PRIME = np.uint64(0x9E3779B97F4A7C15)


def _hash(text: str) -> int:
    return zlib.crc32(text.encode("utf-8", "replace")) >> 1


def _combined(family: int, *parts: Array) -> Array:
    keys: Array = np.full(len(parts[0]), family, np.uint64)
    for part in parts:
        keys = (keys ^ (keys >> np.uint64(29))) * _PRIME + part.astype(np.uint64)
    return keys


def posteriors(scores: Array, first: Array) -> Array:
    """The softmax within each list. No list is empty."""
    owners = row_numbers(first)
    probabilities: Array = np.exp(scores - np.maximum.reduceat(scores, first[:-1])[owners])
    return probabilities / sum_by(owners, probabilities, 0)[owners]


def winners(scores: Array, first: Array) -> Array:
    """Each list's best hypothesis; the earlier wins a tie."""
    best = np.flatnonzero(scores == np.maximum.reduceat(scores, first[:-1])[row_numbers(first)])
    places: Array = best[best.searchsorted(first[:-1])]
    return places


class Hypotheses:
    """Some lists as flat arrays, each list sorted by the recogniser's score. An empty list gets one empty text."""

    def __init__(self, lists: Sequence[NBest]) -> None:
        rows = [sorted(item.hypotheses, key=lambda h: -h.score) or [Hypothesis("", 0.0)] for item in lists]
        self.lists, self.texts = lists, [text for row in rows for text, _ in row]
        self.first = offsets_of([len(row) for row in rows])
        self.owners = row_numbers(self.first)
        scores = np.array([score for row in rows for _, score in row], np.float64)
        self.gaps = scores - scores[self.first[self.owners]]
        self.ranks = np.arange(len(scores)) - self.first[self.owners]

    @cached_property
    def words(self) -> tuple[Array, Array]:
        hashes = {text: list(map(_hash, text.split())) for text in set(self.texts)}
        return flatten([hashes[text] for text in self.texts])

    def errors(self) -> Array:
        return errors_of([self.lists[owner].reference or "" for owner in self.owners.tolist()], self.texts)

    def scale(self) -> float:
        """The typical gap between scores, by which they are divided."""
        return float(np.median(-self.gaps[self.gaps < 0])) if (self.gaps < 0).any() else 1.0

    def recogniser_scores(self, scale: float, consensus: bool) -> dict[str, Array]:
        gaps = np.maximum(self.gaps / scale, -50)
        scores = {
            "recogniser": gaps,
            "rank": np.log1p(self.ranks),
            "first": self.ranks == 0,
            "words": np.diff(self.words[1]),
        }
        if consensus:
            counts = np.minimum(np.diff(self.first), _RIVALS)[self.owners]
            own = np.repeat(np.arange(len(gaps), dtype=np.int32), counts)
            rivals = np.arange(len(own)) - offsets_of(counts)[own] + self.first[self.owners[own]]
            distances = edit_distances(*self.words, own, rivals.astype(np.int32))
            scores["consensus"] = sum_by(own, distances * posteriors(2 * gaps, self.first)[rivals], 0)
            scores["edits_from_first"] = distances[offsets_of(counts)[:-1]]
        return scores

    def model_scores(self, models: Mapping[str, SentenceModel]) -> dict[str, Array]:
        """Each distinct text is scored once."""
        numbers = {text: number for number, text in enumerate(dict.fromkeys(self.texts))}
        places, scores = np.array([numbers[text] for text in self.texts]), {}
        for name, model in models.items():
            for part, values in reranking_evidence(model, list(numbers)).items():
                scores[name + part] = values[places]
        return scores

    def features(self) -> tuple[Array, Array]:
        """Keys with their hypotheses, in order of hypothesis: n-grams, the whole text, the whole text beside the
        first hypothesis, each word with its support in the list, and words beside the first's and the prompt's."""
        words, offsets = self.words
        padded = np.insert(words, offsets[1:], -1)
        cuts = offsets + np.arange(len(offsets))
        owner = row_numbers(cuts)
        place = np.arange(len(padded)) - cuts[owner]
        before, earlier = (np.where(place >= back, np.roll(padded, back), -1) for back in (1, 2))
        texts, everyone = np.array(list(map(_hash, self.texts))), np.arange(len(self.texts))
        found = [(_combined(n, *(padded, before, earlier)[:n]), owner) for n in (1, 2, 3)]
        found += [(_combined(4, texts), everyone), (_combined(5, texts, texts[self.first[self.owners]]), everyone)]
        # How many of the list have the word, in thirds: a word that the recogniser only guessed is told apart.
        _, same, counts = np.unique(_combined(0, self.owners[owner], padded), return_inverse=True, return_counts=True)
        found.append((_combined(6, padded, 3 * counts[same] // (np.diff(self.first)[self.owners[owner]] + 1)), owner))
        found.append(self._beside_first())
        if any(item.prompt for item in self.lists):
            found += self._beside_prompt(padded, owner, texts)
        keys, holders = (np.concatenate(column) for column in zip(*found, strict=True))
        order = holders.argsort(kind="stable")
        return keys[order], holders[order]

    def _beside_first(self) -> tuple[Array, Array]:
        """Each word with each word of a short first hypothesis, which shows what the recogniser confuses."""
        words, offsets = self.words
        owner = row_numbers(offsets)
        firsts = self.first[self.owners[owner]]
        places = np.flatnonzero(np.diff(offsets)[firsts] <= _SHORT)
        partners, cuts = take_rows(offsets, firsts[places])
        places = places[row_numbers(cuts)]
        return _combined(7, words[places], words[partners]), owner[places]

    def _beside_prompt(self, words: Array, owner: Array, texts: Array) -> list[tuple[Array, Array]]:
        """How the prompt opens and how it closes stand for what it asks. Each is paired with the words and with the
        whole text. A word that echoes the prompt is marked."""
        distinct = list({item.prompt or "" for item in self.lists})
        forms = dict(zip(distinct, normal_forms(distinct), strict=True))
        prompts = [forms[item.prompt or ""] for item in self.lists]
        prompted = np.array([bool(prompt) for prompt in prompts])[self.owners]
        words, owner, wholes = words[prompted[owner]], owner[prompted[owner]], np.flatnonzero(prompted)
        said, cuts = flatten([list(map(_hash, prompt)) for prompt in prompts])
        echoes = np.isin(_combined(0, self.owners[owner], words), _combined(0, row_numbers(cuts), said))
        found = [(_combined(8, words[echoes]), owner[echoes]), (_combined(9, 0 * words[echoes]), owner[echoes])]
        for number, part in enumerate(_PROMPT_PARTS):
            kinds = np.array([_hash(" ".join(prompt[part])) for prompt in prompts])[self.owners]
            found.append((_combined(10 + 2 * number, kinds[owner], words), owner))
            found.append((_combined(11 + 2 * number, kinds[wholes], texts[wholes]), wholes))
        return found
