"""NLParse commands to semantic trees and back (Koppelman, section 3.2), for a grammar and vocabularies given as data.

The reader and writer are generators that yield the calls they would make, so depth is no hazard.
"""

import json
import re
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from ..core._errors import InputError, excerpt
from ..core._tree import Tree
from ..sources._documents import QUOTED

T = TypeVar("T")
Call = Generator[Any, Any, T]
Symbol = dict[str, list[str]]  # for each kind, the labels that a phrase may mean; a keyword is its own kind

_KEYWORDS = ("list", "along with", "grouped by", "and", "or", "not", "of", "whose", "is", "(", ")", ",")
_TOKEN = re.compile(rf'{QUOTED}|[(),"]|[^\s(),"]+')
_is_tag = re.compile(r"[A-Z]+_\d+").fullmatch


def _run(call: Call[T]) -> T:
    stack: list[Call[Any]] = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as done:
            stack.pop()
            result = done.value
    return result  # type: ignore[no-any-return]


def _spoken(label: str) -> str:
    return re.sub(r"[-_](?=[a-z])", " ", label.partition(":")[0])


def _is_value(label: str) -> bool:
    """A name, number or date, which tagging would replace."""
    return label[:1].isupper() or label[:1].isdigit()


class Language:
    """One domain's NLParse. domains/atis/nlparse.yml shows the definition."""

    def __init__(self, definition: Mapping[str, Any]) -> None:
        self.grammar: dict[str, str] = definition["grammar"]
        self.labels: dict[str, list[str]] = {kind: names.split() for kind, names in definition["labels"].items()}
        self.unsaid: dict[str, str] = definition["unsaid"]
        self.verbs, self.ranges = set(definition["verbs"]), set(definition["ranges"])
        self._senses = {sense: re.compile(pattern) for sense, pattern in definition["senses"].items()}
        self._kinds = {label: kind for kind, labels in self.labels.items() for label in labels}
        self._rules = {
            kind: re.compile(re.sub(r"\w+", r"(?:\g<0>;)", rule), re.VERBOSE) for kind, rule in self.grammar.items()
        }
        self._phrases: dict[str, Symbol] = {word: {word: [word]} for word in _KEYWORDS}
        for kind in ("table", "operator", "feature", "comparison", "terminal"):
            for label in self.labels[kind]:
                exact = f"{label}:" if kind == "operator" and ":" not in label else label
                for phrase in dict.fromkeys([exact, _spoken(label)]):
                    symbol = self._phrases.setdefault(phrase, {})
                    if kind != "terminal" or symbol.keys() <= {"comparison"}:
                        symbol.setdefault(kind, []).append(label)
        self._longest = max(len(phrase.split()) for phrase in self._phrases)

    def kind(self, label: str) -> str | None:
        return self._kinds.get(label) or ("terminal" if _is_value(label) else None)

    def node(self, kind: str, children: Sequence[Tree] = ()) -> Tree:
        return Tree(self.unsaid.get(kind) or self.labels[kind][0], children)

    def fault(self, tree: Tree) -> str | None:
        """Why the grammar does not derive the tree, if it does not."""
        nodes = [node for _, node in tree.walk()]
        for node in nodes:
            if self.kind(node.label) is None:
                return f"the label {excerpt(node.label)} is in no vocabulary"
        if not self._rules["root"].fullmatch(f"{self.kind(tree.label)};"):
            return f"{excerpt(tree.label)} cannot be the root"
        for node in nodes:
            children = [child.label for child in node.children]
            if not self._rules[str(self.kind(node.label))].fullmatch("".join(f"{self.kind(c)};" for c in children)):
                return f"{excerpt(node.label)} cannot have the children {excerpt(children)}"
        return None

    def legal_children(self) -> dict[str, frozenset[str]]:
        below = {
            kind: frozenset(label for child in re.findall(r"\w+", rule) for label in self.labels[child])
            for kind, rule in self.grammar.items()
        }
        return {"": below["root"]} | {label: below[kind] for label, kind in self._kinds.items()}

    def sense(self, homonyms: Sequence[str], argument: Tree) -> str:
        """The operator that fits the argument, else the one without a sense, else the only one."""
        by_sense = {label.partition(":")[2]: label for label in homonyms}
        fitting = [sense for sense, pattern in self._senses.items() if pattern.fullmatch(argument.label)]
        for sense in (argument.label, *fitting, ""):
            if sense in by_sense:
                return by_sense[sense]
        if len(homonyms) > 1:
            cause = f"{excerpt(_spoken(homonyms[0]))} has no sense for {excerpt(argument.label)}"
            raise InputError(cause, f"write one of {', '.join(homonyms)}")
        return homonyms[0]

    def symbols(self, text: str) -> list[tuple[str, Symbol]]:
        """The longest known phrases from left to right. A run of capitalised words is one name."""
        words = _TOKEN.findall(text.strip().removesuffix("."))
        words[:1] = [word.lower() for word in words[:1]]
        found: list[tuple[str, Symbol]] = []
        at = 0
        while at < len(words):
            ends = range(min(at + self._longest, len(words)), at, -1)
            end = next((end for end in ends if " ".join(words[at:end]) in self._phrases), at + 1)
            phrase = " ".join(words[at:end])
            if phrase in self._phrases:
                symbol = self._phrases[phrase]
            elif phrase[0] == '"' and len(phrase) > 1:
                symbol = {"terminal": [json.loads(phrase)]}
            elif _is_value(phrase):
                while end < len(words) and all(w[0].isupper() and not _is_tag(w) for w in (words[at], words[end])):
                    end += 1
                phrase = " ".join(words[at:end])
                symbol = {"terminal": [phrase]}
            else:
                raise InputError(f"{excerpt(phrase)} is not an NLParse word", "check it; a name starts with a capital")
            found.append((phrase, symbol))
            at = end
        return found

    def read(self, text: str) -> Tree:
        return self._checked(_run(_Reader(self, text).command()))

    def write(self, tree: Tree) -> str:
        """Plain words where they read back as the tree; otherwise exact labels and every bracket."""
        text = _run(_Writer(self, exact=False).command(self._checked(tree)))
        with suppress(InputError):
            if self.read(text) == tree:
                return text
        return _run(_Writer(self, exact=True).command(tree))

    def _checked(self, tree: Tree) -> Tree:
        if fault := self.fault(tree):
            raise InputError(fault, "see the NLParse grammar")
        return tree


