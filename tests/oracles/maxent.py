"""Log-linear models by enumeration. A history is a list of (features and values, log prior, observed count)."""

import math

import numpy as np


def value(pairs, feature):
    return sum(amount for i, amount in pairs if i == feature)


def probabilities(history, weights):
    masses = [math.exp(prior + sum(weights[i] * amount for i, amount in pairs)) for pairs, prior, _ in history]
    return [mass / sum(masses) for mass in masses]


def weighted(histories, weights):
    """Each candidate's features, observed count, expected count and probability."""
    for history in histories:
        total = sum(count for _, _, count in history)
        for (pairs, _, count), p in zip(history, probabilities(history, weights), strict=True):
            yield pairs, count, total * p, p


def log_likelihood(histories, weights):
    return sum(count * math.log(p) for _, count, _, p in weighted(histories, weights) if count)


def totals(histories, weights, feature):
    """Observed and expected."""
    rows = list(weighted(histories, weights))
    return tuple(sum(row[column] * value(row[0], feature) for row in rows) for column in (1, 2))


def peak(concave, low, high):
    for _ in range(70):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if concave(left) < concave(right) else (low, right)
    return low


def scaling_step(histories, weights, feature, l2, l1):
    """The step that maximises this feature's term of the bound of IIS."""
    target = totals(histories, weights, feature)[0]
    terms = [
        (expected * amount, math.copysign(sum(abs(other) for _, other in pairs), amount))
        for pairs, _, expected, _ in weighted(histories, weights)
        for i, amount in pairs
        if i == feature and amount
    ]

    def bound(step):
        weight = weights[feature] + step
        return step * target - sum(a / m * math.exp(step * m) for a, m in terms) - l2 / 2 * weight**2 - l1 * abs(weight)

    return peak(bound, -20, 20)


def gain(histories, weights, feature, l2):
    def objective(step):
        moved = [weight + step * (i == feature) for i, weight in enumerate(weights)]
        return log_likelihood(histories, moved) - l2 / 2 * step**2

    return objective(peak(objective, -20, 20)) - objective(0)


def near_duplicates(histories, size, minimum):
    rows = [row for history in histories for row in history]
    fired = [{c for c, row in enumerate(rows) if any(i == f and amount for i, amount in row[0])} for f in range(size)]

    def count(candidates):
        return sum(rows[c][2] for c in candidates)

    kept = []
    for feature in sorted(range(size), key=lambda f: -count(fired[f])):
        if all(count(fired[feature] ^ fired[other]) >= minimum for other in kept):
            kept.append(feature)
    return sorted(set(range(size)) - set(kept))


def inverse_hessian(diagonal, pairs):
    """The BFGS updates as dense matrices."""
    matrix = np.diag(diagonal)
    for s, y, product in pairs:
        shear = np.eye(len(s)) - np.outer(s, y) / product
        matrix = shear @ matrix @ shear.T + np.outer(s, s) / product
    return matrix
