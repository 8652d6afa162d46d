"""The translator's composer: the probability of each step, every form, beam search, and learning.

A derivation is a tuple of steps (label, tag) in prefix order, in which STOP ends a node's children.
"""

from math import inf, log
from typing import NamedTuple

from .linear import Noise, combine, key, keys, softmax, without_repeats

STOP, INNER, LEAF, ENTITY, BINDER, VARIABLE = range(6)
PLACES = 4


class Grammar(NamedTuple):
    """By label: its kind, and its number, which for a variable is how many binders out it refers and for an inner
    label is 1 if it is unordered. `legal[PLACES * parent + place]` lists labels."""

    kinds: list
    numbers: list
    legal: list


class Node(NamedTuple):
    label: int
    children: list
    variables: int


class Draft:
    """What a derivation has built so far. A word is (word, stem, entity label or -1, tag or -1)."""

    def __init__(self, grammar, words, steps):
        self.grammar, self.words = grammar, words
        tags = [tag for *_, tag in words]
        self.places = [tags.index(tag) for tag in range(max(tags, default=-1) + 1)]
        self.types = [words[at][2] for at in self.places]
        self.open, self.nodes, self.used = [Node(STOP, [], 0)], [], set()
        self.variables, self.last_variable, self.last_tag, self.last_role = 0, 0, -1, 0
        for label, tag in steps:
            kind, parent = grammar.kinds[label], self.open[-1]
            if kind == STOP:
                self.variables = self.open.pop().variables
                continue
            self.nodes.append((label, len(self.open) - 1, tag))
            if kind == BINDER or (kind == VARIABLE and not parent.children):
                self.last_variable = label
            parent.children.append(label)
            self.variables += kind == BINDER
            if tag >= 0:
                self.used.add(tag)
                self.last_tag, self.last_role = tag, parent.label
            if kind == INNER:
                self.open.append(Node(label, [], self.variables))
        self.finished = bool(steps) and len(self.open) == 1
        self.unused = [tag for tag in range(len(self.places)) if tag not in self.used]
        self.pointer = min(self.unused, key=lambda tag: (tag <= self.last_tag, tag), default=None)

    def word(self, at):
        return self.words[at][0] if 0 <= at < len(self.words) else -2

    def options(self):
        (kinds, numbers, legal), parent = self.grammar, self.open[-1]
        return [
            label
            for label in legal[PLACES * parent.label + min(len(parent.children), PLACES - 1)]
            if (kinds[label] != ENTITY or label in self.types)
            and (kinds[label] != VARIABLE or numbers[label] < self.variables)
            and (label != STOP or len(self.open) > 1)
        ]

    def sentence_features(self, row):
        found = []
        for at, (word, stem, _, _) in enumerate(self.words):
            found += keys((1, row, word), (2, row, stem), (3, stem), (4, combine(row, self.word(at - 1)), word))
            found += [key(5, row, stem)] * (at < 5)
        return without_repeats(found)

    def label_features(self):
        third, second, parent = ([self.open[0]] * 2 + self.open)[-3:]
        count, above = len(parent.children), second.label
        row = PLACES * parent.label + (0 if self.grammar.numbers[parent.label] else min(count, PLACES - 1))
        before_last, last = [0, 0, *parent.children][-2:]
        root, both = self.nodes[0][0] if self.nodes else 0, combine(row, above)
        found = self.sentence_features(row) + keys(
            (10, row, min(count, 8)), (11, row, last), (12, combine(row, last), before_last), (13, row, above),
            (14, both, third.label), (15, both, last), (16, both, [0, 0, *second.children][-2]),
            (17, combine(row, root), self.variables), (18, above, self.variables),
            (38, min(count, 2), self.last_variable), (39, row, self.last_variable),
        )  # fmt: skip
        inner = dict.fromkeys(label for label, _, _ in self.nodes if self.grammar.kinds[label] == INNER)
        found += [key(19, row, label) for label in inner] + [key(20, row, self.types[tag]) for tag in self.unused]
        found.append(key(21, both, min(len(self.unused), 3)))
        if self.last_tag >= 0:
            found.append(key(22, combine(row, last), self.word(self.places[self.last_tag] + 1)))
        if self.pointer is None:
            return [*found, key(23, row, last)]
        at, around = self.places[self.pointer], combine(row, self.types[self.pointer])
        left2, left, word, right, right2 = map(self.word, range(at - 2, at + 3))
        found += keys(
            (24, around, last), (25, around, self.last_role), (26, around, left), (27, row, left),
            (28, combine(around, left), left2), (29, around, left2), (30, around, right),
            (31, combine(around, right), right2), (32, combine(around, left), self.last_role),
            (33, combine(around, left), right), (34, combine(around, above), left),
            (35, combine(row, right), right2 == word),
        )  # fmt: skip
        plain = [stem for _, stem, _, tag in self.words[max(at - 12, 0) : at] if tag < 0]
        for distance, stem in enumerate(reversed(plain)):
            found += keys((36, around, stem), (37, distance < 4, stem))
        return found

    def tag_features(self, label):
        """The features of each tag of the label's type."""
        parent, found = self.open[-1].label, {}
        for tag, at in enumerate(self.places):
            if self.types[tag] == label:
                state, left = (tag == self.pointer) + 2 * (tag in self.used), self.word(at - 1)
                found[tag] = keys(
                    (50, state), (51, parent, state), (52, parent, left), (53, parent, self.word(at + 1)),
                    (54, combine(parent, self.word(at - 2)), left), (55, combine(parent, state), len(found)),
                    (56, state, min(max(tag - self.last_tag, -2), 3)),
                )  # fmt: skip
        return found