class _Reader:
    def __init__(self, language: Language, text: str) -> None:
        self.language, self.at = language, 0
        self.symbols = [*language.symbols(text), ("", {"end": [""]})]

    def sees(self, *kinds: str) -> bool:
        return any(kind in self.symbols[self.at][1] for kind in kinds)

    def take(self, kind: str) -> list[str]:
        labels = self.symbols[self.at][1].get(kind, [])
        self.at += bool(labels)
        return labels

    def need(self, kind: str) -> str:
        if not self.sees(kind):
            rest = " ".join(phrase for phrase, _ in self.symbols[self.at :]).strip()
            wanted = repr(kind) if kind in _KEYWORDS else f"the {kind}"
            raise InputError(f"the command goes wrong at {excerpt(rest) if rest else 'its end'}", f"expected {wanted}")
        return self.take(kind)[0]

    def command(self) -> Call[Tree]:
        self.need("list")
        parts = [(yield self.columns())]
        while self.take("along with"):
            parts.append((yield self.columns()))
        self.need("end")
        return self.language.node("along", parts) if len(parts) > 1 else parts[0]

    def sees_table(self) -> bool:
        start = self.at
        while self.take("terminal") or self.take(","):
            pass
        found, self.at = self.sees("table"), start
        return found

    def feature(self) -> Tree:
        label = (self.take("feature") or [self.language.unsaid["feature"]])[0]
        names = [self.need("terminal")]
        while self.take("and") and not self.sees("feature"):
            names.append(self.need("terminal"))
        return Tree(label, map(Tree, names))

    def columns(self) -> Call[Tree]:
        node, features = self.language.node, []
        if not self.sees_table():
            features.append(self.feature())
            while self.sees("feature"):
                features.append(self.feature())
            self.need("of")
        table: Tree = yield self.table()
        if self.take("grouped by"):
            table = node("grouped", [table, Tree(self.need("terminal"))])
        return node("extract", [table, node("features", features)]) if features else table

    def table(self) -> Call[Tree]:
        node, parts = self.language.node, []
        while self.sees("terminal"):
            parts.append(node("operator", [Tree(self.need("terminal"))]))
            self.take(",")
        name = self.need("table")
        if self.sees("(", "not", "whose", "operator", "terminal"):
            phrase = yield self.phrase()
            kind = self.language.kind(phrase.label)
            if kind == "or" and not parts:
                return Tree(name, [phrase])
            parts += phrase.children if kind == "and" else [phrase]
        return Tree(name, [node("and", parts)] if parts else [])

    def phrase(self) -> Call[Tree]:
        """Items joined by one connective. A connective in front makes a phrase of a single item."""
        joint = self.take("and") or self.take("or")
        items: list[Tree] = [(yield self.item())]
        while word := self.take("and") or self.take("or"):
            if joint and word != joint:
                raise InputError("the command mixes 'and' with 'or'", "put brackets round one of them")
            joint = word
            items.append((yield self.item()))
        if not joint:
            return items[0]
        merged = [c for i in items for c in (i.children if self.language.kind(i.label) == joint[0] else [i])]
        return self.language.node(joint[0], merged)

    def terminals(self, operator: str) -> list[Tree]:
        labels = [operator, self.need("terminal")]
        while self.take(",") or (labels[-2] in self.language.ranges and self.take("and")) or self.sees("terminal"):
            labels.append(self.need("terminal"))
        return [Tree(label) for label in labels[1:]]

    def item(self) -> Call[Tree]:
        language = self.language
        if self.take("("):
            inner: Tree = yield self.phrase()
            self.need(")")
            return inner
        subject = [Tree(self.need("terminal"))] if self.take("whose") else []
        if subject:
            self.take("is")
        children = [language.node("not")] if self.take("not") else []
        if not subject:
            homonyms = self.take("operator") or [language.unsaid["operator"]]
            arguments = [(yield self.table())] if self.sees_table() else self.terminals("")
            return Tree(language.sense(homonyms, arguments[0]), children + arguments)
        label = (self.take("comparison") or [language.unsaid["comparison"]])[0]
        if not self.sees("feature"):
            return Tree(label, children + subject + self.terminals(label))
        feature = self.feature()
        self.need("of")
        return Tree(label, [*children, *subject, feature, (yield self.table())])


