"""The multi-level language model over a sentence's best cover by fragments (Moore et al., section 2.2)."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._kernels import CoverModel, Covers, ParseForest, Repairer, Tokens, Vocabulary
from ..core._arrays import Array, flatten, offsets_of, pack_words, row_numbers, sum_by, unpack_words
from ..core._errors import InputError, StrPath, check_choice, check_range, excerpt, warn
from ..core._frame import Slot
from ..core._model import copied, strings
from ..core._work import batches
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..corpus._tokenizer import many, normal_forms
from ..lm._base import Scores, SentenceModel
from ..ngrams._estimator import SMOOTHINGS, NGramEstimator
from ..ngrams._symbols import BEGIN, END, SPECIAL_WORDS, UNKNOWN
from ..ngrams.phrases._inventory import numbered_table
from ._corpus import TextCorpus, read_frames
from ._features import Rule
from ._grammar import Compiled, Grammar, grammar_from_rules, slot_maker, terminals
from ._induction import START, induce
from ._repairs import HESITATIONS_AND_CUES, Repair, repairs_of, roles_of, without
from ._settings import FragmentOptions, FragmentReport, FragmentSettings

TYPES = ("sentence", "nominal", "modifier", "filler", "skipped")
_SKIPPED, _EDGE, _BEGINS = 4, 5, 6  # as in the kernel
_USUAL = {"SENTENCE": 0, "NOMINAL": 1, "NP": 1, "MODIFIER": 2, "PP": 2, "FILLER": 3}


class Fragment(NamedTuple):
    """A stretch of a sentence.

    Attributes:
        type: sentence, nominal, modifier, filler or skipped.
        start: The offset of its first character.
        end: The offset just after its last.
        text: The stretch without its repairs.
        meaning: What the rules of its best parse say that it means.
        slots: Those that the rules mark.
    """

    type: str
    start: int
    end: int
    text: str
    meaning: str | None = None
    slots: tuple[Slot, ...] = ()


class Analysis(NamedTuple):
    """A sentence's best cover.

    Attributes:
        text: The sentence.
        fragments: In order.
        repairs: In order.
        log10: The probability of the sentence so analysed.
    """

    text: str
    fragments: tuple[Fragment, ...]
    repairs: tuple[Repair, ...]
    log10: float

    def to_dict(self) -> dict[str, Any]:
        fragments = [f._asdict() | {"slots": [slot.to_dict() for slot in f.slots]} for f in self.fragments]
        return self._asdict() | {"fragments": fragments, "repairs": [repair._asdict() for repair in self.repairs]}


class _Parser:
    """What finds the covers: the grammar in the tokeniser's words, the types, and the members of the classes."""

    def __init__(self, rules: Sequence[Rule], types: Mapping[str, int], arrays: Mapping[str, Array]) -> None:
        words, written = unpack_words(arrays["vocabulary"]), terminals(rules)
        self.vocabulary = Vocabulary(words)
        self.compiled = Compiled(rules, words, dict(zip(written, normal_forms(written), strict=True)).__getitem__)
        self.repairer = Repairer(arrays["roles"], arrays["member_words"], arrays["member_offsets"])
        self.roots = [self.compiled.named(n for n in types if types[n] == kind) for kind in range(_SKIPPED)]
        self.kinds = np.full(len(words) + len(self.compiled.symbols), -1, np.int32)
        for kind, roots in enumerate(self.roots):
            self.kinds[roots] = kind

    def model(self, arrays: Mapping[str, Array]) -> CoverModel:
        table = numbered_table(arrays, "") if "orders" in arrays else None
        tokens, weights, trigram, repair = (arrays[n] for n in ("member_tokens", "member_log10", "trigram", "repair"))
        rules, trusted = self.compiled.kernel, bool(arrays["trusted"][0])
        return CoverModel(rules, self.repairer, table, self.kinds, tokens, weights, trigram, repair[0], trusted)

    def number(self, tokens: Tokens) -> Array:
        ids: Array = np.maximum(tokens.ids(self.vocabulary), UNKNOWN)
        return ids


def _type_trigram(rows: Array, sentences: int) -> Array:
    """log10 P(type | the two before), by deleted interpolation, with no chance of two skipped runs in a row."""
    ends = offsets_of(np.bincount(rows[:, 0], minlength=sentences))
    ids = np.insert(rows[:, 1] + END + 1, np.repeat(ends, 2)[1:-1], np.tile([BEGIN, END], sentences))
    estimator = NGramEstimator(order=3, smoothing="interpolation", closed=True)
    table = numbered_table(estimator.table(ids.astype(np.int32), END + 1 + _EDGE, None), "")
    probabilities = np.zeros((_BEGINS,) * 3)
    for history in np.ndindex(_BEGINS, _BEGINS):
        state = table.start
        for kind in history:
            state = table.start if kind == _EDGE else table.step(state, str(END + 1 + kind))[1]
        probabilities[history] = np.roll(10 ** table.distribution(state)[END:], -1)
    probabilities[:, _SKIPPED, _SKIPPED] = 1e-99
    trigram: Array = np.log10(probabilities / probabilities.sum(axis=2, keepdims=True)).ravel()
    return trigram


