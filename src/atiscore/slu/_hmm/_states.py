"""Vector states, and the pops and pushes between them (He & Young, sections 4.2 and 4.3.1).

A state is a stack of concepts, written root first: an intent, the parts of a slot's name, and perhaps DUMMY.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...core._arrays import Array
from ._annotations import Annotations
from ._topology import ConceptPath, Topology, check_states, classes_below, numbered, prefixes

# No name from a corpus can be this, since dots separate the parts of slot names.
DUMMY = ".DUMMY"
# Up to this many states, every intent may take every slot, and not only those that it was seen with.
_MOST_SHARED_STATES = 2000
_LEAST_NESTINGS = 10


class Move(NamedTuple):
    """An edge. `kind` is pop, end, push, stop or go (on pushing); `state` is -1 for SS."""

    source: int
    target: int
    kind: str
    state: int
    popped: int = 0


def stack_network(paths: Sequence[ConceptPath], one_push: bool) -> tuple[list[int], list[Move]]:
    """The owners of the inner nodes and the edges in order of target, for states sorted parents first.

    A state with children has a node "open", where pops to it arrive and pushes on it leave. With several
    pushes a word it also has a node "pushed", which chooses between emitting and going on. An intent has a
    node for the bare root SS, from which only that intent is pushed again: a sentence has one frame.
    """
    size = len(paths)
    numbers = {path: state for state, path in enumerate(paths)}
    parents = [numbers[path[:-1]] if len(path) > 1 else -1 for path in paths]
    inner = set(parents)
    owners: list[int] = []

    def node(state: int) -> int:
        owners.append(state)
        return size + len(owners)

    root, pushed, opened = {}, {}, {}
    for state, path in enumerate(paths):
        if path[0] and len(path) == 1:
            root[state] = node(state)
        if state in inner:
            if not one_push and path != ("",):
                pushed[state] = node(state)
            opened[state] = node(state)
    entering = size + 1 + len(owners)
    end = entering + size

    moves = [Move(size, end, "end", -1)]
    for state, path in enumerate(paths):
        if path == ("",):  # the place of the missing intent: it emits nothing
            moves.append(Move(size, opened[state], "push", state))
            continue
        arrival = pushed.get(state, entering + state)
        moves.append(Move(opened[parents[state]] if len(path) > 1 else size, arrival, "push", state))
        if state in root:
            moves.append(Move(root[state], arrival, "again", state))
        if state in pushed:
            moves.append(Move(arrival, entering + state, "stop", state))
            moves.append(Move(arrival, opened[state], "go", state))
        below = state
        for count in range(len(path)):
            if below in opened:
                moves.append(Move(state, opened[below], "pop", state, count))
            top, below = below, parents[below]
        if top in root:
            moves.append(Move(state, root[top], "pop", state, len(path)))
        moves.append(Move(state, end, "end", state))
    return owners, sorted(moves, key=lambda move: move.target)


def slot_paths(slots: Sequence[str], one_push: bool) -> list[ConceptPath]:
    """A flat slot is put under a concept of its own name, which learns the words that announce it.

    With one push a word that concept would need a word before every value, so it is left out.
    """
    paths = [tuple(slot.split(".")) for slot in slots]
    parents = {path[0] for path in paths if len(path) > 1}
    return [path * 2 if len(path) == 1 and not one_push and path[0] not in parents else path for path in paths]


def _expand(intent: str, slots: Sequence[ConceptPath], depth: int | None) -> set[ConceptPath]:
    """An annotation's vector states: each prefix of each slot, and DUMMY on top of each."""
    stacks = {(intent,), *(prefix for slot in slots for prefix in prefixes((intent, *slot)))}
    stacks |= {(*stack, DUMMY) for stack in stacks}
    return {stack for stack in stacks if depth is None or len(stack) - (not intent) <= depth}


def _nestings(data: Annotations, by_slot: list[ConceptPath]) -> list[tuple[int, str, int]]:
    """(intent, host, guest): the slot `guest` may also stand inside the top-level concept `host`.

    This is how the stack carries context past another slot, as in the paper's Figure 3. A host is a concept
    that competes for a lexical class with one twice as frequent, and its guests are the slots whose values
    often come just before its own.
    """
    sentences, slots = data.bindings[:, 0], data.bindings[:, 4]
    frequency = np.bincount(slots, minlength=len(by_slot))
    usual = np.zeros(len(data.classes) + 1)
    np.maximum.at(usual, data.slot_classes, frequency)
    hosts = np.array([len(set(path)) > 1 for path in by_slot], bool) & (2 * frequency < usual[data.slot_classes])
    tops = numbered(path[0] for path in by_slot)
    follows = (sentences[1:] == sentences[:-1]) & hosts[slots[1:]] & (tops[slots[1:]] != tops[slots[:-1]])
    intents = data.sentence_intents[sentences[1:]]
    rows = np.column_stack([intents, slots[1:], slots[:-1]])[follows].tolist()
    counts = Counter((intent, by_slot[host][0], guest) for intent, host, guest in rows)
    return sorted(nesting for nesting, count in counts.items() if count >= _LEAST_NESTINGS)


