"""A corpus as abstract annotation in integers: words, intents, and where each value could stand."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._kernels import Tokens, Vocabulary, bind_values
from ...core._arrays import Array, offsets_of, row_numbers
from ...core._errors import warn
from ...core._frame import Frame
from ...corpus._cuts import no_cuts
from ...corpus._lexicon import Lexicon
from ...corpus._tokenizer import Tokenizer
from .._classes import added_phrases, class_of, served_classes
from .._parser import check_corpus


@dataclass(frozen=True)
class Annotations:
    tokens: Tokens
    vocabulary: Vocabulary
    words: Array
    offsets: Array
    intents: list[str]  # "" stands for none
    slots: list[str]
    classes: list[str]
    slot_classes: Array  # by slot: its class, or -1 if it never has a value in a sentence
    sentence_intents: Array
    sentence_slots: list[tuple[int, ...]]  # each sentence's set of slots, ascending
    bindings: Array  # rows (sentence, start, end, class, slot): where a slot's value stands
    binding_members: Array
    claimed: Array  # by word: it can only be part of a value
    members: list[tuple[int, tuple[int, ...]]]  # each class's phrases, as (class, words)
    member_counts: Array
    value_members: Array  # by spelt value of the corpus: its member, and its sentence
    value_sentences: Array
    unspelt: int  # values that their sentences do not spell


def _slot_values(frames: list[Frame], lexicon: Lexicon) -> list[list[tuple[str, str]]]:
    """Each sentence's (slot, value) pairs in a fixed order. A value left open is any member of its class."""
    rows = []
    for frame in frames:
        row = []
        for slot in frame.slots:
            found = [] if slot.value else [m for m in lexicon.find(frame.text) if m.name == class_of(slot.name)]
            row += [(slot.name, frame.text[m.start : m.end]) for m in found] or [(slot.name, slot.value)]
        rows.append(sorted(row))
    return rows


def annotate(frames: list[Frame], lexicon: Lexicon) -> Annotations:
    """Keep only each sentence's intent and its unordered slots and values."""
    check_corpus(frames)
    slots = sorted({slot.name for frame in frames for slot in frame.slots})
    intents = sorted({frame.intent or "" for frame in frames})
    induced = Lexicon.induce(frames)
    served = served_classes(lexicon, induced, set(map(class_of, slots)), Tokenizer())
    added = added_phrases(lexicon, served)
    if lexicon and not added:
        warn("no class of the lexicon fits a slot, so it is not used; name the classes after the slots")
    elif unused := [name for name in lexicon if not served[name]]:
        warn(f"the lexicon has classes that fit no slot and are not used: {', '.join(unused)}")
    known = Lexicon({name: (*induced.get(name, ()), *added.get(name, ())) for name in {*induced, *added}})
    rows = _slot_values(frames, known)

    vocabulary = Vocabulary()
    tokenizer = Tokenizer(no_cuts())  # cuts are learnt from offsets, which these models ignore
    tokens = tokenizer.sentences([frame.text for frame in frames])
    words, offsets = tokens.ids(vocabulary, grow=True), tokens.offsets()
    values = tokenizer.tokens(value for row in rows for _, value in row)
    value_offsets = offsets_of([len(row) for row in rows])
    found, claimed = bind_values(words, offsets, values.ids(vocabulary), values.offsets(), value_offsets)

    slot_numbers = {slot: number for number, slot in enumerate(slots)}
    value_slots = np.array([slot_numbers[slot] for row in rows for slot, _ in row], np.int32)
    valued = set(value_slots[found[:, 3]].tolist())
    classes = sorted({class_of(slots[slot]) for slot in valued})
    slot_classes = np.array(
        [classes.index(class_of(name)) if slot in valued else -1 for slot, name in enumerate(slots)], np.int32
    )

    # A value counts once for its class however many places it could stand in; so does a lexicon entry.
    members: dict[tuple[int, tuple[int, ...]], int] = {}
    bound = np.unique(found[:, 3])
    value_members = np.zeros(len(value_slots), np.intp)
    phrases, value_classes = _phrases(values, vocabulary, grow=False), slot_classes[value_slots].tolist()
    value_members[bound] = [members.setdefault((value_classes[v], phrases[v]), len(members)) for v in bound.tolist()]
    listed = {
        members.setdefault((classes.index(name), phrase), len(members))
        for name in added
        if name in classes
        for phrase in _phrases(tokenizer.tokens(added[name]), vocabulary, grow=True)
        if phrase
    }
    counts = np.bincount(value_members[bound], minlength=len(members)).astype(np.float64)
    counts[sorted(listed)] += 1

    bound_slots = value_slots[found[:, 3]]
    bindings = np.column_stack([found[:, :3], slot_classes[bound_slots], bound_slots]).astype(np.int32)
    bindings, first = np.unique(bindings, axis=0, return_index=True)
    intent_numbers = {intent: number for number, intent in enumerate(intents)}
    return Annotations(
        tokens=tokens,
        vocabulary=vocabulary,
        words=words,
        offsets=offsets,
        intents=intents,
        slots=slots,
        classes=classes,
        slot_classes=slot_classes,
        sentence_intents=np.array([intent_numbers[frame.intent or ""] for frame in frames], np.int32),
        sentence_slots=[tuple(sorted({slot_numbers[slot] for slot, _ in row})) for row in rows],
        bindings=bindings,
        binding_members=value_members[found[first, 3]],
        claimed=claimed,
        members=list(members),
        member_counts=counts,
        value_members=value_members[bound],
        value_sentences=row_numbers(value_offsets)[bound],
        unspelt=len(value_slots) - len(bound),
    )


def _phrases(tokens: Tokens, vocabulary: Vocabulary, grow: bool) -> list[tuple[int, ...]]:
    words, offsets = tokens.ids(vocabulary, grow).tolist(), tokens.offsets().tolist()
    return [tuple(words[start:end]) for start, end in pairwise(offsets)]
