"""A grammar from annotated sentences: slots, the words that lead up to and follow them, and what recurs whole."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .._kernels import Tokens
from ..core._frame import Frame
from ..corpus._lexicon import Lexicon
from ..corpus._tokenizer import normal_forms
from ..language._english import ENGLISH
from ._features import WORD, Rule
from ._repairs import deleted_words

START = "SENTENCE"
_LONGEST_CUE = 3
Words = tuple[str, ...]
Placed = tuple[int, int, str]  # a slot's first word, end and name
Key = tuple[str, Words, str | None]  # a rule's head, body and meaning


def _quoted(words: Sequence[str]) -> Words:
    return tuple(WORD + word for word in words)


def _place(frame: Frame, words: Words, spans: list[list[int]], values: dict[str, Words]) -> list[Placed]:
    """The slots whose words can be found. An unaligned value takes its first free occurrence, longest first."""
    placed, taken = [], set[int]()
    for slot in sorted(frame.slots, key=lambda slot: (slot.start is None, -len(slot.value))):
        if slot.start is not None and slot.end is not None:
            inside = [k for k, (start, end) in enumerate(spans) if start < slot.end and slot.start < end]
            options = [range(inside[0], inside[-1] + 1)] if inside else []
        else:
            value = values[slot.value]
            options = [range(k, k + len(value)) for k in range(len(words)) if words[k : k + len(value)] == value]
        if free := next((option for option in options if option and taken.isdisjoint(option)), None):
            placed.append((free.start, free.stop, slot.name))
            taken.update(free)
    return sorted(placed)


def _listed(words: Words, names: dict[Words, str], longest: int) -> list[Placed]:
    """In a sentence without annotation, the lexicon's members stand in for slots."""
    placed, at = [], 0
    while at < len(words):
        end = next((end for end in range(min(len(words), at + longest), at, -1) if words[at:end] in names), None)
        if end:
            placed.append((at, end, names[words[at:end]]))
        at = end or at + 1
    return placed


def _patterns(words: Words, placed: list[Placed], intent: str | None) -> Iterator[Key]:
    if not placed:
        yield START, _quoted(words), intent
        return
    for (_, before, _), (start, _, name) in pairwise([(0, 0, ""), *placed]):
        for size in range(1, min(start - before, _LONGEST_CUE if before else 1) + 1):
            yield "MODIFIER", (*_quoted(words[start - size : start]), f"slot:{name}"), None
    first, (_, last, name) = placed[0][0], placed[-1]
    for size in (first - 1, first):
        if size > 0:
            yield "OPENING", _quoted(words[:size]), None
    if last < len(words):
        yield "NOMINAL", (f"slot:{name}", WORD + words[last]), None
        yield "CLOSING", _quoted(words[last:]), None


def _frame_rules() -> Iterator[Key]:
    for body in ("OPENING PHRASES", "OPENING PHRASES CLOSING"):
        yield START, tuple(body.split()), None
    for body in ("NOMINAL", "MODIFIER", "PHRASES NOMINAL", "PHRASES MODIFIER"):
        yield "PHRASES", tuple(body.split()), None
    for filler in ENGLISH["courtesies"]:
        yield "FILLER", _quoted(filler.split()), None


def induce(frames: Sequence[Frame], lexicon: Lexicon, min_count: int) -> tuple[list[Rule], dict[Words, str]]:
    """The rules, and the class that each value or member is most often in.

    A pattern needs `min_count` occurrences, so that the grammar covers new sentences about as well as these.
    """
    distinct = Counter(frames)
    texts = [slot.value for frame in distinct for slot in frame.slots]
    values = dict(zip(texts, normal_forms(texts), strict=True))
    members = Counter((name, words) for name in lexicon for words in normal_forms(lexicon[name]) if words)
    names = {words: name for name, words in reversed(members)}
    longest = max(map(len, names), default=0)
    tokens = Tokens(frame.text for frame in distinct)
    deleted = deleted_words(tokens, list(dict.fromkeys([*names, *values.values()]))).tolist()
    spans, offsets = tokens.spans().tolist(), tokens.offsets().tolist()
    patterns = Counter[Key]()
    slots = Counter(dict.fromkeys(lexicon, 0))
    for (frame, count), said, first in zip(distinct.items(), tokens.words(), offsets, strict=False):
        kept = [k for k in range(len(said)) if not deleted[first + k]]
        words = tuple(said[k] for k in kept)
        if frame.slots or frame.intent:
            placed = _place(frame, words, [spans[first + k] for k in kept], values)
        else:
            placed = _listed(words, names, longest)
        for start, end, name in placed:
            slots[name] += count
            members[name.rpartition(".")[2], words[start:end]] += count
        acts = " ".join(f"{slot.name}({slot.value})" for slot in frame.slots) if not placed else None
        for key in _patterns(words, placed, acts or frame.intent) if words else ():
            patterns[key] += count
    totals = Counter[tuple[str, Words]]()
    meanings: dict[tuple[str, Words], str | None] = {}  # each rule's commonest
    for (head, body, meaning), count in patterns.most_common():
        totals[head, body] += count
        meanings.setdefault((head, body), meaning)
    counts = Counter({(*key, meanings[key]): count for key, count in totals.items() if count >= min_count})
    counts.update(dict.fromkeys(_frame_rules(), max(1, len(frames) // 4)))
    counts.update({(f"class:{name}", _quoted(words), None): count for (name, words), count in members.items()})
    for name, count in slots.items():
        class_name = name if name in lexicon else name.rpartition(".")[2]
        counts[f"slot:{name}", (f"class:{class_name}",), f"@{name}"] = 1
        counts["NOMINAL", (f"slot:{name}",), None] = count + 1
    heads = Counter[str]()
    for (head, _, _), count in counts.items():
        heads[head] += count
    rules = [Rule(head, body, count / heads[head], meaning) for (head, body, meaning), count in counts.items()]
    return rules, {words: name for (name, words), _ in reversed(members.most_common())}
