"""Tagged sentences and forms as the integers that the kernels take, and forms back again."""

import re
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._kernels import FORM_LIMITS
from ..core._arrays import Array, flatten, offsets_of, row_numbers, take_rows
from ..core._errors import InputError
from ..core._tree import Tree
from ..trees._canonical import Canon, fold
from ..trees._entities import Entity, Mention, Words
from ..trees._variables import is_variable, types_apart, types_joined

DEEPEST, MOST_TAGS, PLACES = FORM_LIMITS
STOP, INNER, LEAF, ENTITY, BINDER, VARIABLE = range(6)
RANKS = 4  # of the tags of one type, these many have symbols of their own: CITY_1 to CITY_4

Label = tuple[int, str]  # its kind, and its name: an ENTITY's type, or how many binders out a VARIABLE refers


class EncodedSentences(NamedTuple):
    """`words` is as the kernel's TaggedSentences takes it. In `symbols` a tag shows its rank within its type."""

    words: Array
    symbols: Array
    offsets: Array
    ranks: Array  # by tag
    first_tag: Array

    def take(self, rows: Array) -> "EncodedSentences":
        (words, offsets), (tags, first_tag) = take_rows(self.offsets, rows), take_rows(self.first_tag, rows)
        return EncodedSentences(self.words[words], self.symbols[words], offsets, self.ranks[tags], first_tag)


class EncodedForms(NamedTuple):
    """Rows (label, depth, tag) in prefix order, each form's first row, and each sentence's first form."""

    nodes: Array
    offsets: Array
    first_form: Array

    def take(self, sentences: Array) -> "EncodedForms":
        forms, first_form = take_rows(self.first_form, sentences)
        nodes, offsets = take_rows(self.offsets, forms)
        return EncodedForms(self.nodes[nodes], offsets, first_form)

    def symbols(self, sentences: EncodedSentences) -> Array:
        """By node: its label and, for a tag, its rank."""
        tags = sentences.first_tag[row_numbers(self.first_form)[row_numbers(self.offsets)]] + self.nodes[:, 2]
        ranks = np.append(sentences.ranks, 0)[np.where(self.nodes[:, 2] >= 0, tags, -1)]
        symbols: Array = (self.nodes[:, 0] * RANKS + ranks).astype(np.int32)
        return symbols


def entities_of(mentions: Iterable[Mention]) -> list[Entity]:
    """A sentence's tags: its distinct entities in order of mention."""
    return list(dict.fromkeys(mention[2:] for mention in mentions))[:MOST_TAGS]


@lru_cache(1 << 16)
def _stem(word: str) -> int:
    return zlib.crc32(word[:5].encode()) >> 1