class _Writer:
    def __init__(self, language: Language, exact: bool) -> None:
        self.language, self.exact = language, exact
        self.words = ["list"]

    def kind(self, node: Tree) -> str | None:
        return self.language.kind(node.label)

    def command(self, tree: Tree) -> Call[str]:
        for number, part in enumerate(tree.children if self.kind(tree) == "along" else [tree]):
            if number:
                self.words.append("along with")
            table = part
            if self.kind(part) == "extract":
                table, features = part.children
                for place, feature in enumerate(features.children):
                    if place:
                        self.words.append("and")
                    self.feature(feature, said=place > 0)
                self.words.append("of")
            grouped = self.kind(table) == "grouped"
            yield self.table(table.children[0] if grouped else table)
            if grouped:
                self.words += ["grouped by", self.terminal(table.children[1])]
        return "".join(
            word if word == ")" or before in ("", "(") else f" {word}"
            for before, word in zip(["", *self.words], self.words, strict=False)
        )

    def terminal(self, node: Tree) -> str:
        if self.exact:
            return json.dumps(node.label, ensure_ascii=False)
        return node.label if "_" in node.label or _is_value(node.label) else _spoken(node.label)

    def feature(self, node: Tree, said: bool) -> None:
        if said or node.label != self.language.unsaid["feature"]:
            self.words.append(_spoken(node.label))
        self.words.append(" and ".join(map(self.terminal, node.children)))

    def table(self, node: Tree) -> Call[None]:
        phrase = node.children[0] if node.children else self.language.node("and")
        items, joint = list(phrase.children), str(self.kind(phrase))
        while not self.exact and joint == "and" and items and self.is_adjective(items[0]):
            self.words.append(self.terminal(items.pop(0).children[0]))
        self.words.append(_spoken(node.label))
        if len(items) == len(phrase.children) == 1 and "or" in (joint, self.kind(items[0])):
            yield self.item(phrase)
        else:
            yield self.phrase(joint, items)

    def is_adjective(self, node: Tree) -> bool:
        unsaid = node.label == self.language.unsaid["operator"]
        return unsaid and [self.kind(child) for child in node.children] == ["terminal"]

    def phrase(self, joint: str, items: Sequence[Tree]) -> Call[None]:
        for number, item in enumerate(items):
            if number:
                self.words.append(joint)
            yield self.item(item)

    def item(self, node: Tree) -> Call[None]:
        kind = str(self.kind(node))
        bracketed = self.exact or kind in ("and", "or") or self.kind(node.children[-1]) == "table"
        if bracketed:
            self.words.append("(")
        if kind in ("and", "or"):
            if len(node.children) == 1:
                self.words.append(kind)
            yield self.phrase(kind, node.children)
        else:
            yield self.modifier(kind, node)
        if bracketed:
            self.words.append(")")

    def modifier(self, kind: str, node: Tree) -> Call[None]:
        language, rest = self.language, list(node.children)
        negation = ["not"] if self.kind(rest[0]) == "not" else []
        del rest[: len(negation)]
        if kind == "comparison":
            self.words += ["whose", self.terminal(rest.pop(0))] + ([] if node.label in language.verbs else ["is"])
        self.words += negation
        if self.exact:
            self.words.append(f"{node.label}:" if kind == "operator" and ":" not in node.label else node.label)
        elif node.label != language.unsaid[kind]:
            self.words.append(_spoken(node.label))
        if self.kind(rest[0]) == "feature":
            self.feature(rest.pop(0), said=True)
            self.words.append("of")
        if self.kind(rest[0]) == "table":
            yield self.table(rest[0])
            return
        labels = ["", node.label, *(child.label for child in rest)]
        for before, child in zip(labels, rest, strict=False):
            if before in language.ranges:
                self.words.append("and")
            self.words.append(self.terminal(child))