def vector_topology(data: Annotations, depth: int | None, one_push: bool) -> tuple[list[ConceptPath], Topology]:
    by_slot = slot_paths(data.slots, one_push)
    nestings = _nestings(data, by_slot)
    signatures = set(zip(data.sentence_intents.tolist(), data.sentence_slots, strict=True))
    plain = {
        (intent, slot): _expand(data.intents[intent], [by_slot[slot]] if slot >= 0 else [], depth)
        for intent, slot in {(intent, slot) for intent, slots in signatures for slot in (-1, *slots)}
    }
    nested = {
        (i, host, guest): _expand(data.intents[i], [(host, *by_slot[guest])], depth) for i, host, guest in nestings
    }
    seen: set[ConceptPath] = set().union(*plain.values(), *nested.values())
    paths = sorted(seen)
    if len(_expand("", by_slot, None)) * len(data.intents) <= _MOST_SHARED_STATES:
        paths = sorted(seen.union(*(_expand(intent, by_slot, depth) for intent in data.intents)))
    check_states(len(paths))
    numbers = {path: state for state, path in enumerate(paths)}

    def allowed(intent: int, slots: tuple[int, ...]) -> list[int]:
        stacks = plain[intent, -1].union(*(plain[intent, slot] for slot in slots))
        for host, guest in product({by_slot[slot][0] for slot in slots}, slots):
            stacks.update(nested.get((intent, host, guest), ()))
        return sorted(map(numbers.__getitem__, stacks))

    below = classes_below(by_slot, data)
    valued = {path: slot for slot, path in enumerate(by_slot) if data.slot_classes[slot] >= 0}
    for _, host, guest in nestings:
        valued.setdefault((host, *by_slot[guest]), guest)
        for prefix in prefixes(by_slot[guest]):
            below.setdefault((host, *prefix), below[host,])
    intents = {intent: number for number, intent in enumerate(data.intents)}
    states = np.full((len(paths), 4), -1, np.int32)
    # States that no annotation has share one column for each stack without its intent.
    columns: dict[tuple[str | None, ConceptPath], int] = {}
    for state, path in enumerate(paths):
        states[state, 3] = intents[path[0]]
        if path[1:] in valued:
            states[state, 1:3] = data.slot_classes[valued[path[1:]]], valued[path[1:]]
        elif path != ("",):
            states[state, 0] = columns.setdefault((path[0] if path in seen else None, path[1:]), len(columns))

    owners, moves = stack_network(paths, one_push)
    topology = Topology(
        states=states,
        owners=np.array(owners, np.int32),
        sources=np.array([move.source for move in moves], np.int32),
        targets=np.array([move.target for move in moves], np.int32),
        needs=[below.get(path[1:-1] if path[-1] == DUMMY else path[1:], []) for path in paths],
        shared_edges=[_without_intent(paths, moves)],
        shared_columns=[numbered(stack[-1:] for _, stack in columns), numbered(stack for _, stack in columns)],
        allowed=allowed,
    )
    return paths, topology


def _without_intent(paths: Sequence[ConceptPath], moves: Sequence[Move]) -> tuple[Array, Array]:
    """Each move's context and event when the intent is ignored, so that intents share what they learn."""
    contexts: list[Hashable] = []
    events: list[Hashable] = []
    for move in moves:
        stack = paths[move.state][1:]
        if move.source == len(paths):
            contexts.append("start")
            events.append(("start", move.state))
            continue
        choice = {"end": "pop", "go": "stop"}.get(move.kind, move.kind)
        contexts.append((choice, stack[:-1] if choice == "push" else stack))
        events.append((move.kind, stack, move.popped))
    return numbered(contexts), numbered(events)


def pack_stacks(paths: Sequence[ConceptPath]) -> tuple[list[str], Array]:
    """The concepts, and each stack as a row of their numbers padded with -1."""
    concepts = sorted({concept for path in paths for concept in path})
    numbers, width = {concept: number for number, concept in enumerate(concepts)}, max(map(len, paths))
    rows = [[numbers[concept] for concept in path] + [-1] * (width - len(path)) for path in paths]
    return concepts, np.array(rows, np.int32)
