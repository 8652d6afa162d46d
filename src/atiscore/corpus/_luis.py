"""An app exported from LUIS as JSON, in the schemas from 2 to 7."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..core._errors import InputError, warn
from ..core._frame import Frame, Slot
from ..sources._account import listed, note_ignored
from ..sources._documents import field, items_in, strings_in
from ..sources._source import Source
from ._data import CorpusData
from ._entities import add_pattern, note_unused
from ._lexicon import Lexicon
from ._objects import as_frames

_READ = ("utterances", "closedLists", "regex_entities", "intents", "entities", "composites", "hierarchicals", "culture")
_TEACHING = ("patterns", "phraselists", "model_features", "regex_features", "prebuiltEntities", "patternAnyEntities")


class _Model(NamedTuple):
    """A learnt entity, or a child of one, with the other entities that it names."""

    path: tuple[str, ...]  # its name, after those of its parents
    members: list[str]  # what a composite is made of
    required: list[str]  # what its values must be, and are resolved by
    features: list[str]  # what is only evidence for it


def _models(app: dict[str, Any]) -> list[_Model]:
    models = []
    pending: list[tuple[tuple[str, ...], Any]]
    pending = [((), entity) for key in ("entities", "composites") for entity in items_in(app, key)]
    for parents, entity in pending:
        model = _Model((*parents, field(entity, "name", str)), [], [], [])
        if kind := field(entity, "instanceOf", str, required=False):
            model.required.append(kind)
        for feature in items_in(entity, "features"):
            if name := field(feature, "modelName", str, required=False):
                (model.required if feature.get("isRequired") else model.features).append(name)
        for child in items_in(entity, "children"):
            model.members.append(child if isinstance(child, str) else field(child, "name", str))
            if not isinstance(child, str):
                pending.append((model.path, child))
        models.append(model)
    return models


def _is_placed(label: Any) -> bool:
    if not (isinstance(label, dict) and isinstance(label.get("entity"), str)):
        return False
    return type(label.get("startPos")) is int and type(label.get("endPos")) is int


def _nested_utterances(utterances: list[Any], models: list[_Model]) -> list[Any]:
    """Before schema 7 the labels of an utterance are one flat list. Each becomes a child of the least that holds it.

    Of two with the same words the outer is the parent that the app declares, or else the entity with longer labels.
    """
    depths = Counter[str]()
    for model in models:
        for member in model.members:
            depths[member] = max(depths[member], len(model.path))
    flat = [u for u in utterances if isinstance(u, dict) and all(map(_is_placed, items_in(u, "entities")))]
    counts, lengths = Counter[str](), Counter[str]()
    for label in (label for utterance in flat for label in items_in(utterance, "entities")):
        counts[label["entity"]] += 1
        lengths[label["entity"]] += label["endPos"] - label["startPos"]

    def outer_first(label: dict[str, Any]) -> tuple[Any, ...]:
        name = label["entity"]
        depth = depths[name] or depths[name.partition("::")[0]]  # a hierarchical entity's child is Parent::Child
        return label["startPos"], -label["endPos"], depth, -lengths[name] / counts[name], name, not label.get("role")

    nested = {id(u): u | {"entities": _as_tree(sorted(items_in(u, "entities"), key=outer_first))} for u in flat}
    return [nested.get(id(utterance), utterance) for utterance in utterances]


def _as_tree(labels: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A label that has children already takes no others, and one that only repeats its parent is no new value."""
    outermost: list[dict[str, Any]] = []
    branch: list[dict[str, Any]] = []
    for label in labels:
        while branch and branch[-1]["endPos"] < label["endPos"]:
            branch.pop()
        is_repeat = branch and all(label[key] == branch[-1][key] for key in ("entity", "startPos", "endPos"))
        if is_repeat and not label.get("children") and label.get("role") in (None, "", branch[-1].get("role")):
            continue
        siblings = branch[-1]["children"] if branch else outermost
        if label.get("children"):
            siblings.append(label)
        else:
            branch.append(label | {"children": []})
            siblings.append(branch[-1])
    return outermost


def _is_of(slot: str, entity: str) -> bool:
    """Whether the slot is that entity, perhaps with a role or inside another."""
    return slot == entity or slot.endswith(f".{entity}")


def _model_of(slot: str, models: list[_Model]) -> _Model:
    """Children of different parents may share a name, and a label may lack some of its parents."""
    parts = set(slot.split("."))
    fitting = [model for model in models if _is_of(slot, model.path[-1])]
    return max(
        fitting,
        key=lambda model: (len(parts.intersection(model.path)), -len(model.path)),
        default=_Model((slot,), [], [], []),
    )