def _types(grammar: Grammar, given: Mapping[str, str] | None) -> dict[str, int]:
    if given is None:
        return _USUAL | {grammar.start: 0}
    heads = {rule.head.partition("[")[0] for rule in grammar._rules}
    for name, kind in given.items():
        check_choice("a fragment type", kind, TYPES[:_SKIPPED])
        if name not in heads:
            raise InputError(f"the grammar has no category {excerpt(name)}", "check its spelling")
    return {grammar.start: 0} | {name: TYPES.index(kind) for name, kind in given.items()}


class FragmentModel(SentenceModel):
    """A trigram over the types of a sentence's fragments, and one word and class n-gram inside them.

    A score is the joint probability of the sentence and its one analysis. Words are those of `tokenize`.
    """

    kind = "fragments"
    _settings: FragmentSettings

    def __init__(self, settings: FragmentSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        rules = [
            Rule(head, strings(body), weight, None if meaning is None else str(meaning))
            for head, body, weight, meaning in json.loads(arrays["rules"].tobytes())
        ]
        self._parser = _Parser(rules, settings["types"], arrays)
        self._kernel = self._parser.model(arrays)

    @classmethod
    def train(
        cls,
        corpus: TextCorpus,
        *,
        grammar: Grammar | StrPath | None = None,
        lexicon: LexiconSource = None,
        uniform: Iterable[str] | bool = (),
        dev: TextCorpus | None = None,
        types: Mapping[str, str] | None = None,
        order: int = 4,
        smoothing: str = "interpolation",
        min_count: int = 2,
    ) -> "FragmentModel":
        """Cover each sentence with fragments, and estimate the n-grams over and inside them.

        Args:
            corpus: Frames or sentences, or a file of either.
            grammar: A grammar or its file. Without it, one is induced from the corpus.
            lexicon: Classes beside those of the slots: a file, or a mapping from names to phrases.
            uniform: The classes whose members are equally likely. True means all.
            dev: Held-out text that sets the weights of interpolation.
            types: For a category of the grammar, its fragment type: sentence, nominal, modifier or filler.
            order: Of the n-gram inside fragments.
            smoothing: kneser-ney, witten-bell, good-turing or interpolation.
            min_count: The occurrences that an induced rule needs.
        """
        check_range("order", order, 2, 20)
        check_range("min_count", min_count, 1)
        check_choice("smoothing", smoothing, SMOOTHINGS)
        estimator = NGramEstimator(order, smoothing)
        frames = read_frames(corpus, "train")
        induced, members = induce(frames, as_lexicon(lexicon), min_count)
        if grammar is None:
            grammar = grammar_from_rules(induced, START, induced=True)
        elif isinstance(grammar, str | os.PathLike):
            grammar = Grammar.read(grammar)
        names = sorted(set(members.values()))
        if isinstance(uniform, bool):
            uniform = names if uniform else []
        even = sorted(set(many(uniform)))
        for name in even:
            check_choice("a uniform class", name, tuple(names) or ("none: give a lexicon",))
        text = Tokens(frame.text for frame in frames)
        vocabulary = Vocabulary([*SPECIAL_WORDS, *HESITATIONS_AND_CUES])
        for part in (text, Tokens(terminals(grammar._rules)), Tokens(map(" ".join, members))):
            part.ids(vocabulary, grow=True)
        words, kinds = vocabulary.words(), _types(grammar, types)
        numbers = {name: number for number, name in enumerate(names)}
        classes = np.array([numbers[name] for name in members.values()], np.int32)
        estimated = np.array([name not in even for name in members.values()], bool)
        phrases = flatten([[vocabulary.index(word) for word in phrase] for phrase in members])
        arrays = {
            "rules": np.frombuffer(json.dumps(grammar._rules).encode(), np.uint8),
            "vocabulary": pack_words(words),
            "roles": roles_of(words),
            "member_words": phrases[0],
            "member_offsets": phrases[1],
            "member_tokens": classes + np.int32(len(words) + _BEGINS),
            "member_log10": np.zeros(len(members)),
            "trigram": np.zeros(_BEGINS**3),
            "repair": np.array([0.5]),
            "trusted": np.array([not grammar._induced], np.uint8),
        }
        parser = _Parser(grammar._rules, kinds, arrays)
        held = None if dev is None else Tokens(frame.text for frame in read_frames(dev, "dev"))
        # In the first round all best covers tie; the second chooses among them with what the first estimated.
        for _ in range(2):
            kernel = parser.model(arrays)
            stream, used, rows, counts = _read(parser, kernel, text, cls._batch)
            held_out = None if held is None else _read(parser, kernel, held, cls._batch)[0]
            shares = np.bincount(used, minlength=len(members)) * estimated + 0.5
            points = len(text.spans()) + len(frames)
            arrays |= estimator.table(stream, len(words) + _BEGINS + len(names), held_out, quiet=True)
            arrays["member_log10"] = np.log10(shares / sum_by(classes, shares, len(names))[classes])
            arrays["trigram"] = _type_trigram(rows, len(frames))
            arrays["repair"] = np.array([(counts[:, 2].sum() + 0.5) / (points + 1)])
        if not counts[:, 0].any():
            warn("the grammar finds no fragment in the text, so the model is a plain n-gram")
        fragments, skipped, repairs = counts.sum(axis=0).tolist()
        report = FragmentReport(
            sentences=len(frames),
            words=points - len(frames),
            fragments=fragments,
            skipped_words=skipped,
            repairs=repairs,
        )
        options = FragmentOptions(order=order, smoothing=smoothing, uniform=even, min_count=min_count)
        return cls(FragmentSettings(types=kinds, classes=names, options=options, training=report), arrays)

    def analyse(self, text: str) -> Analysis:
        """The cover of `text` with the fewest skipped words, then the fewest fragments, then the most probability."""
        tokens = Tokens([text])
        ids, spans = self._parser.number(tokens), tokens.spans()
        covers = Covers(self._kernel, ids, tokens.offsets(), True)
        rows, deleted = covers.fragments()
        repairs, fragments = repairs_of(text, spans, deleted), []
        for _, kind, first, last in rows.tolist():
            start, end = int(spans[first, 0]), int(spans[last - 1, 1])
            fragment = Fragment(TYPES[kind], start, end, without(text, repairs, start, end))
            if kind != _SKIPPED:
                kept, compiled = first + np.flatnonzero(~deleted[first:last]), self._parser.compiled
                forest = ParseForest(compiled.kernel, ids[kept], self._parser.roots[kind])
                if parse := compiled.best(forest, slot_maker(text, spans[kept].tolist())):
                    fragment = fragment._replace(meaning=parse.meaning, slots=parse.slots)
            fragments.append(fragment)
        return Analysis(text, tuple(fragments), repairs, float(covers.totals()[0][0]))

    def _totals(self, sentences: list[str]) -> tuple[Array, Array]:
        tokens = Tokens(sentences)
        return Covers(self._kernel, self._parser.number(tokens), tokens.offsets(), False).totals()

    def _evidence(self, sentences: list[str]) -> dict[str, Array]:
        """By sentence: log10, the number of fragments that are not skipped, and the number of skipped words."""
        parts = map(self._totals, list(batches(sentences, self._batch)) or [[]])
        log10, counts = map(np.concatenate, zip(*parts, strict=True))
        return {"": log10, "_count": counts[:, 0], "_skipped": counts[:, 1]}

    def _log10(self, sentences: list[str]) -> Array:
        return self._totals(sentences)[0]

    def _scores(self, sentences: list[str]) -> Scores:
        tokens = Tokens(sentences)
        ids, offsets = self._parser.number(tokens), tokens.offsets()
        unknown = sum_by(row_numbers(offsets), ids == UNKNOWN, len(sentences)).astype(int)
        return Scores(Covers(self._kernel, ids, offsets, False).totals()[0], np.diff(offsets), unknown)

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "rules": len(self._parser.compiled.rules),
            "vocabulary": len(self._parser.vocabulary),
            "classes": list(self._settings["classes"]),
            "ngrams": np.diff(self._arrays["orders"])[1:].tolist(),
            "repair_probability": float(self._arrays["repair"][0]),
            "options": copied(self._settings["options"]),
            "training": copied(self._settings["training"]),
        }


def _read(parser: _Parser, kernel: CoverModel, text: Tokens, batch: int) -> tuple[Array, Array, Array, Array]:
    """Analyse a text a batch at a time: its tokens, the members used, its fragments, and its counts."""
    ids, offsets, parts = parser.number(text), text.offsets(), []
    for first in range(0, len(offsets) - 1, batch):
        cuts = offsets[first : first + batch + 1]
        covers = Covers(kernel, ids[cuts[0] : cuts[-1]], cuts - cuts[0], True)
        rows = covers.fragments()[0]
        rows[:, 0] += first
        parts.append((*covers.spelling(), rows, covers.totals()[1]))
    stream, used, rows, counts = map(np.concatenate, zip(*parts, strict=True))
    if not len(stream):
        raise InputError("the text has no words", "give it a sentence on each line")
    return stream, used, rows, counts
