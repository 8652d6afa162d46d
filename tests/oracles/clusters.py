"""Clustering by trying every merge or move."""

from itertools import combinations

import numpy as np


def information(counts, classes):
    """The mutual information between neighbouring classes."""
    member = np.eye(max(classes) + 1)[list(classes)]
    joint = member.T @ counts @ member / counts.sum()
    apart = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return float((joint[joint > 0] * np.log(joint[joint > 0] / apart[joint > 0])).sum())


def best_merge(counts, classes, fixed):
    pairs = combinations(sorted(set(classes[fixed:])), 2)
    return max(information(counts, [a if c == b else c for c in classes]) for a, b in pairs)


def best_move(counts, classes, item, targets):
    return max(information(counts, [*classes[:item], target, *classes[item + 1 :]]) for target in targets)
