"""Grammars, and their parses of whole sentences."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._kernels import ChartRules, ParseForest
from ..core._arrays import Array, flatten
from ..core._errors import InputError, StrPath, check_range, excerpt, located
from ..core._frame import Slot
from ..core._tree import Tree
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..ngrams._symbols import LOG10_ZERO, split_words
from ..sources._source import read_lines
from ._corpus import TextCorpus, read_frames
from ._features import WORD, Rule
from ._induction import START, induce
from ._notation import CHILD, read_rules

_LONGEST = 500  # words; a chart's time can grow as their cube
_LONGEST_MEANING = 1 << 20


class Parse(NamedTuple):
    """A sentence's best parse.

    Attributes:
        tree: With the words as its leaves.
        log10: Of the product of its rules' weights.
        meaning: What its rules say that it means.
        slots: Those that its rules mark.
    """

    tree: Tree
    log10: float
    meaning: str | None
    slots: tuple[Slot, ...]


class Compiled:
    """Rules as the kernel's numbers. `spell` gives the words, of those in `words`, that each terminal stands for."""

    def __init__(self, rules: Sequence[Rule], words: Sequence[str], spell: Callable[[str], Sequence[str]]) -> None:
        self.rules, self.spell = rules, spell
        self.words = {word: number for number, word in enumerate(words)}
        names = (name for rule in rules for name in (rule.head, *rule.body) if not name.startswith(WORD))
        self.symbols = {name: number for number, name in enumerate(dict.fromkeys(names), len(words))}
        bodies = [[number for name in rule.body for number in self._numbers(name)] for rule in rules]
        heads = np.array([self.symbols[rule.head] for rule in rules], np.int32)
        weights = np.array([math.log10(rule.weight) if rule.weight else LOG10_ZERO for rule in rules], np.float64)
        self.kernel = ChartRules(len(words), len(words) + len(self.symbols), heads, *flatten(bodies), weights)

    def _numbers(self, name: str) -> list[int]:
        return [self.words[word] for word in self.spell(name[1:])] if name.startswith(WORD) else [self.symbols[name]]

    def named(self, names: Iterable[str]) -> Array:
        """The categories of these names, with any features but no gap."""
        wanted = set(names)
        found = (n for label, n in self.symbols.items() if label.partition("[")[0] in wanted and "/=" not in label)
        return np.fromiter(found, np.int32)

    def best(self, forest: ParseForest, slot: Callable[[str, int, int], Slot]) -> Parse | None:
        """`slot` makes a slot of the words from one position to another."""
        log10, rows = forest.best()
        if not len(rows):
            return None
        done: list[tuple[Tree, str | None, int, int]] = []  # finished subtrees, the leftmost on top
        slots = []
        for number, start, end in rows[::-1].tolist():
            rule, at = self.rules[number], start
            children: list[tuple[Tree, str | None, int, int]] = []
            for name in rule.body:
                if name.startswith(WORD):
                    children.append((Tree(name[1:]), None, at, at + len(self.spell(name[1:]))))
                else:
                    children.append(done.pop())
                at = children[-1][3]
            if rule.meaning is None:
                meaning = " ".join(child[1] for child in children if child[1]) or None
            elif rule.meaning.startswith("@"):
                slots.append(slot(rule.meaning[1:], start, end))
                meaning = f"{slots[-1].name}({slots[-1].value})"
            else:
                meaning = _fill(rule.meaning, [child[1] or slot("", *child[2:]).value for child in children])
            done.append((Tree(rule.head, [child[0] for child in children]), meaning, start, end))
        return Parse(done[0][0], log10, done[0][1], tuple(reversed(slots)))


def _fill(template: str, parts: Sequence[str]) -> str:
    def part(number: int) -> str:
        """A function is bracketed where it is part of something larger."""
        text = parts[number - 1] if 0 < number <= len(parts) else ""
        return f"({text})" if text.startswith("\\") and template != f"${number}" else text

    meaning = CHILD.sub(lambda found: part(int(found[1])), template)
    if len(meaning) > _LONGEST_MEANING:
        raise InputError("a meaning grows too long", "use each child once in a rule's meaning")
    return meaning


def slot_maker(text: str, spans: Sequence[Sequence[int]]) -> Callable[[str, int, int], Slot]:
    def slot(name: str, first: int, last: int) -> Slot:
        if first == last:
            return Slot(name, "")
        start, end = spans[first][0], spans[last - 1][1]
        return Slot(name, text[start:end], start, end)

    return slot


