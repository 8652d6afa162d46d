"""Tree events as whole partial trees, a recursive matcher of one feature against one event, and the prior's sums."""

import re
from collections import Counter
from itertools import combinations

STOP, NONE = "<stop>", "<none>"


def events(tree):
    """Each event as a partial tree of (label, children), whose last leaf is the future."""
    yield tree.label, ()
    done = ()
    for child in tree.children:
        for event in events(child):
            yield tree.label, (*done, event)
        done += (whole(child),)
    yield tree.label, (*done, (STOP, ()))


def whole(tree):
    return tree.label, tuple(map(whole, tree.children))


def spine(event):
    return [event, *(spine(event[1][-1]) if event[1] else [])]


def preorder(node):
    return [node[0], *(label for child in node[1] for label in preorder(child))]


def context(event, scopes):
    """Scope, parent, place, left sibling and future."""
    *above, future = spine(event)
    scope = next((label for label, _ in reversed(above) if label in scopes), NONE)
    parent, children = above[-1] if above else (NONE, [future])
    return scope, parent, min(len(children) - 1, 8), children[-2][0] if len(children) > 1 else NONE, future[0]


def parse(feature):
    """Its clauses, and a tree of (denied, test, children, marks). Labels must need no quotes."""
    tokens = re.findall(r"[()~]|[^\s()~]+", feature)[::-1]

    def node():
        denied = tokens[-1] == "~" and bool(tokens.pop())
        if tokens[-1] != "(":
            return denied, tokens.pop(), [], []
        tokens.pop()
        test, children, marks = tokens.pop(), [], []
        while tokens[-1] != ")":
            if tokens[-1] in ("L", "R") or tokens[-1][0] == "#":
                marks.append(tokens.pop())
            else:
                children.append(node())
        tokens.pop()
        return denied, test, children, marks

    clauses = []
    while tokens[-1] in ("in", "under", "after", "behind"):
        clauses.append((tokens.pop(), node()))
    return clauses, node()


def passes(test, label):
    return test in ("?", label) or (label in test.lstrip("!").split("|")) != (test[0] == "!")


def overlays(pattern, node):
    return passes(pattern[1], node[0]) and covers(pattern[2], pattern[3], node[1])


def covers(patterns, marks, nodes):
    wanted = [pattern for pattern in patterns if not pattern[0]]
    if any(mark[0] == "#" and int(mark[1:]) != len(nodes) for mark in marks):
        return False
    if any(overlays(pattern, node) for pattern in patterns if pattern[0] for node in nodes):
        return False
    return any(
        ("L" not in marks or places == tuple(range(len(wanted))))
        and ("R" not in marks or places == tuple(range(len(nodes) - len(wanted), len(nodes))))
        and not ({"L", "R"} <= set(marks) and len(wanted) != len(nodes))
        and all(overlays(pattern, nodes[place]) for pattern, place in zip(wanted, places, strict=True))
        for places in combinations(range(len(nodes)), len(wanted))
    )


def fires(feature, event, scopes):
    clauses, pattern = feature
    path, nodes = [pattern], spine(event)
    while path[-1][2]:
        path.append(path[-1][2][-1])
    if len(path) > len(nodes):
        return False
    for part, node in zip(path[::-1], nodes[::-1], strict=False):
        if not (passes(part[1], node[0]) and covers(part[2][:-1], part[3], node[1][:-1])):
            return False
    earlier = preorder(event)[:-1]
    behind = list(earlier)
    for word, (denied, test, _, _) in clauses:
        found = {
            "in": [context(event, scopes)[0]],
            "under": [node[0] for node in nodes[:-1]],
            "after": earlier,
            "behind": behind[-1:],
        }[word]
        if any(passes(test, label) for label in found) == denied:
            return False
        if word == "behind" and not denied:
            behind.pop()
    return True


def prior_parts(counted, event, legal):
    """The eight distributions of the prior at an event's future, given the contexts of the training events."""
    scope, parent, place, left, future = event
    known = {row[4] for row in counted if row[1] == parent} & legal
    unigrams = [row[4] for row in counted]
    bags = [
        [row[4] for row in counted if row[:4] == (scope, parent, place, left)],
        [row[4] for row in counted if row[:3] == (scope, parent, place)],
        [row[4] for row in counted if row[1:3] == (parent, place)],
        [row[4] for row in counted if row[1] == parent],
        [label for label in unigrams if label in known],
        known,
        unigrams,
        legal,
    ]
    counts = [Counter(label for label in bag if label in legal) for bag in bags]
    return [count[future] / max(count.total(), 1) for count in counts]
