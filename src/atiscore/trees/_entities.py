"""Entity tagging of a sentence and its form together, and untagging (Koppelman, section 3.1)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from ..core._model import strings
from ..core._tree import Tree
from ..corpus._lexicon import Lexicon, LexiconSource, as_lexicon
from ..corpus._tokenizer import normal_forms, tokenize
from ..values._words import read_clock, read_number, says_half
from ._canonical import Canon, tag_giver
from ._settings import EntitySettings
from ._syntax import Forms, corpus_pairs

Words = tuple[str, ...]
Entity = tuple[str, str]  # its type and its label
_RULES = ("copy", "number", "clock")
_LONGEST_NUMBER = 5
_LONGEST_ALIAS = 3


class Mention(NamedTuple):
    """The words from `start` to `end` name the entity `label` of the type `kind`."""

    start: int
    end: int
    kind: str
    label: str


class Tagged(NamedTuple):
    """A sentence and perhaps its form, with tags such as CITY_1 for the entities.

    Attributes:
        words: The sentence's.
        tree: The form, or None if none was given.
        values: The entity that each tag stands for.
    """

    words: Words
    tree: Tree | None
    values: dict[str, str]


def _by_rule(rule: str, words: Words, start: int, end: int) -> str | None:
    if rule == "clock":
        return read_clock(words[start:end], words[end : end + 3])
    return read_number(words[start:end]) if rule == "number" else "_".join(words[start:end])


def _ambiguous_time(words: Words, start: int, end: int) -> int | None:
    """A time that may be 12 hours later, as the sentence does not say which half of the day it is in."""
    time = read_clock(words[start:end], words[end : end + 3])
    return int(time) if time and 100 <= int(time) < 1200 and not says_half(words[start : end + 3]) else None


def _longest_first(found: Iterable[Mention]) -> list[Mention]:
    kept: list[Mention] = []
    for mention in sorted(found, key=lambda m: (m.start - m.end, m)):
        if all(mention.end <= other.start or other.end <= mention.start for other in kept):
            kept.append(mention)
    return sorted(kept)


def _grams(words: Words, longest: int) -> Iterator[tuple[int, int]]:
    return ((at, end) for at in range(len(words)) for end in range(at + 1, min(at + longest, len(words)) + 1))


class EntityNames:
    """How the entities of one corpus are named: what `EntityTagger` wraps, and the translator uses."""

    def __init__(self, canon: Canon, settings: EntitySettings) -> None:
        self.canon = canon
        pairs = ((str(kind), strings(pair)) for kind, pair in settings["types"].items())
        self.types = {kind: (rule, suffix) for kind, (rule, suffix) in pairs}
        self.labels = {(row[0], tuple(row[1].split(" "))): row[2] for row in map(strings, settings["names"])}
        self.sure = {tuple(row[0].split(" ")): row[1] for row in map(strings, settings["sure"])}
        self._afternoon_hours = set(map(int, settings.get("afternoon_hours", ())))
        self.settings = settings

    def label(self, kind: str, words: Words, start: int, end: int, spelling: str) -> str:
        """The entity that some words name, given its type."""
        if self.canon.syntax == "top":
            return spelling
        rule, suffix = self.types[kind]
        ruled = _by_rule(rule, words, start, end)
        if rule == "clock" and ruled is not None:
            time = _ambiguous_time(words, start, end)
            return (str(time + 1200) if time and time // 100 in self._afternoon_hours else ruled) + suffix
        if (kind, words[start:end]) in self.labels:
            return self.labels[kind, words[start:end]]
        if rule == "number" and ruled is not None:
            return ruled + suffix
        parts = sorted((words[start + a : start + b] for a, b in _grams(words[start:end], 4)), key=len, reverse=True)
        known = (self.labels[kind, part] for part in parts if (kind, part) in self.labels and rule != "copy")
        return next(known, "_".join(words[start:end]) + suffix)

    def lexicon(self) -> dict[str, list[str]]:
        phrases: dict[str, list[str]] = {}
        for kind, words in self.labels:
            phrases.setdefault(kind, []).append(" ".join(words))
        return phrases


class EntityTagger:
    """Knows how sentences name the entities of their forms. Get one from `learn`.

    A name is an entity's own spelling, a phrase of the lexicon, a number or clock time, or a phrase that keeps
    company with the entity in training.
    """

    def __init__(self, canon: Canon, settings: Mapping[str, Any]) -> None:
        """Programs call `learn`, which calls this with the `canon` of the corpus and the `settings` that it learnt."""
        self._canon = canon
        self._names = EntityNames(canon, cast(EntitySettings, dict(settings)))

    def __getstate__(self) -> dict[str, Any]:
        return {"_canon": self._canon, "_settings": self._names.settings}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self._canon, self._names = state["_canon"], EntityNames(state["_canon"], state["_settings"])

    @classmethod
    def learn(cls, corpus: Forms, *, lexicon: LexiconSource = None, syntax: str | None = None) -> "EntityTagger":
        """Learn how sentences name their entities.

        Args:
            corpus: A file, or any iterable of (sentence, form).
            lexicon: More names: a file, or a mapping from types of entity to phrases.
            syntax: sexpr, functional or top. By default it is detected.
        """
        pairs, syntax = corpus_pairs(corpus, syntax)
        canon = Canon.infer((pair.tree for pair in pairs), syntax)
        sentences = normal_forms(pair.text or "" for pair in pairs)
        names, _ = learn_entities(canon, sentences, [canon.meaning(pair.tree) for pair in pairs], as_lexicon(lexicon))
        return EntityTagger(canon, names.settings)

    def tag(self, sentence: str, form: Tree | None = None) -> Tagged:
        """Tag the entities of `form` that `sentence` names, in both.

        Without a form, it tags the phrases that were mostly names in training, and those of the lexicon that were never
        plain words.
        """
        tokens = tokenize(sentence)
        words = tuple(token.word for token in tokens)
        if form is None:
            found = []
            for start, end in _grams(words, 8):
                if (kind := self._names.sure.get(words[start:end])) is not None:
                    spelling = sentence[tokens[start].start : tokens[end - 1].end]
                    found.append(Mention(start, end, kind, self._names.label(kind, words, start, end, spelling)))
            mentions = _longest_first(found)
        else:
            form = self._canon.meaning(form)
            names: dict[Entity, set[Words]] = {}
            for (kind, phrase), label in self._names.labels.items():
                names.setdefault((kind, label), set()).add(phrase)
            mentions = _align(words, self._canon.entities(form), names, self._canon)
        tag = tag_giver()
        tags = {(kind, label): tag(kind, label) for _, _, kind, label in mentions}
        tagged = list(words)
        for start, end, kind, label in reversed(mentions):
            tagged[start:end] = [tags[kind, label]]
        tree = form and self._canon.replace_entities(form, lambda kind, label: tags.get((kind, label), label))
        return Tagged(tuple(tagged), tree, {tag: label for (_, label), tag in tags.items()})

    @staticmethod
    def untag(tree: Tree, values: Mapping[str, str]) -> Tree:
        """Put the entities back in `tree`. `values` says what each tag stands for, as in `Tagged`."""
        outline = ((depth, n.label if n.children else values.get(n.label, n.label)) for depth, n in tree.walk())
        return Tree.from_outline(outline)


def _stem(label: str, canon: Canon) -> str:
    """A label without the type that it may end in."""
    return label.rpartition(":")[0] if canon.syntax != "top" and not canon.holders and ":" in label else label


def _align(words: Words, entities: Sequence[Entity], names: Mapping[Entity, set[Words]], canon: Canon) -> list[Mention]:
    found = []
    stems = [_stem(label, canon) for _, label in entities]
    for entity, stem, spelt in zip(entities, stems, normal_forms(s.replace("_", " ") for s in stems), strict=True):
        for name in {spelt, *names.get(entity, ())} - {()}:
            places = (at for at, word in enumerate(words) if word == name[0] and words[at : at + len(name)] == name)
            found += [Mention(at, at + len(name), *entity) for at in places]
        for span in _grams(words, _LONGEST_NUMBER) if stem.isdecimal() and canon.syntax != "top" else ():
            time = _by_rule("clock", words, *span)
            later = str(int(time) + 1200) if time and _ambiguous_time(words, *span) else None
            if stem in (_by_rule("number", words, *span), time, later):
                found.append(Mention(*span, *entity))
    return _longest_first(found)


def _listed_names(
    lexicon: Lexicon, stems: Mapping[str, set[str]], suffixes: Mapping[str, str]
) -> dict[Entity, set[Words]]:
    """A class of the lexicon serves the type of its name, or else the type whose entities it best covers."""
    names: dict[Entity, set[Words]] = {}
    for name, phrases in lexicon.items():
        forms = normal_forms(phrases)
        referents = [lexicon.referents.get((name, p), "_".join(form)) for p, form in zip(phrases, forms, strict=True)]
        shared = {kind: len(known & set(referents)) / len(known | set(referents)) for kind, known in stems.items()}
        kind = name.strip("_").upper()
        kind = kind if kind in stems else max(shared, key=shared.__getitem__, default="")
        for form, referent in zip(forms, referents, strict=True):
            if form and (kind == name.strip("_").upper() or shared.get(kind, 0) > 0.15):
                names.setdefault((kind, referent + suffixes[kind]), set()).add(form)
    return names


def _companions(
    sentences: Sequence[Words], entities: Sequence[list[Entity]], mentions: Sequence[list[Mention]]
) -> dict[Entity, Words]:
    """For each entity that some sentences do not seem to name, the phrase that best accounts for it."""
    missed: dict[Entity, Counter[Words]] = {}
    free = []
    for words, wanted, found in zip(sentences, entities, mentions, strict=True):
        taken = {at for mention in found for at in range(mention.start, mention.end)}
        free.append({words[a:b] for a, b in _grams(words, _LONGEST_ALIAS) if taken.isdisjoint(range(a, b))})
        for entity in sorted(set(wanted) - {mention[2:] for mention in found}):
            missed.setdefault(entity, Counter()).update(free[-1])
    totals = Counter(gram for grams in free for gram in grams)
    best = {}
    for entity, counts in missed.items():
        # A phrase seen once must be a single word to be believed.
        believed = {gram: n for gram, n in counts.items() if n > 0.6 * totals[gram] and (n > 1 or len(gram) == 1)}
        options = [(n * n / totals[gram], -len(gram), gram) for gram, n in believed.items()]
        if options:
            best[entity] = max(options)[2]
    return best


def learn_entities(
    canon: Canon, sentences: Sequence[Words], trees: Sequence[Tree], lexicon: Lexicon
) -> tuple[EntityNames, list[list[Mention]]]:
    """The names, and the mentions in each training sentence."""
    entities = [canon.entities(tree) for tree in trees]
    stems: dict[str, set[str]] = {}
    suffixes = {}
    for kind, label in sorted({entity for row in entities for entity in row}):
        stems.setdefault(kind, set()).add(_stem(label, canon))
        suffixes[kind] = label[len(_stem(label, canon)) :]
    names = _listed_names(lexicon, stems, suffixes)
    listed = sorted((kind, phrase, label) for (kind, label), phrases in names.items() for phrase in phrases)
    mentions = [_align(words, row, names, canon) for words, row in zip(sentences, entities, strict=True)]
    for _ in range(0 if canon.syntax == "top" else 3):
        found = _companions(sentences, entities, mentions)
        for entity, phrase in found.items():
            names.setdefault(entity, set()).add(phrase)
        for number, row in enumerate(entities):
            if not found.keys().isdisjoint(row):
                mentions[number] = _align(sentences[number], row, names, canon)

    uses: Counter[tuple[str, Words, str]] = Counter(listed)
    agreed: Counter[tuple[str, str]] = Counter()
    for words, row_mentions in zip(sentences, mentions, strict=True):
        for start, end, kind, label in row_mentions:
            uses[kind, words[start:end], label] += 1
            agreed.update((kind, rule) for rule in _RULES if _by_rule(rule, words, start, end) == _stem(label, canon))
    commonest = sorted(uses, key=lambda use: (uses[use], use))  # later rows replace earlier ones
    phrases = {phrase for _, phrase, _ in uses}
    seen = Counter(words[a:b] for words in sentences for a, b in _grams(words, 8) if words[a:b] in phrases)
    settings: EntitySettings = {
        "types": {kind: [max(_RULES, key=lambda rule: agreed[kind, rule]), suffixes[kind]] for kind in stems},
        "names": [[kind, " ".join(phrase), label] for kind, phrase, label in commonest],
        "sure": [[" ".join(use[1]), use[0]] for use in commonest if 2 * uses[use] > seen[use[1]]],
    }
    lead: Counter[int] = Counter()  # by hour: of the afternoon over the morning
    for words, row_mentions in zip(sentences, mentions, strict=True):
        for start, end, kind, label in row_mentions:
            if settings["types"][kind][0] == "clock" and (time := _ambiguous_time(words, start, end)):
                lead[time // 100] += 1 if _stem(label, canon) == str(time + 1200) else -1
    settings["afternoon_hours"] = sorted(+lead)
    return EntityNames(canon, settings), mentions
