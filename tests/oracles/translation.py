"""Phrases of sentences and forms, the features that fire on them, and all small forms."""

from itertools import combinations


def key(family, *symbols):
    return family << 60 | sum((symbol + 1) << shift for symbol, shift in zip(symbols, (40, 20, 0), strict=False))


def sentence_phrases(words):
    found = {0, *(key(0, *words[at : at + n]) for n in (1, 2, 3) for at in range(len(words) - n + 1))}
    for (i, a), (j, b) in combinations(enumerate(words), 2):
        found |= {key(1, *sorted((a, b)))} if j - i <= 2 else set()
        found |= {key(2, a, b)} if 2 <= j - i <= 6 else set()
    return found


def form_phrases(tree, above=()):
    chain = (*above[-2:], int(tree.label))
    found = {key(0, *chain[at:]) for at in range(len(chain))}
    found |= {key(1, *sorted((int(a.label), int(b.label)))) for a, b in combinations(tree.children, 2)}
    return found.union(*(form_phrases(child, chain) for child in tree.children))


def fires(feature, informants, source, target):
    kind, source_key, target_key = feature
    informed = any(s in source and t == target_key for s, t in informants)
    present = target_key in target
    return [source_key in source and present, present and not informed, informed and not present][kind]
