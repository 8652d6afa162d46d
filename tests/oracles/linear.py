"""Hashed features, dropout, and a table of weights learnt by averaged AdaGrad (Duchi et al. 2011, diagonal form)."""

from math import exp, sqrt

WORD = (1 << 64) - 1
GOLDEN, MIXER, TEMPLATE = 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F


def mix(x):
    x &= WORD
    for _ in range(2):
        x = (x ^ x >> 32) * MIXER & WORD
    return x ^ x >> 32


def combine(seed, value):
    return mix(seed * GOLDEN + value + 1)


def hashed(text):
    value = 0xCBF29CE484222325
    for byte in text.encode():
        value = (value ^ byte) * 0x100000001B3 & WORD
    return mix(value)


def key(template, a=0, b=0):
    return ((a * GOLDEN + b) * MIXER + template * TEMPLATE) & WORD


def keys(*features):
    return [key(*feature) for feature in features]


def without_repeats(features):
    """A repeat is dropped unless another feature has since taken its place in a table of 512."""
    recent, kept = {}, []
    for feature in features:
        if recent.get(mix(feature) >> 55) != feature:
            kept.append(feature)
        recent[mix(feature) >> 55] = feature
    return kept


class Noise:
    """The random numbers of one pass of training."""

    def __init__(self, seed=0, word_dropout=0, dropout=0):
        self.state, self.word_dropout, self.dropout = mix(seed), word_dropout, dropout

    def draw(self):
        self.state += GOLDEN
        return mix(self.state)

    def hides(self, count):
        return self.word_dropout > 0 and (self.draw() >> 11) / 2**53 < self.word_dropout / (self.word_dropout + count)

    def thinned(self, features, safe=0):
        threshold = int(self.dropout * 65536)
        return features[:safe] + [f for f in features[safe:] if not threshold or self.draw() % 65536 >= threshold]


def softmax(scores):
    masses = [exp(score - max(scores)) for score in scores]
    return [mass / sum(masses) for mass in masses]


class Table:
    """`columns[label]` lists the parameters whose sum is a feature's weight for that label, besides column 0, which
    all labels share. `weights[feature]` is by label. Features in `settled` start with that sum of squared slopes."""

    def __init__(self, columns, weights=(), rate=0, damping=1, least=0, settled=()):
        self.columns = [{0, *own} for own in columns]
        self.weights = {feature: list(row) for feature, row in dict(weights).items()}
        self.rate, self.damping, self.least, self.settled = rate, damping, least, dict(settled)
        self.squares, self.history = {}, []

    def row(self, feature):
        return self.weights.get(feature, [0] * len(self.columns))

    def scores(self, features):
        rows = [self.row(feature) for feature in features]
        return [sum(row[label] for row in rows) for label in range(len(self.columns))]

    def descend(self, features, gradient):
        for column in set().union(*self.columns):
            labels = [label for label, own in enumerate(self.columns) if column in own]
            slope = sum(gradient[label] for label in labels)
            for feature in features if abs(slope) >= self.least else ():
                square = self.squares.get((feature, column), self.settled.get(feature, 0)) + slope**2
                self.squares[feature, column] = square
                row = self.weights[feature] = self.row(feature)
                for label in labels:
                    row[label] -= self.rate * slope / sqrt(square + self.damping)

    def end_example(self):
        self.history.append({feature: list(row) for feature, row in self.weights.items()})

    def averaged(self):
        """The mean of the weights as they stood after each example."""
        history, labels = self.history or [self.weights], range(len(self.columns))
        return {
            feature: [
                sum(past[feature][label] for past in history if feature in past) / len(history) for label in labels
            ]
            for feature in self.weights
        }