class Encoding:
    """The labels and words of one corpus. Symbols of sentences are the symbols of forms, then the words."""

    def __init__(self, canon: Canon, labels: Sequence[Sequence[Any]], words: Sequence[str]) -> None:
        self.canon, self.words = canon, list(words)
        self.labels: list[Label] = [(int(kind), str(name)) for kind, name in labels]
        self._numbers = {label: number for number, label in enumerate(self.labels)}
        self.first_word = RANKS * len(self.labels)  # the unknown word
        self.word_symbols = {word: self.first_word + number for number, word in enumerate(words, 1)}
        self._has_types = canon.scoped and canon.syntax not in ("top", "sql")
        self._may_join = self._has_types and any(kind == LEAF and name[:1] == ":" for kind, name in self.labels)
        self.size = self.first_word + 1 + len(words)
        self.unordered = np.array([kind == INNER and self._is_unordered(name) for kind, name in self.labels], np.uint8)

    def _is_unordered(self, name: str) -> bool:
        """A TOP intent's slots follow the sentence, which is the order that the composer gives to a set."""
        return name in self.canon.unordered or (self.canon.syntax == "top" and name.startswith("IN:"))

    def sentences(self, sentences: Iterable[Words], mentions: Iterable[list[Mention]]) -> EncodedSentences:
        rows: list[tuple[int, int, int, int, int]] = []
        ranks: list[list[int]] = []
        ends = []
        for words, found in zip(sentences, mentions, strict=True):
            tags, at = entities_of(found), 0
            kinds = [kind for kind, _ in tags]
            ranks.append([min(kinds[:tag].count(kind), RANKS - 1) for tag, kind in enumerate(kinds)])
            for start, end, kind, label in (*found, Mention(len(words), 0, "", "")):
                for word in words[at:start]:
                    symbol = self.word_symbols.get(word, self.first_word)
                    rows.append((symbol, _stem(word), -1, -1, symbol))
                if end and (kind, label) in tags:
                    number, tag = self._numbers.get((ENTITY, kind), 0), tags.index((kind, label))
                    rows.append((RANKS * number, number, number or -1, tag, RANKS * number + ranks[-1][tag]))
                at = end
            ends.append(len(rows))
        table = np.array(rows, np.int32).reshape(-1, 5)
        return EncodedSentences(
            table[:, :4].copy(), table[:, 4].copy(), np.array([0, *ends], np.int64), *flatten(ranks)
        )

    def outline(self, tree: Tree, tags: Sequence[Entity]) -> list[tuple[Label, int, int]]:
        """The nodes of an arranged form in the order of composing, with their depths and tags."""
        marks = {f"\0{tag}": tag for tag in range(len(tags))}
        tree = self.canon.replace_entities(tree, lambda *e: f"\0{tags.index(e)}" if e in tags else e[1])
        tree = types_apart(tree) if self._has_types else tree

        def ordered(label: str, children: list[tuple[int, Tree]]) -> tuple[int, Tree]:
            if self._is_unordered(label):
                children.sort(key=lambda child: child[0])
            first = min((tag for tag, _ in children if tag >= 0), default=marks.get(label, -1))
            return first, Tree(label, [child for _, child in children])

        nodes: list[tuple[Label, int, int]] = []
        scope: list[tuple[int, str]] = []  # the depth of each binder, and its variable
        for depth, node in fold(tree, ordered)[1].walk():
            if depth >= DEEPEST:
                raise InputError(f"a form is over {DEEPEST} levels deep", "flatten it")
            scope = [entry for entry in scope if entry[0] <= depth]
            label, tag = node.label, marks.get(node.label, -1)
            names = [name for _, name in reversed(scope)]
            if tag >= 0:
                nodes.append(((ENTITY, tags[tag][0]), depth, tag))
            elif node.children or not is_variable(label):
                nodes.append(((INNER if node.children else LEAF, label), depth, -1))
            elif label in names:
                nodes.append(((VARIABLE, str(names.index(label))), depth, -1))
            else:
                nodes.append(((BINDER, label[0]), depth, -1))
                scope.append((depth, label))
        return nodes

    def forms(self, outlines: Sequence[list[tuple[Label, int, int]]]) -> EncodedForms:
        """One form for each sentence. A label that training never saw is STOP, which no candidate has."""
        rows = [(self._numbers.get(label, STOP), depth, tag) for outline in outlines for label, depth, tag in outline]
        offsets = offsets_of([len(outline) for outline in outlines])
        return EncodedForms(np.array(rows, np.int32).reshape(-1, 3), offsets, np.arange(len(offsets)))

    def tree(self, nodes: Array, tags: Sequence[Entity]) -> Tree:
        """A composed form with its entities and variables put back."""
        outline: list[tuple[int, str]] = []
        scope: list[tuple[int, str]] = []
        binders = 0
        for label, depth, tag in nodes.tolist():
            kind, name = self.labels[label]
            while scope and scope[-1][0] > depth:
                scope.pop()
            if kind == BINDER:
                scope.append((depth, f"{name}{binders}"))
                binders += 1
            if kind in (BINDER, VARIABLE):
                name = scope[-1 - (int(name) if kind == VARIABLE else 0)][1]
            outline.append((depth, tags[tag][1] if kind == ENTITY else name))
        tree = Tree.from_outline(outline)
        return types_joined(tree) if self._may_join else tree

    def label_stems(self) -> tuple[Array, Array]:
        """By inner label: the stems of the words in its name, less any prefix or type beside a colon."""
        names = (max(name.lower().split(":"), key=len) if kind == INNER else "" for kind, name in self.labels)
        return flatten([list(map(_stem, re.findall(r"[^\W\d_]{3,}", name))) for name in names])

    def label_symbols(self, names: Iterable[str]) -> list[int]:
        labels = ((kind, name) for name in names for kind in (INNER, LEAF))
        return [RANKS * self._numbers[label] for label in labels if label in self._numbers]

    def spell(self, symbol: int) -> str:
        if symbol >= self.first_word:
            return ["<unk>", *self.words][symbol - self.first_word]
        kind, name = self.labels[symbol // RANKS]
        return {ENTITY: f"{name}_{symbol % RANKS + 1}", BINDER: "$new", VARIABLE: f"$up{name}"}.get(kind, name)
