"""Where to split words, learnt from the annotated values that are only part of a word."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypedDict

from .._kernels import Tokens
from ..core._frame import Frame

# An affix is split from every word if it is outside the value in this share of the words that have it.
_LEAST_SHARE = 0.1


class Cuts(TypedDict):
    """All in lower case."""

    words: dict[str, list[int]]  # the places at which each was split
    prefixes: list[str]
    suffixes: list[str]
    digits: bool  # whether to split between a letter and a digit


def no_cuts() -> Cuts:
    return Cuts(words={}, prefixes=[], suffixes=[], digits=False)


def _lowered(word: str) -> str:
    """Of the same length, which a dotted capital I would not be."""
    return word.replace("\u0130", "i").lower()


def _meets_digit(word: str, place: int) -> bool:
    pair = word[place - 1 : place + 1]
    return any(map(str.isdigit, pair)) and any(map(str.isalpha, pair))


def places_to_cut(cuts: Cuts, word: str) -> list[int]:
    word = _lowered(word)
    places = set(cuts["words"].get(word, ()))
    if not places:
        prefix = max((len(affix) for affix in cuts["prefixes"] if word.startswith(affix)), default=0)
        suffix = max((len(affix) for affix in cuts["suffixes"] if word.endswith(affix)), default=0)
        places = {prefix, len(word) - suffix}
    if cuts["digits"] and not word.isalpha():
        places.update(place for place in range(1, len(word)) if _meets_digit(word, place))
    return sorted(place for place in places if 0 < place < len(word))


def _are_spaced(padded: str, frame: Frame) -> bool:
    """Whether spaces stand around every value, in the text with a space at each end."""
    for _, _, start, end, _ in frame.slots:
        if start is not None and end is not None and (padded[start] != " " or padded[end + 1] != " "):
            return False
    return True


def _inner_edges(frames: Sequence[Frame]) -> Iterator[tuple[str, int, bool]]:
    """Each word that a value starts or ends in, the place, and whether the value starts there."""
    for frame in frames:
        text = frame.text
        if not frame.slots or _are_spaced(f" {text} ", frame):
            continue
        edges = [
            (edge, is_start)
            for slot in frame.slots
            for edge, is_start in ((slot.start, True), (slot.end, False))
            if edge and edge < len(text) and not text[edge - 1].isspace() and not text[edge].isspace()
        ]
        if edges:
            starts, ends = Tokens([text], typed=True).spans().T.tolist()
            for edge, is_start in edges:
                token = bisect_right(ends, edge)
                if token < len(starts) and starts[token] < edge:
                    yield _lowered(text[starts[token] : ends[token]]), edge - starts[token], is_start


def learn_cuts(frames: Sequence[Frame], old: Cuts) -> Cuts:
    """`old`, and what `frames` add to it."""
    edges = list(_inner_edges(frames))
    if not edges:
        return old
    words = {word: set(places) for word, places in old["words"].items()}
    prefixes, suffixes = Counter[str](), Counter[str]()
    digits = old["digits"]
    for word, place, is_start in edges:
        words.setdefault(word, set()).add(place)
        if _meets_digit(word, place):
            digits = True
        elif is_start:
            prefixes[word[:place]] += 1
        else:
            suffixes[word[place:]] += 1
    seen = Counter(map(_lowered, Tokens((frame.text for frame in frames), typed=True).spellings()))
    starting, ending = Counter[str](), Counter[str]()
    for word, count in seen.items():
        for place in range(1, min(len(word), 50)):
            starting[word[:place]] += count
            ending[word[-place:]] += count
    return Cuts(
        words={word: sorted(places) for word, places in sorted(words.items())},
        prefixes=sorted({*old["prefixes"], *(a for a, n in prefixes.items() if n >= _LEAST_SHARE * starting[a])}),
        suffixes=sorted({*old["suffixes"], *(a for a, n in suffixes.items() if n >= _LEAST_SHARE * ending[a])}),
        digits=digits,
    )
