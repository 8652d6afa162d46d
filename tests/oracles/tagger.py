"""The tagger's features and scores, every way to cut a sentence into labelled values, and the learning of intents."""

from math import exp, log
from typing import NamedTuple

from .linear import Noise, hashed, key, keys, softmax, without_repeats

UNKNOWN, BEFORE, AFTER = 1, 2, 3


class Known(NamedTuple):
    """`words` maps a spelling to (count, cluster). An entry is (phrase, class, times a value, times seen)."""

    words: dict
    entries: list


class Word(NamedTuple):
    form: int
    role: int
    shape: int
    cluster: int
    prefix3: int = 0
    prefix5: int = 0
    suffix2: int = 0
    suffix3: int = 0
    tagged: int = 0


def shape(text):
    digits = sum(character in "0123456789" for character in text)
    if digits:
        return min(digits, 5) - 1 if digits == len(text) else 5
    return 6 + sum(len(text) > size for size in (2, 3, 5))


class Sentence:
    """In training, `own` lists the entries that the sentence itself added, and `noise` hides words."""

    def __init__(self, known, spellings, own=None, noise=None):
        noise, self.words, visible = noise or Noise(), [], []
        for text in spellings:
            count, cluster = known.words.get(text, (0, -1))
            visible.append(None if text not in known.words or noise.hides(count) else text)
            form, cluster = (hashed(text), cluster) if visible[-1] and count else (UNKNOWN, -1)
            affixes = map(hashed, (text[:3], text[:5], text[-2:], text[-3:]))
            self.words.append(Word(form, form, shape(text), cluster, *affixes))
        self.members = {}
        for start, end in spans(len(visible)):
            for entry, (phrase, kind, values, seen) in enumerate(known.entries):
                if own is not None:
                    values, seen = values - own.count(entry), seen - 1
                if list(phrase) != visible[start:end] or values <= 0 or not self.may_match(start, end, values):
                    continue
                trust = sum(10 * values > tenths * seen for tenths in (1, 5, 9))
                self.members.setdefault((start, end), []).append(
                    (entry, kind, trust + 4 * (values > 1) + 4 * (values > 4))
                )
                for at in range(start, end):
                    if trust >= 2 and end - start > self.words[at].tagged:
                        self.words[at] = self.words[at]._replace(role=100 + kind, tagged=end - start)

    def may_match(self, start, end, values):
        return True

    def word(self, at):
        if at < 0:
            return Word(BEFORE, BEFORE, 20, -2)
        return self.words[at] if at < len(self.words) else Word(AFTER, AFTER, 21, -3)

    def opening(self, at, context):
        second, left, word, right = map(self.word, range(at - 2, at + 2))
        found = keys(
            (1, context), (2, word.form), (3, left.form), (4, second.role), (5, second.role, left.role),
            (6, left.form, word.form), (8, left.role, context), (9, word.shape, left.role), (10, left.suffix2),
            (11, left.role, right.role),
        )  # fmt: skip
        if left.tagged or word.tagged:
            found += keys((7, left.role, word.role))
        if left.tagged or second.tagged:
            plain = [BEFORE, BEFORE, *(other.form for other in self.words[:at] if not other.tagged)]
            found += keys((16, plain[-1]), (17, plain[-2], plain[-1]))
        if word.cluster >= 0 or left.cluster >= 0:
            found += keys((13, left.cluster), (14, left.cluster, word.cluster))
        return found

    def inside(self, at, context):
        word = self.words[at]
        return keys(
            (20, context), (21, word.form), (22, word.form, context), (23, word.role),
            (24, word.shape, word.form == UNKNOWN), (25, word.prefix3), (26, word.prefix5), (27, word.suffix2),
            (28, word.suffix3), *[(32, word.cluster)] * (word.cluster >= 0),
        )  # fmt: skip

    def closing(self, at, context):
        word, right, second = map(self.word, range(at, at + 3))
        found = keys(
            (41, word.form), (42, right.form), (43, second.role), (44, right.role, second.role),
            (45, word.form, right.form), (47, right.role, context), (48, word.shape, right.role), (49, right.prefix3),
        )  # fmt: skip
        if word.tagged or right.tagged:
            found += keys((46, word.role, right.role))
        if word.cluster >= 0 or right.cluster >= 0:
            found += keys((50, right.cluster), (51, word.cluster, right.cluster))
        return found

    def value_features(self, start, end, context):
        found = self.opening(start, context) + self.closing(end - 1, context) + [key(60, min(end - start, 6) - 1)]
        found += [feature for at in range(start, end) for feature in self.inside(at, context)]
        plain = [word for word in self.words[max(start - 24, 0) : start] if not word.tagged]
        found += [key(15, word.form) for word in plain[-8:]] + [key(18, word.prefix5) for word in plain[-3:]]
        found += [key(52, word.role) for word in self.words[end : end + 4]]
        size, before = min(end - start, 3), self.word(start - 1).role
        for entry, kind, trust in self.members.get((start, end), ()):
            found += keys((61, kind, trust), (62, kind, size), (63, trust, size), (64, kind, before), (65, entry))
        return found

    def cut_features(self, cut, context):
        """The (features, label) of each value of a segmentation."""
        for (_, last, before), (start, end, label) in zip([(None, None, -1), *cut], cut, strict=False):
            yield self.value_features(start, end, context) + keys((70, before), (71, before, last == start)), label

    def intent_features(self):
        found = [key(81, self.word(len(self.words) - 1).role, AFTER)]
        for at, word in enumerate(self.words):
            found += keys((81, self.word(at - 1).role, word.role), (82, word.form))
            found += keys((83, word.prefix5), (84, word.prefix3), (85, word.suffix3))
            found += [key(86, word.role)] * (word.tagged > 0)
            found += [key(87, word.prefix5)] * (not any(other.tagged for other in self.words[: at + 1]))
            found += [key(88, word.prefix5)] * (at < 5) + [key(89, word.role, at)] * (at < 2)
        unknown = sum(word.form == UNKNOWN for word in self.words)
        return without_repeats([*found, key(91, 4 * unknown // max(len(self.words), 1))])


def spans(length):
    return [(start, end) for start in range(length) for end in range(start + 1, length + 1)]


def segmentations(length, labels, longest, start=0):
    """Tuples of (start, end, label)."""
    if start == length:
        yield ()
        return
    yield from segmentations(length, labels, longest, start + 1)
    for end in range(start + 1, min(start + longest, length) + 1):
        for rest in segmentations(length, labels, longest, end):
            for label in labels:
                yield ((start, end, label), *rest)


def cut_score(table, sentence, cut, context):
    return sum(table.scores(features)[label] for features, label in sentence.cut_features(cut, context))


def slot_gradient(table, sentence, context, longest, right, margin):
    """The softmax-margin loss, summed over the segmentations in `right`, and its slope by feature and label."""
    cuts = list(segmentations(len(sentence.words), range(len(table.columns)), longest))
    rewarded, masses, gradient = set().union(*right), {}, {}
    for cut in cuts:
        cost = sum(-margin if value in rewarded else margin for value in cut)
        masses[cut] = exp(cut_score(table, sentence, cut, context) + cost)
    total, wanted = sum(masses.values()), sum(masses[cut] for cut in right)
    for cut, mass in masses.items():
        for features, label in sentence.cut_features(cut, context):
            for feature in features:
                row = gradient.setdefault(feature, [0] * len(table.columns))
                row[label] += mass / total - (cut in right) * mass / wanted
    return log(total / wanted), gradient


def learn_intents(known, intents, unspelt, examples, noise, margin):
    """An example is (words, intent, unspelt values, own entries), or None for random words, which take the last
    label. Returns the summed softmax-margin loss of the intents."""
    loss, vocabulary = 0, list(known.words)
    for example in examples:
        if example is None:
            babble = (vocabulary[noise.draw() % len(vocabulary)] for _ in range(3 + noise.draw() % 6))
            example = babble, len(intents.columns) - 1, None, None
        words, right, values, own = example
        features = noise.thinned(Sentence(known, words, own, noise).intent_features())
        chances = softmax([score - margin * (label == right) for label, score in enumerate(intents.scores(features))])
        loss -= log(max(chances[right], 1e-9))
        intents.descend(features, [chance - (label == right) for label, chance in enumerate(chances)])
        intents.end_example()
        if values is not None:
            scores = unspelt.scores(features)
            unspelt.descend(features, [1 / (1 + exp(-score)) - (label in values) for label, score in enumerate(scores)])
            unspelt.end_example()
    return loss