class Composer(NamedTuple):
    grammar: Grammar
    labels: object  # a Table over the labels
    tags: object  # a Table with one label

    def extensions(self, words, score, steps):
        """The (log probability, derivation) of each way to take one more step."""
        draft = Draft(self.grammar, words, steps)
        options, scores = draft.options(), self.labels.scores(draft.label_features())
        for label, chance in zip(options, softmax([scores[label] for label in options]), strict=True):
            tags = draft.tag_features(label) or {-1: []}
            for tag, share in zip(tags, softmax([self.tags.scores(row)[0] for row in tags.values()]), strict=True):
                yield score + log(chance * share), (*steps, (label, tag))

    def forms(self, words, score=0, steps=()):
        if Draft(self.grammar, words, steps).finished:
            yield score, steps
        else:
            for longer in self.extensions(words, score, steps):
                yield from self.forms(words, *longer)

    def search(self, words, width, beam):
        """Each round keeps `width` unfinished derivations, and the finished ones that outrank the last of them."""
        drafts, finished = [(0, ())], []
        while drafts:
            choices = sorted((longer for draft in drafts for longer in self.extensions(words, *draft)), reverse=True)
            best, drafts = max(choices + finished, default=(-inf,))[0], []
            for score, steps in choices:
                if len(drafts) < width and score > best - beam:
                    (finished if Draft(self.grammar, words, steps).finished else drafts).append((score, steps))
        return [form for form in sorted(finished, reverse=True)[:width] if form[0] >= max(finished)[0] - beam]

    def learn(self, words, steps, noise=None, margin=0):
        """A gradient step for each choice in a derivation. Returns the summed softmax-margin loss."""
        noise, loss = noise or Noise(), 0
        for at, (label, tag) in enumerate(steps):
            draft = Draft(self.grammar, words, steps[:at])
            if len(options := draft.options()) > 1:
                features = noise.thinned(draft.label_features())
                scores = self.labels.scores(features)
                cost, slopes = blame({option: scores[option] for option in options}, label, margin)
                self.labels.descend(features, [slopes.get(other, 0) for other in range(len(scores))])
                loss += cost
            tags = {other: noise.thinned(row, 2) for other, row in draft.tag_features(label).items()}
            if len(tags) > 1:
                cost, slopes = blame({other: self.tags.scores(row)[0] for other, row in tags.items()}, tag, margin)
                for other, row in tags.items():
                    self.tags.descend(row, [slopes[other]])
                loss += cost
        self.labels.end_example()
        self.tags.end_example()
        return loss


def blame(scores, right, margin):
    """The loss, and its slope for each option."""
    chances = softmax([score - margin * (option == right) for option, score in scores.items()])
    chances = dict(zip(scores, chances, strict=True))
    return -log(chances[right]), {option: chance - (option == right) for option, chance in chances.items()}
