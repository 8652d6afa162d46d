"""What a user lists beside the sentences: lookups, patterns and synonyms, and the slots that each is for."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..._kernels import Tokens, take_tokens
from ...core._errors import InputError, warn
from ...core._frame import Frame
from ...corpus._data import CorpusData, Scope
from ...corpus._lexicon import Lexicon, LexiconSource, as_lexicon
from ...corpus._tokenizer import Tokenizer
from .._classes import class_of, namesakes
from .._settings import SlotTypes
from ._patterns import compile_pattern

Listed = Mapping[str, Iterable[str]] | None  # by a slot's name


@dataclass(frozen=True)
class UserLists:
    lexicon: Mapping[str, Sequence[str]] = field(default_factory=dict)  # evidence for the slots that it fits
    lookups: dict[str, list[str]] = field(default_factory=dict)  # the same, or slots of their own if they fit none
    patterns: dict[str, list[str]] = field(default_factory=dict)  # as lookups
    synonyms: dict[str, str] = field(default_factory=dict)  # in any slot
    entity_synonyms: dict[Scope, dict[str, str]] = field(default_factory=dict)  # in their own slots, before those
    overriding: tuple[str, ...] = ()  # the variants of `synonyms` that come before any entity's: the caller's own
    types: SlotTypes | None = None  # a slot's type serves as a pattern for it

    def phrases(self) -> Lexicon:
        return Lexicon(_merged(self.lexicon, self.lookups))


def _merged(*lists: Listed) -> dict[str, list[str]]:
    merged: dict[str, list[str]] = {}
    for listed in lists:
        for name, members in (listed or {}).items():
            merged.setdefault(name, []).extend([members] if isinstance(members, str) else members)
    return merged


def user_lists(
    corpus: CorpusData, lexicon: LexiconSource, synonyms: Mapping[str, str] | None, lookups: Listed, patterns: Listed
) -> UserLists:
    """The arguments, and the corpus's own. One of its patterns that needs backtracking must not stop its training."""
    usable = _merged(patterns)
    for name, expressions in corpus.patterns.items():
        for expression in expressions:
            try:
                compile_pattern(expression)
                usable.setdefault(name, []).append(expression)
            except InputError as error:
                warn(f"the regex {name} is not used: {error}")
    return UserLists(
        lexicon=_merged(as_lexicon(lexicon)),
        lookups=_merged(lookups, corpus.lookups),
        patterns=usable,
        synonyms={**corpus.synonyms, **(synonyms or {})},
        entity_synonyms=corpus.entity_synonyms,
        overriding=tuple(synonyms or ()),
    )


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
    patterns: Mapping[str, list[str]], frames: Sequence[Frame], tokens: Tokens, classes: set[str]
) -> dict[str, list[str]]:
    """The classes of slots that each pattern is for: that of its name, or else those that half its matches are in."""
    served = {name: namesakes(name, classes) for name in sorted(patterns)}
    for name in (name for name in patterns if not served[name]):
        sentences = take_tokens(tokens, range(len(frames)))
        found, total = Counter[str](), 0
        for expression in patterns[name]:
            for number, _, _, start, end in compile_pattern(expression).find(sentences).tolist():
                text = frames[number].text[start:end]
                found.update({class_of(slot.name) for slot in frames[number].slots if text in slot.value})
                total += 1
        served[name] = sorted(other for other, count in found.items() if 2 * count >= total and other in classes)
    return served
