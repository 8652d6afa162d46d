"""Phrase matching and value binding."""


def occurrences(words, phrase):
    return [at for at in range(len(words) - len(phrase) + 1) if phrase and words[at : at + len(phrase)] == phrase]


def longest_matches(words, phrases):
    found = [(at, at + len(p), number) for number, p in enumerate(phrases) for at in occurrences(words, p)]
    kept = []
    for start, end, number in sorted(found, key=lambda match: (match[0] - match[1], match[0])):
        if all(end <= a or b <= start or (a, b) == (start, end) for a, b, _ in kept):
            kept.append((start, end, number))
    return set(kept)


def bind_values(words, values):
    bound, claimed = set(), [False] * len(words)
    for phrase in sorted(dict.fromkeys(map(tuple, values)), key=len, reverse=True):
        twins = [number for number, value in enumerate(values) if tuple(value) == phrase]
        starts = [at for at in occurrences(words, list(phrase)) if not any(claimed[at : at + len(phrase)])]
        bound |= {(at, at + len(phrase), twin) for at in starts for twin in twins}
        for at in starts if len(starts) <= len(twins) else []:
            claimed[at : at + len(phrase)] = [True] * len(phrase)
    return bound, claimed
