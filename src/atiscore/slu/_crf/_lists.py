"""What a user lists beside the sentences: lookups, patterns and synonyms, and the slots that each is for."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...core._errors import InputError, warn
from ...core._frame import Frame, Slot
from ...corpus._data import CorpusData
from ...corpus._lexicon import Lexicon
from ...corpus._tokenizer import Tokenizer, many
from .._hmm._annotations import class_of, served_classes
from .._settings import SlotTypes
from ._patterns import compile_pattern


@dataclass
class Resources:
    lexicon: dict[str, list[str]] = field(default_factory=dict)  # evidence for the slots that it fits
    lookups: dict[str, list[str]] = field(default_factory=dict)  # the same, or slots of their own if they fit none
    patterns: dict[str, list[str]] = field(default_factory=dict)  # as lookups
    synonyms: dict[str, str] = field(default_factory=dict)
    types: SlotTypes | None = None  # a slot's type serves as a pattern for it

    @property
    def typed_slots(self) -> list[str]:
        return list(self.types["kinds"]) if self.types else []

    def add(self, kind: str, classes: Mapping[str, Iterable[str]] | None) -> None:
        for name, members in (classes or {}).items():
            getattr(self, kind).setdefault(name, []).extend([members] if isinstance(members, str) else members)

    def add_listed(self, data: CorpusData) -> None:
        """A project may hold patterns that only Python's backtracking can run. They must not stop its training."""
        self.add("lookups", data.lookups)
        self.synonyms = data.synonyms | self.synonyms
        for name, expressions in data.patterns.items():
            for expression in expressions:
                try:
                    compile_pattern(expression)
                    self.add("patterns", {name: [expression]})
                except InputError as error:
                    warn(f"the regex {name} is not used: {error}")

    def phrases(self) -> Lexicon:
        names = self.lexicon | self.lookups
        return Lexicon({name: [*self.lexicon.get(name, ()), *many(self.lookups.get(name, ()))] for name in names})


def listed_class(name: str) -> str:
    """The gazetteer's class for the phrases that the user lists under a name, apart from the annotated values."""
    return f".{name}"


def pattern_class(name: str) -> str:
    return f".~{name}"


def with_synonyms(lexicon: Lexicon, values: Lexicon, synonyms: Mapping[str, str], tokenizer: Tokenizer) -> Lexicon:
    """A variant is a value of every class that has its standard form, or another of its variants."""
    groups: dict[str, list[str]] = {}
    for variant, standard in synonyms.items():
        groups.setdefault(standard, [standard]).append(variant)
    forms = {standard: set(tokenizer.normal_forms(group)) for standard, group in groups.items()}
    classes = {name: list(phrases) for name, phrases in lexicon.items()}
    for name in sorted({*lexicon, *values} if groups else ()):
        known = set(tokenizer.normal_forms([*lexicon.get(name, ()), *values.get(name, ())]))
        for standard, group in groups.items():
            if known & forms[standard]:
                classes.setdefault(name, []).extend(group)
    return Lexicon(classes)


def patterns_served(
    patterns: Mapping[str, list[str]], frames: Sequence[Frame], classes: set[str], tokenizer: Tokenizer
) -> dict[str, list[str]]:
    """The classes of slots that each pattern is for: that of its name, or else those that half its matches are in."""
    served = served_classes(Lexicon(dict.fromkeys(patterns, ())), Lexicon({}), classes)
    for name in (name for name in patterns if not served[name]):
        tokens, found, total = tokenizer.sentences([frame.text for frame in frames]), Counter[str](), 0
        for expression in patterns[name]:
            for number, _, _, start, end in compile_pattern(expression).find(tokens).tolist():
                text = frames[number].text[start:end]
                found.update({class_of(slot.name) for slot in frames[number].slots if text in slot.value})
                total += 1
        served[name] = sorted(other for other, count in found.items() if 2 * count >= total and other in classes)
    return served


class Synonyms:
    """Standard forms: first those that were annotated for the slot, then those listed for any."""

    def __init__(
        self, general: Iterable[Sequence[str]], by_slot: Iterable[Sequence[str]], tokenizer: Tokenizer
    ) -> None:
        self._general = {form: standard for form, standard in general}  # noqa: C416
        self._by_slot = {(name, form): standard for name, form, standard in by_slot}
        self._tokenizer = tokenizer

    def __len__(self) -> int:
        return len(self._general) + len(self._by_slot)

    def apply(self, frame: Frame) -> Frame:
        forms = map(" ".join, self._tokenizer.normal_forms(slot.value for slot in frame.slots))
        return frame._replace(slots=tuple(map(self._standard, frame.slots, forms)))

    def _standard(self, slot: Slot, form: str) -> Slot:
        standard = self._by_slot.get((class_of(slot.name), form)) or self._general.get(form)
        return slot._replace(canonical=None if self._tokenizer.typed and standard == slot.value else standard)


def learn_synonyms(
    frames: Iterable[Frame], listed: Mapping[str, str], tokenizer: Tokenizer, warns: bool
) -> tuple[dict[str, str], dict[tuple[str, str], str]]:
    """The general and the slots' own entries of `Synonyms`. Format 1 has only the first kind."""

    def form(value: str) -> str:
        return " ".join(tokenizer.normal_forms([value])[0])

    annotated = Counter((class_of(s.name), s.value, s.canonical) for f in frames for s in f.slots if s.canonical)
    if not tokenizer.typed:
        pairs = sorted({*listed.items(), *((value, standard) for _, value, standard in annotated)})
        return {form(value): standard for value, standard in pairs}, {}
    # A standard form is its own variant, so that CREDIT comes back as credit.
    general = {form(standard): standard for standard in sorted(listed.values())}
    general |= {form(variant): standard for variant, standard in sorted(listed.items())}
    by_slot: dict[tuple[str, str], str] = {}
    for (name, value, standard), _ in annotated.most_common():
        if (first := by_slot.setdefault((name, form(value)), standard)) != standard and warns:
            warn(f"the {name} {value!r} means both {first!r} and {standard!r}; the first is used")
    for name, _, standard in annotated:
        by_slot.setdefault((name, form(standard)), standard)
    return {key: standard for key, standard in general.items() if key}, by_slot
