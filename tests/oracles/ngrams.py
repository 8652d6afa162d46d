"""N-gram counts and smoothing over dictionaries, and phrase models by enumeration."""

from collections import Counter


def count(sentences, order):
    counts = Counter()
    for sentence in sentences:
        words = ("<s>", *sentence.split(), "</s>")
        counts.update(words[at : at + n] for n in range(1, order + 1) for at in range(len(words) - n + 1))
    return counts


def followers(counts, context):
    return {gram[-1]: c for gram, c in counts.items() if gram[:-1] == context and gram != ("<s>",)}


def kneser_ney(counts, order, vocabulary, context, word):
    """With the fall-back discounts of 0.5, 1 and 1.5."""
    lower = kneser_ney(counts, order, vocabulary, context[1:], word) if context else 1 / (len(vocabulary) - 1)
    seen = followers(counts, context)
    if len(context) < order - 1 and context[:1] != ("<s>",):
        seen = {w: sum(gram[1:] == (*context, w) for gram in counts) for w in seen}
    if not seen:
        return lower
    taken = {w: min(c, 3) / 2 for w, c in seen.items()}
    return (seen.get(word, 0) - taken.get(word, 0) + sum(taken.values()) * lower) / sum(seen.values())


def witten_bell(counts, order, vocabulary, context, word):
    """Katz back-off; the unigrams are interpolated with the uniform distribution."""
    seen = followers(counts, context)
    total = sum(seen.values()) + len(seen)
    if not context:
        return (seen.get(word, 0) + len(seen) / (len(vocabulary) - 1)) / total
    if word in seen:
        return seen[word] / total
    lower = {w: witten_bell(counts, order, vocabulary, context[1:], w) for w in [word, *seen]}
    return lower[word] * (len(seen) / total / (1 - sum(lower[w] for w in seen)) if seen else 1)


def cuts(words, phrases):
    """Each way to spell the words with the phrases, as lists of phrase numbers."""
    if not words:
        yield []
    for number, phrase in enumerate(phrases):
        if words and words[: len(phrase)] == phrase:
            for rest in cuts(words[len(phrase) :], phrases):
                yield [number, *rest]


def segmentation_chances(model, sentence):
    """The probability of each segmentation of a sentence under a phrased model."""
    from atiscore._kernels import Vocabulary
    from atiscore.lm._ngram import build_table

    arrays = model._arrays
    phrases = [model._spell(number).split() for number in range(len(arrays["phrase_tokens"]))]
    tables = [
        build_table(Vocabulary(map(str, range(arrays[f"{n}.orders"][2] - 1))), arrays, f"{n}.") for n in model._tables
    ]
    words = [word if word in model else "<unk>" for word in sentence.split()]
    chances = {}
    for cut in cuts([*words, "</s>"], phrases):
        states, chance = [table.start for table in tables], 1.0
        for phrase in cut:
            steps = [t.step(s, str(k)) for t, s, k in zip(tables, states, arrays["phrase_tokens"][phrase], strict=True)]
            chance *= sum(10**score * w for (score, _), w in zip(steps, arrays["phrase_weights"][phrase], strict=True))
            states = [state for _, state in steps]
        chances[tuple(cut)] = chance
    return chances