def terminals(rules: Iterable[Rule]) -> list[str]:
    return list(dict.fromkeys(name[1:] for rule in rules for name in rule.body if name.startswith(WORD)))


class Grammar:
    """An immutable grammar, from `text` in NLTK's notation. Sentences are split at white space, and case counts."""

    def __init__(self, text: str) -> None:
        self._adopt(*read_rules(text.splitlines()))

    def _adopt(self, rules: Sequence[Rule], start: str, induced: bool = False) -> "Grammar":
        """Of rules that differ only in weight or meaning, the heaviest stands."""
        distinct: dict[tuple[str, tuple[str, ...]], Rule] = {}
        for rule in rules:
            if distinct.setdefault(rule[:2], rule).weight < rule.weight:
                distinct[rule[:2]] = rule
        self._rules, self._start, self._induced = tuple(distinct.values()), start, induced
        return self

    @classmethod
    def read(cls, path: StrPath, encoding: str | None = None) -> "Grammar":
        """Read a context-free, probabilistic or feature grammar.

        Args:
            path: A file in NLTK's notation.
            encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        """
        with located(path):
            return cls.__new__(cls)._adopt(*read_rules(read_lines(path, encoding)))

    @classmethod
    def induce(cls, frames: TextCorpus, *, lexicon: LexiconSource = None, min_count: int = 2) -> "Grammar":
        """A grammar of slots and of the wording around them. Its words are those of `tokenize`.

        Args:
            frames: Annotated or plain sentences, or a file of either.
            lexicon: Classes of phrases, which also stand in for the slots of plain sentences.
            min_count: The occurrences that a piece of wording needs.
        """
        check_range("min_count", min_count, 1)
        rules, _ = induce(read_frames(frames, "train"), as_lexicon(lexicon), min_count)
        return cls.__new__(cls)._adopt(rules, START, induced=True)

    @property
    def start(self) -> str:
        return self._start

    def __len__(self) -> int:
        """The number of rules, once features are compiled away."""
        return len(self._rules)

    def __getstate__(self) -> dict[str, object]:
        return {"_rules": self._rules, "_start": self._start, "_induced": self._induced}

    @cached_property
    def _compiled(self) -> Compiled:
        words = dict.fromkeys(word for terminal in terminals(self._rules) for word in split_words(terminal))
        return Compiled(self._rules, list(words), split_words)

    @cached_property
    def _roots(self) -> Array:
        return self._compiled.named([self._start])

    def _forest(self, words: Sequence[str]) -> ParseForest:
        if len(words) > _LONGEST:
            raise InputError(f"the sentence has {len(words):,} words", f"split it: a chart's limit is {_LONGEST}")
        ids = np.array([self._compiled.words.get(word, -1) for word in words], np.int32)
        return ParseForest(self._compiled.kernel, ids, self._roots)

    def count(self, sentence: str) -> int | float:
        """The exact number of parse trees of `sentence`, or `math.inf` if they go through a cycle of rules."""
        return self._forest(split_words(sentence)).count()

    def parse(self, sentence: str) -> Parse | None:
        """The tree of greatest weight for `sentence`, or None: `explain` says why."""
        words, spans = split_words(sentence), [(0, 0)]
        for word in words:
            start = sentence.index(word, spans[-1][1])
            spans.append((start, start + len(word)))
        return self._compiled.best(self._forest(words), slot_maker(sentence, spans[1:]))

    def explain(self, sentence: str) -> str | None:
        """Why `sentence` has no parse, or None if it has one."""
        words = split_words(sentence)
        if unknown := [word for word in dict.fromkeys(words) if word not in self._compiled.words]:
            return f"the grammar lacks {', '.join(map(excerpt, unknown))}"
        forest = self._forest(words)
        if forest.count():
            return None
        labels, longest = {number: label for label, number in self._compiled.symbols.items()}, {}
        for symbol, start, end in forest.constituents().tolist():
            if start < end:
                longest[start] = end, labels[symbol]  # ends never fall, and parents follow their children
        pieces, at = [], 0
        while at < len(words):
            end, label = longest.get(at, (at + 1, None))
            pieces.append(f"{label}({' '.join(words[at:end])})" if label else words[at])
            at = end
        return f"no rule makes {self._start} of {' '.join(pieces) or 'an empty sentence'}"


def grammar_from_rules(rules: Sequence[Rule], start: str, *, induced: bool) -> Grammar:
    return Grammar.__new__(Grammar)._adopt(rules, start, induced)
