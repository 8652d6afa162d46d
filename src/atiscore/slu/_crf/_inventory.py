"""What a corpus adds to a tagger before any weight is learnt: labels, words, values, and the user's lists."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import PhraseTrie, Vocabulary
from ...core._arrays import Array, offsets_of, pack_words, take_rows, unpack_words
from ...core._scratch import Scratch, spans
from ...corpus._lexicon import Lexicon
from ...corpus._tokenizer import Tokenizer
from ...ngrams._clustering import FIXED, cluster
from ...ngrams._counting import count_blocks
from ...ngrams._levels import counted_levels
from ...ngrams._numbering import with_starts
from ...ngrams._symbols import END
from .._classes import added_phrases, class_of, served_classes
from .._settings import TaggerSettings
from .._weights import extend_columns, relabel
from ._alignments import LONGEST_VALUE, split_label
from ._examples import ExampleTable, TrainingData
from ._lists import listed_class, pattern_class, patterns_served, with_synonyms
from ._model import TABLES, CrfModel, table_labels

ALLOWED, WHERE_LISTED = 1, 2  # in the array `allowed`
_MOST_CLUSTERS = 100
_COUNTING_BYTES = 1 << 24
_LISTED_COUNT = 3  # a phrase of the user's lexicon counts as a value seen this often
_LONGEST_MATCH = 24  # of a pattern, in tokens, unless an annotated value is longer


def _label_class(label: str) -> str:
    return class_of(split_label(label)[0])


class ListLinks(NamedTuple):
    """The user's lists, and for each list's name the classes of slots that it serves."""

    phrases: Lexicon
    served_by_phrases: dict[str, list[str]]
    served_by_patterns: dict[str, list[str]]
    new_slots: list[str]  # those that only a list names
    longest: int


def _known_values(model: CrfModel, examples: ExampleTable) -> Lexicon:
    settings, arrays = model.settings, model.arrays
    values: dict[str, list[str]] = {}
    spellings, words = unpack_words(arrays["vocabulary"]), arrays["phrase_words"].tolist()
    extents = pairwise(arrays["phrase_offsets"].tolist())
    for number, (start, end) in zip(arrays["phrase_tallies"][:, 0].tolist(), extents, strict=True):
        if not settings["classes"][number].startswith("."):
            values.setdefault(settings["classes"][number], []).append(" ".join(spellings[w] for w in words[start:end]))
    forms, classes = examples.tokens.words(), list(map(_label_class, examples.labels))
    for rows in examples.first_values():
        for example, _, start, end, label in rows.tolist():
            values.setdefault(classes[label], []).append(" ".join(forms[example][start:end]))
    return Lexicon(values)


def link_lists(model: CrfModel, examples: ExampleTable, data: TrainingData) -> ListLinks:
    lists = data.lists
    phrases = lists.phrases()
    patterns = {name: list[str]() for name in (lists.types["kinds"] if lists.types else ())} | lists.patterns
    if not (phrases or patterns or lists.synonyms):
        return ListLinks(phrases, {}, {}, [], 0)
    tokenizer = model.tokenizer()
    values = _known_values(model, examples)
    classes = {*values, *map(_label_class, model.settings["labels"])}
    phrases = with_synonyms(phrases, values, lists.synonyms, tokenizer)
    by_phrases = served_classes(phrases, values, classes, tokenizer)
    by_patterns = patterns_served(patterns, data.frames, data.tokens, classes)
    # In Rasa's data, a list that is named after an intent is evidence for that intent.
    taken = {*model.settings["intents"], *(frame.intent for frame in data.frames)}
    new_slots = set()
    for names, served in ((lists.lookups, by_phrases), (patterns, by_patterns)):
        for name in names:
            if not served[name] and name not in taken:
                served[name] = [class_of(name)]
                new_slots.add(name)
    longest = tokenizer.tokens(p for name in phrases if by_phrases[name] for p in phrases[name]).longest
    if patterns:
        longest = max(longest, _LONGEST_MATCH)
    return ListLinks(phrases, by_phrases, by_patterns, sorted(new_slots), longest)


def _extended(old: list[Any], new: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys([*old, *sorted(new)]))


def extend_labels(
    old: TaggerSettings, arrays: dict[str, Array], examples: ExampleTable, links: ListLinks
) -> TaggerSettings:
    """Old labels keep their numbers, which the features and the listed rows depend on."""
    names = list(examples.labels)
    longest = max(old["longest"], links.longest)
    seen = set[tuple[str | None, str]]()  # each label with its container, or None
    for rows in examples.first_values():
        numbers, _, starts, ends, labels = rows.T
        longest = max(longest, int((ends - starts + 2).max(initial=0)))
        inner = numbers >= examples.size
        seen.update((None, names[label]) for label in set(labels[~inner].tolist()))
        seen.update((examples.contexts[number], names[label]) for number, *_, label in rows[inner].tolist())
    unspelt = {pair for pairs in examples.unspelt.values() for pair in pairs}
    new: TaggerSettings = {
        **old,
        "intents": _extended(old["intents"], set(examples.contexts[: examples.size]) - {None}),
        "containers": _extended(old["containers"], set(examples.contexts[examples.size :])),
        "labels": _extended(old["labels"], {*links.new_slots, *(label for _, label in seen)}),
        "unspelt": [list(pair) for pair in _extended(list(map(tuple, old["unspelt"])), unspelt)],
        "longest": min(longest, LONGEST_VALUE),
    }
    before, after = table_labels(old), table_labels(new)
    new["columns"] = {name: extend_columns(old["columns"][name], after[name]) for name in TABLES}
    for name in TABLES:
        if f"{name}.dense" in arrays:
            arrays |= relabel(name, before[name], after[name], arrays)

    # Any intent may take any outermost label; a container takes only the labels that it was seen with.
    intents, known = len(new["intents"]), arrays["allowed"]
    allowed = np.zeros((intents + len(new["containers"]), len(new["labels"])), np.uint8)
    allowed[:intents, : known.shape[1]] = known[:1].max(axis=0, initial=0)
    allowed[intents : intents + len(old["containers"]), : known.shape[1]] = known[len(old["intents"]) :]
    allowed[:intents, list(map(new["labels"].index, links.new_slots))] = WHERE_LISTED
    for context, label in seen:
        row = slice(intents) if context is None else intents + new["containers"].index(context)
        allowed[row, new["labels"].index(label)] = ALLOWED
    arrays["allowed"] = allowed
    return new


def _word_clusters(words: Array, offsets: Array, size: int) -> Array:
    """Classes of words with like neighbours. An update leaves them as they are, since weights depend on them."""

    def blocks() -> Iterator[Array]:
        for rows in spans(0, len(offsets) - 1, 1 << 12):
            cuts = offsets[rows.start : rows.stop + 1]
            yield with_starts(np.insert(words[cuts[0] : cuts[-1]] + FIXED, cuts[1:] - cuts[0], END))

    scratch = Scratch(memory=_COUNTING_BYTES + (size << 8))
    bigrams = counted_levels(count_blocks(blocks(), 2, range(FIXED + size), scratch))[1]
    classes = int(np.clip(size // 10, 1, _MOST_CLUSTERS))
    return cluster(bigrams.parents, bigrams.words, bigrams.counts, FIXED + size, classes, "exchange")[FIXED:]


def extend_gazetteer(
    settings: TaggerSettings, arrays: dict[str, Array], examples: ExampleTable, links: ListLinks, tokenizer: Tokenizer
) -> tuple[Array, Array]:
    """Add the words and values of the examples, and the lists. Returns, with offsets, the entries that each example's
    sentence added."""
    vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
    words, offsets = examples.tokens.ids(vocabulary, grow=True), examples.tokens.offsets()
    classes = {name: number for number, name in enumerate(settings["classes"])}
    old_words, old_tallies = arrays["phrase_words"], arrays["phrase_tallies"]
    extents = zip(old_tallies[:, 0].tolist(), pairwise(arrays["phrase_offsets"].tolist()), strict=True)
    entries = {(c, old_words[start:end].tobytes()): number for number, (c, (start, end)) in enumerate(extents)}

    def entry(name: str, phrase: Array) -> int:
        return entries.setdefault((classes.setdefault(name, len(classes)), phrase.tobytes()), len(entries))

    class_names, own, owners = list(map(_label_class, examples.labels)), [words[:0]], [words[:0]]
    for rows in examples.first_values():
        numbers, _, starts, ends, labels = rows.T
        firsts = offsets[numbers]
        places = zip(labels.tolist(), (firsts + starts).tolist(), (firsts + ends).tolist(), strict=True)
        own.append(np.array([entry(class_names[label], words[start:end]) for label, start, end in places], np.int32))
        owners.append(examples.sentences[numbers])
    own_entries, own_sentences = np.concatenate(own), np.concatenate(owners)
    del own, owners
    # A listed phrase joins each class that its list serves, and the list's own.
    listed = {listed_class(name): phrases for name, phrases in links.phrases.items()}
    given = set()
    for name, phrases in [*added_phrases(links.phrases, links.served_by_phrases).items(), *listed.items()]:
        members = tokenizer.tokens(phrases)
        ids = members.ids(vocabulary, grow=True)
        given |= {entry(name, ids[start:end]) for start, end in pairwise(members.offsets().tolist())}
    for name in links.served_by_patterns:
        classes.setdefault(pattern_class(name), len(classes))

    phrase_words = np.frombuffer(b"".join(phrase for _, phrase in entries), np.int32)
    phrase_offsets = offsets_of([len(phrase) // phrase_words.itemsize for _, phrase in entries])
    words, offsets = words[: offsets[examples.size]], offsets[: examples.size + 1]
    tallies = np.zeros((len(entries), 3), np.int32)
    tallies[: len(old_tallies)] = old_tallies
    tallies[:, 0] = [number for number, _ in entries]
    np.add.at(tallies[:, 1], own_entries, np.int32(1))
    tallies[:, 2] += PhraseTrie(phrase_words, phrase_offsets).occurrences(words, offsets)
    tallies[sorted(given), 1:] += _LISTED_COUNT
    added = (0, len(vocabulary) - len(arrays["word_counts"]))
    clusters = np.pad(arrays["word_clusters"], added, constant_values=-1)
    if not len(arrays["word_clusters"]) and len(words):
        clusters = _word_clusters(words, offsets, len(vocabulary))
    word_counts = np.pad(arrays["word_counts"], added)
    np.add.at(word_counts, words, np.int32(1))
    settings["classes"] = list(classes)
    arrays |= {
        "vocabulary": pack_words(vocabulary.words()),
        "word_counts": word_counts.astype(np.int32),
        "word_clusters": clusters,
        "phrase_words": phrase_words,
        "phrase_offsets": phrase_offsets,
        "phrase_tallies": tallies,
    }
    return _by_example(own_entries, own_sentences, examples)


def _by_example(entries: Array, sentences: Array, examples: ExampleTable) -> tuple[Array, Array]:
    counts = np.zeros(examples.size, np.int32)
    np.add.at(counts, sentences, np.int32(1))
    if examples.size == len(examples.texts):
        return entries, offsets_of(counts)
    taken, offsets = take_rows(offsets_of(counts), examples.sentences)
    return entries[sentences.argsort(kind="stable")][taken], offsets


def listed_labels(settings: TaggerSettings, links: ListLinks) -> set[tuple[int, int]]:
    """The number of each list's class in the gazetteer, with that of each label that the list is for."""
    served = {listed_class(name): classes for name, classes in links.served_by_phrases.items()}
    served |= {pattern_class(name): classes for name, classes in links.served_by_patterns.items()}
    return {
        (number, label)
        for number, name in enumerate(settings["classes"])
        for label, label_name in enumerate(settings["labels"])
        if name in served and _label_class(label_name) in served[name]
    }