def _with_listed_members(frame: Frame, members: dict[str, Lexicon]) -> Frame:
    """LUIS finds a list's phrases itself, so inside a composite they have no labels. `members` is by slot."""
    slots = []
    for slot in frame.slots:
        slots.append(slot)
        if slot.name not in members or slot.start is None:
            continue
        taken = [other for other in frame.slots if other.name.startswith(f"{slot.name}.")]
        for name, start, end in members[slot.name].find(slot.value):
            member = Slot(f"{slot.name}.{name}", slot.value[start:end], slot.start + start, slot.start + end)
            if not _overlaps(slot.start + start, slot.start + end, taken):
                taken.append(member)
                slots.append(member)
    return frame._replace(slots=tuple(sorted(slots, key=lambda slot: slot.start or 0)))


def _overlaps(start: int, end: int, slots: Iterable[Slot]) -> bool:
    return any((slot.start or 0) < end and start < (slot.end or 0) for slot in slots)


def _said_lists(frames: list[Frame], phrases: dict[str, list[str]]) -> set[str]:
    """Those of which an utterance has a phrase that is not just the value of another entity."""
    lexicon = Lexicon(phrases)
    said = set()
    for frame in frames if phrases else ():
        labelled = {(slot.start, slot.end) for slot in frame.slots}
        said |= {name for name, start, end in lexicon.find(frame.text) if (start, end) not in labelled}
    return said


def _slots_taking(entity: str, models: dict[str, _Model]) -> tuple[list[str], list[str]]:
    """The slots whose values it resolves, and those for which it is only evidence. Its name stands for its roles."""
    own = [entity] if any(_is_of(slot, entity) for slot in models) else []
    resolved = [slot for slot, model in models.items() if entity in model.required and not _is_of(slot, entity)]
    return own + resolved, [slot for slot, model in models.items() if entity in model.features]


def _add_lists(data: CorpusData, app: dict[str, Any], models: list[_Model], source: Source) -> None:
    entries: dict[str, list[list[str]]] = {}
    for entity in items_in(app, "closedLists"):
        own = [[field(e, "canonicalForm", str), *strings_in(e, "list")] for e in items_in(entity, "subLists")]
        entries.setdefault(field(entity, "name", str), []).extend(own)
    phrases = {name: [phrase for entry in own for phrase in entry] for name, own in entries.items()}

    def labelled() -> dict[str, _Model]:
        return {name: _model_of(name, models) for name in sorted({s.name for f in data.frames for s in f.slots})}

    members = {slot: {m: phrases[m] for m in model.members if m in phrases} for slot, model in labelled().items()}
    lexicons = {slot: Lexicon(own) for slot, own in members.items() if own}
    data.frames = [_with_listed_members(frame, lexicons) for frame in data.frames]
    by_slot = labelled()
    takers = {name: _slots_taking(name, by_slot) for name in entries}
    said = _said_lists(data.frames, {name: phrases[name] for name in entries if not any(takers[name])})
    templates = " ".join(str(field(item, "pattern", str, required=False)) for item in items_in(app, "patterns"))
    unused = []
    for name, (resolved, helped) in takers.items():
        if not (resolved or helped):
            if data.frames and name not in said and f"{{{name}}}" not in templates and f"{{{name}:" not in templates:
                unused.append(name)
                continue
            resolved = [name]
        for standard, *variants in entries[name]:
            data.add_values(resolved, standard, variants)
        for slot in helped:
            if slot not in resolved:
                data.lookups.setdefault(slot, []).extend(phrases[name])
    note_unused(source.name, unused)
    for entity in items_in(app, "regex_entities"):
        name = field(entity, "name", str)
        resolved, helped = _slots_taking(name, by_slot)
        # LUIS matches in lower case.
        add_pattern(data, resolved + helped or [name], f"(?i:{field(entity, 'regexPattern', str)})")


def read_luis(app: dict[str, Any], source: Source) -> CorpusData:
    if str(app["luis_schema_version"]).startswith("1."):
        raise InputError("it has LUIS's first schema, which counts in words", "export the app again")
    models = _models(app)
    data = CorpusData(as_frames(_nested_utterances(items_in(app, "utterances"), models), name=str(source.name)))
    data.language = field(app, "culture", str, required=False)
    _add_lists(data, app, models, source)
    note_ignored(source.name, "key", [key for key, value in app.items() if value and key not in _READ])
    if unused := [key for key in _TEACHING if app.get(key)]:
        warn(f"{source.name}: {listed('section', unused)} cannot be used; write examples in their place")
    return data.standardised()
