"""Parsing and covering by exhaustion. A rule is (head, body, weight), and a word is a lower-case letter."""

import math
from functools import cache


def cuts(body, start, end):
    """Every way to share start:end among the symbols."""
    if not body:
        return [[]] if start == end else []
    return [[(body[0], start, k), *rest] for k in range(start, end + 1) for rest in cuts(body[1:], k, end)]


def best_weights(rules, words):
    """The greatest weight of each (symbol, start, end) that can be derived."""
    best, changed = {(word, k, k + 1): 1.0 for k, word in enumerate(words)}, True
    while changed:
        changed = False
        for head, body, weight in rules:
            for start in range(len(words) + 1):
                for end in range(start, len(words) + 1):
                    for cut in cuts(body, start, end):
                        total = weight * math.prod(best.get(part, 0) for part in cut)
                        if total > best.get((head, start, end), 0):
                            best[head, start, end], changed = total, True
    return best


def count_trees(rules, words, root):
    derived, above = best_weights(rules, words), set()

    @cache
    def count(node):
        if node in above:
            return math.inf
        if node[0].islower():
            return 1
        above.add(node)
        ways = [cut for head, body, _ in rules if head == node[0] for cut in cuts(body, *node[1:])]
        total = sum(math.prod(map(count, cut)) for cut in ways if all(part in derived for part in cut))
        above.remove(node)
        return total

    return count((root, 0, len(words))) if (root, 0, len(words)) in derived else 0


def covers(spans, start, size, after_skip=False):
    """Every cover by (type, start, end), in which two skipped runs never meet."""
    if start == size:
        return [[]]
    options = [span for span in spans if span[1] == start < span[2]]
    options += [] if after_skip else [("skipped", start, end) for end in range(start + 1, size + 1)]
    return [[span, *rest] for span in options for rest in covers(spans, span[2], size, span[0] == "skipped")]


def cover_cost(cover):
    return sum(end - start for kind, start, end in cover if kind == "skipped"), sum(s[0] != "skipped" for s in cover)


def repeats(words):
    """The words that are deleted as the first copy of repeated ones."""
    deleted = []
    while (at := len(deleted)) < len(words):
        size = next((k for k in range(1, 25) if words[at : at + k] == words[at + k : at + 2 * k]), 0)
        deleted += [True] * size or [False]
    return deleted
