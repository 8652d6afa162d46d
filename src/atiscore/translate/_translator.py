"""The direct translation model of Papineni et al. (1997), over composed candidates."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._kernels import Tokens
from ..core import _limits
from ..core._arrays import Array, row_numbers, sum_by
from ..core._errors import InputError, StrPath, check_range
from ..core._folds import first_copies, fold_numbers
from ..core._frame import Frame, Slot
from ..core._model import Model, copied, embed, embedded, strings
from ..core._plots import plot
from ..core._tree import Tree
from ..core._work import batches, map_shards, progress_bar
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..corpus._tokenizer import Tokenizer, many, tokenize_sentences
from ..slu import Tagger
from ..slu._tagger import labels_of, train_recogniser
from ..trees._canonical import Canon, canon_settings, restore_canon
from ..trees._entities import EntityNames, Mention, Words, learn_entities
from ..trees._syntax import Forms
from ._candidates import SCORES, CandidateLists, Proposer, gather_lists
from ._direct import DirectModel, fit_direct
from ._encoding import STOP, Encoding, entities_of
from ._features import describe_feature
from ._pairs import paired, write_form
from ._queries import Tables, check_queries, column_names, names_in, retyped
from ._settings import SqlSettings, TranslatorReport, TranslatorSettings

Recognised = tuple[list[Words], list[list[Mention]], list[bool]]
_FOLDS = 3
_SELECTION_FOLDS = 5  # without dev pairs, one of these says when feature selection stops
_LEAST_TO_RERANK = 100  # different sentences


class Translation(NamedTuple):
    """A sentence's form. If no word is known, `form` and `tree` are None and the confidence is 0.

    Attributes:
        text: The sentence.
        form: `tree`, written in the corpus's syntax.
        confidence: The probability that the form is right.
        tree: The form as a tree.
    """

    text: str
    form: str | None
    confidence: float
    tree: Tree | None

    def to_dict(self) -> dict[str, Any]:
        return {"text": self.text, "form": self.form, "confidence": self.confidence}


class TranslationScores(NamedTuple):
    """Fractions of exact matches, up to variable names and the order of unordered children.

    Attributes:
        sentences: How many were translated.
        exact_match: The best form matches.
        oracle: Some candidate matches.
        composer_alone: The composer's best candidate matches, before the direct model ranks them.
        source_channel: The candidate that the channel times the tree language model prefers matches.
    """

    sentences: int
    exact_match: float
    oracle: float
    composer_alone: float
    source_channel: float


def _mention_frames(tokens: Tokens, mentions: list[list[Mention]]) -> list[Frame]:
    """The slot tagger learns to find the mentions, so context tells a time from a price, and new names are found."""
    spans = tokens.spans().tolist()
    frames = []
    for text, first, found in zip(tokens.texts, tokens.offsets().tolist(), mentions, strict=False):
        edges = [(kind, spans[first + start][0], spans[first + end - 1][1]) for start, end, kind, _ in found]
        frames.append(Frame(text, "text", tuple(Slot(kind, text[a:b], a, b) for kind, a, b in edges)))
    return frames


class Translator(Model):
    """Translates sentences to the forms of a formal language."""

    kind = "translator"
    _settings: TranslatorSettings

    def __init__(self, settings: TranslatorSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._canon = restore_canon(settings["canon"])
        self._entities = EntityNames(self._canon, settings["entities"])
        self._recogniser = embedded("recogniser", Tagger, settings["parts"], arrays)
        names = labels_of(self._recogniser)
        if not all(isinstance(name, str) and name in self._entities.types for name in names):
            raise ValueError("the recogniser finds entities of an unknown type")
        self._encoding = Encoding(self._canon, settings["labels"], strings(settings["words"]))
        self._proposer = Proposer(self._encoding, settings["parts"], arrays)
        self._direct = DirectModel(arrays)
        self._known_entities = {*self._entities.labels.values(), *(name for _, name in self._encoding.labels)}

    @classmethod
    def train(
        cls,
        corpus: Forms,
        *,
        dev: Forms | None = None,
        lexicon: LexiconSource = None,
        syntax: str | None = None,
        database: Tables | None = None,
        unordered: Iterable[str] | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Translator":
        """Train on (sentence, form) pairs.

        The direct model learns on candidates from composers that did not see the sentence.

        Args:
            corpus: A file of a sentence, a tab and a form on each line, or any iterable of pairs.
            dev: Held-out pairs that say when feature selection stops. Without it, every fifth sentence does.
            lexicon: Names of entities: a file, or a mapping from their types to phrases.
            syntax: sexpr, functional, top or sql. By default it is detected. SQL needs the extra `sql`.
            database: For SQL, the `Database` that it is about. Its values become names that questions may use.
            unordered: The labels whose children are a set. By default they are inferred.
            seed: Fixes the random choices: the same seed gives the same result.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_range("seed", seed, 0)
        columns = column_names(database) if database else None
        texts, trees, syntax = paired(corpus, syntax, columns)
        names, sql = as_lexicon(lexicon), None
        if database:
            if syntax != "sql":
                raise InputError(f"a database serves only SQL, and these forms are {syntax}", "leave it out")
            check_queries(database, texts, trees)
            types, names = names_in(database, trees, names)
            trees = [retyped(tree, types) for tree in trees]
            sql = SqlSettings(columns=columns or [], types=types)
        canon = Canon.infer(trees, syntax, unordered)
        tokens = tokenize_sentences(texts)
        words = tokens.words()
        trees = [canon.meaning(tree) for tree in trees]
        entities, mentions = learn_entities(canon, words, trees, names)
        outlines = list(map(Encoding(canon, [], []).outline, trees, map(entities_of, mentions)))
        labels = [(STOP, ""), *sorted({label for outline in outlines for label, _, _ in outline})]
        counts = Counter(chain.from_iterable(words))
        encoding = Encoding(canon, labels, sorted(word for word, count in counts.items() if count > 1))
        sentences, forms = encoding.sentences(words, mentions), encoding.forms(outlines)

        everything = np.arange(len(texts))
        places = fold_numbers(texts, _FOLDS)
        reranks = len(first_copies(texts)) >= _LEAST_TO_RERANK
        folds = [everything[places == fold] for fold in range(_FOLDS)] if reranks else []
        with progress_bar("Translator", len(folds) + 3, progress) as advance:
            recogniser = train_recogniser(_mention_frames(tokens, mentions), entities.lexicon(), seed, threads)
            advance(1)
            proposers = []  # the parts and arrays of one for the whole corpus, then of one without each fold
            for rows in [everything, *(np.setdiff1d(everything, fold) for fold in folds)]:
                proposers.append(Proposer.train(encoding, sentences.take(rows), forms.take(rows), seed))
                advance(1)
            proposer_parts, proposer_arrays = proposers[0]
            recogniser_parts, recogniser_arrays = embed({"recogniser": recogniser})
            settings = TranslatorSettings(
                parts=proposer_parts | recogniser_parts,
                canon=canon_settings(canon),
                entities=entities.settings,
                words=encoding.words,
                labels=[[kind, name] for kind, name in labels],
                training=TranslatorReport(sentences=len(texts), seed=seed),
            )
            if sql:
                settings["sql"] = sql
            arrays = proposer_arrays | recogniser_arrays | DirectModel.neutral()
            model = cls(settings, arrays)
            if not folds:
                return model
            lists = [
                gather_lists(Proposer(encoding, *own), sentences.take(fold), forms.take(fold))
                for fold, own in zip(folds, proposers[1:], strict=True)
            ]
            if dev is None:
                listed = (texts[row] for row in np.concatenate(folds))
                held = fold_numbers(listed, _SELECTION_FOLDS) == _SELECTION_FOLDS - 1
            else:
                dev_texts, dev_trees = model._paired(dev)
                lists.append(model._lists(dev_texts, dev_trees))
                held = np.arange(len(texts) + len(dev_texts)) >= len(texts)
            direct_arrays, history = fit_direct(lists, held, threads)
        return cls({**settings, "training": {**settings["training"], **history}}, arrays | direct_arrays)

    @property
    def syntax(self) -> str:
        """That of the training corpus: sexpr, functional, top or sql."""
        return self._canon.syntax

    def _paired(self, corpus: Forms) -> tuple[list[str], list[Tree]]:
        sql = self._settings.get("sql")
        texts, trees, _ = paired(corpus, self.syntax, sql["columns"] if sql else None)
        return texts, [retyped(tree, sql["types"]) for tree in trees] if sql else trees

    def _mentions(self, texts: list[str]) -> Recognised:
        """Each text's words and mentions, and whether it made any sense.

        The recogniser has a tokeniser of its own, so a mention is the words that its slot touches.
        """
        tokens = tokenize_sentences(texts)
        words = tokens.words()
        starts, ends = tokens.spans().T.tolist()
        frames = self._recogniser.parse_batch(texts, threads=1)
        mentions = []
        for own, frame, (first, last) in zip(words, frames, pairwise(tokens.offsets().tolist()), strict=True):
            found = []
            free = first  # the first word that no mention has
            for slot in frame.slots:
                start = bisect_right(ends, slot.start or 0, free, last)
                end = bisect_left(starts, slot.end or 0, free, last)
                if start < end:
                    span = start - first, end - first
                    spelling = frame.text[starts[start] : ends[end - 1]]
                    found.append(Mention(*span, slot.name, self._entities.label(slot.name, own, *span, spelling)))
                    free = end
            mentions.append(found)
        return words, mentions, [frame.intent is not None for frame in frames]

    def _lists(self, texts: list[str], trees: list[Tree]) -> CandidateLists:
        words, mentions, _ = self._mentions(texts)
        outlines = list(map(self._encoding.outline, map(self._canon.meaning, trees), map(entities_of, mentions)))
        return gather_lists(self._proposer, self._encoding.sentences(words, mentions), self._encoding.forms(outlines))

    def _aligned(self, text: str, k: int) -> list[tuple[Translation, frozenset[int]]]:
        """A form uses the words of its entities, and those that its labels spell or make likely."""
        found = self._mentions([text])
        (words,), (mentions,), _ = found
        aligned = []
        for translation in self._ranked([text], found, k, None)[0]:
            labels = {node.label for _, node in translation.tree.walk()} if translation.tree else set()
            spelt = {part for label in labels for part in re.findall(r"[^\W_]+", label.lower())}
            likely = self._proposer.expected_words(labels, words)
            used = {at for at, word in enumerate(words) if word.isalpha() and word in likely | spelt}
            used.difference_update(*(range(start, end) for start, end, _, _ in mentions))
            used.update(at for start, end, _, label in mentions if label in labels for at in range(start, end))
            aligned.append((translation, frozenset(used)))
        return aligned

    def _translate(self, texts: list[str], k: int = 1, by: int | None = None) -> list[list[Translation]]:
        """`by` ranks with that one of the baselines in place of the direct model."""
        return self._ranked(texts, self._mentions(texts), k, by)

    def _ranked(self, texts: list[str], recognised: Recognised, k: int, by: int | None) -> list[list[Translation]]:
        words, mentions, sensible = recognised
        lists = gather_lists(self._proposer, self._encoding.sentences(words, mentions), None)
        forms = lists.candidates.forms
        scores = self._direct.scores(lists) if by is None else lists.baseline(by)
        owners = row_numbers(forms.first_form)
        order = np.lexsort((-scores, owners))
        probabilities = np.exp(scores - scores[order[forms.first_form[owners]]])
        # The composer's doubt that any of the candidates is right carries over.
        found = np.minimum(sum_by(owners, np.exp(lists.candidates.scores), len(texts)), 1)
        probabilities *= found[owners] / sum_by(owners, probabilities, len(texts))[owners]
        results = []
        extents = pairwise(forms.first_form.tolist())
        for text, own, fine, (first, last) in zip(texts, mentions, sensible, extents, strict=True):
            row = []
            for form in order[first:last].tolist() if fine else ():
                tree = self._encoding.tree(forms.nodes[forms.offsets[form] : forms.offsets[form + 1]], entities_of(own))
                if (written := write_form(tree, self._canon.syntax)) is not None:
                    row.append(Translation(text, written, float(probabilities[form]), tree))
                if len(row) == k:
                    break
            results.append(row or [Translation(text, None, 0.0, None)])
        return results

    def parse(self, text: str) -> Translation:
        """The best form for `text`."""
        return self._translate([text])[0][0]

    def parse_batch(self, texts: Iterable[str], *, threads: int | None = None) -> list[Translation]:
        """The best form for each of `texts`, in order. It uses all cores unless `threads` says otherwise."""
        parts = map_shards(self._translate, list(batches(many(texts), 256)), threads)
        return [row[0] for rows in parts for row in rows]

    def parse_kbest(self, text: str, k: int = 5) -> list[Translation]:
        """Up to `k` different forms for `text`, best first. The search keeps a dozen at most."""
        check_range("k", k, 1, _limits.K_BEST)
        return self._translate([text], k)[0]

    @property
    def columns(self) -> list[str] | None:
        """Those of the database that it was trained with, if any."""
        sql = self._settings.get("sql")
        return list(sql["columns"]) if sql else None

    @property
    def recogniser(self) -> Tagger:
        """The tagger that finds the entities in a sentence. Its vocabulary is the translator's."""
        return self._recogniser

    def knows_entity(self, label: str) -> bool:
        """Whether its training forms or its lexicon had the entity with this `label`."""
        return label in self._known_entities

    def same_meaning(self, a: Tree, b: Tree) -> bool:
        """Whether `a` and `b` match, up to variable names and the order of unordered children.

        TOP values are compared as words.
        """
        pair = list(map(replace(self._canon, scoped=True).meaning, (a, b)))
        if self._canon.syntax == "top":
            pair = [self._canon.replace_entities(tree, lambda _, text: Tokenizer().normal_text(text)) for tree in pair]
        return pair[0] == pair[1]

    def evaluate(self, corpus: Forms) -> TranslationScores:
        """Translate the sentences of `corpus`, a file or (sentence, form) pairs, and compare with its forms."""
        texts, trees = self._paired(corpus)

        def matches(k: int, by: int | None) -> list[list[bool]]:
            rows = chain.from_iterable(self._translate(batch, k, by) for batch in batches(texts, 256))
            return [
                [t.tree is not None and self.same_meaning(t.tree, tree) for t in row]
                for row, tree in zip(rows, trees, strict=True)
            ]

        ours = matches(_limits.K_BEST, None)
        baselines = ([row[0] for row in matches(1, by)] for by in (0, 1))
        tallies = [[row[0] for row in ours], list(map(any, ours)), *baselines]
        return TranslationScores(len(texts), *(sum(tally) / len(texts) for tally in tallies))

    def plot_selection(self, path: StrPath) -> None:
        """Draw held-out accuracy against the number of features selected.

        `path` ends in .png, .svg or .pdf. It needs the `plot` extra.
        """
        history = self._settings["training"]
        if "feature_counts" not in history:
            raise InputError("no features were selected, as the corpus was too small or too easy", "leave out the plot")
        with plot(path, "features", "held-out exact match, %") as axes:
            axes.plot(history["feature_counts"], [100 * share for share in history["held_out_accuracy"]], marker="o")

    def info(self) -> dict[str, Any]:
        features, weights = self._arrays["features"].tolist(), self._arrays["feature_weights"]
        heaviest = np.argsort(-np.abs(weights), kind="stable")[:25].tolist()
        return {
            "kind": self.kind,
            "syntax": self._canon.syntax,
            "labels": len(self._encoding.labels) - 1,
            "unordered": sorted(self._canon.unordered),
            "entity_types": sorted(self._entities.types),
            "features": len(features),
            "score_weights": dict(zip(SCORES, self._arrays["score_weights"].tolist(), strict=True)),
            "heaviest_features": [
                f"{weights[n]:+.2f}  {describe_feature(self._encoding, *features[n])}" for n in heaviest
            ],
            "training": copied(self._settings["training"]),
        }


def translate_aligned(translator: Translator, text: str, k: int) -> list[tuple[Translation, frozenset[int]]]:
    """The best forms, each with the positions of the words that it uses."""
    return translator._aligned(text, k)
