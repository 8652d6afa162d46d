"""Choosing among a recogniser's hypotheses with other knowledge (Moore et al., section 2.2)."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress
from typing import Any, NamedTuple, TypedDict

import numpy as np

from ..core._arrays import Array, offsets_of, sum_by
from ..core._errors import AtiscoreWarning, InputError, check_choice, check_range, excerpt
from ..core._folds import fold_numbers
from ..core._frame import Frame
from ..core._model import Model, PartSettings, copied, embed, embedded, strings
from ..core._work import batches, progress_bar
from ..grammar import FragmentModel
from ..lm import Multigram, NGram, SentenceModel
from ..maxent import Events, fit
from ..metrics import compare_transcripts, score_transcripts
from ._corrections import Corrections, Extended, learn_corrections, vote_scores
from ._evidence import Hypotheses, posteriors, winners
from ._hypotheses import Hypothesis, Lists, NBest
from ._nbest_files import as_lists
from ._written import as_scored, comparable

_BUILDERS: dict[str, Callable[[list[str]], SentenceModel]] = {
    "ngram": lambda text: NGram.train(text, order=4),
    "multigram": lambda text: Multigram.train(text, order=2, threads=1),
    "fragments": lambda text: FragmentModel.train(map(Frame, text)),
}
SOURCES = (*_BUILDERS, "consensus", "features")
_FOLDS = 5
_MARGIN = 2.0
_L2 = 6.0
_STEPS = np.array([sign * size for size in (0.05, 0.1, 0.2, 0.4, 0.8) for sign in (1, -1)])


def _with_references(source: Lists) -> list[NBest]:
    lists = list(as_lists(source))
    if not lists:
        raise InputError("there are no lists", "add references")
    for item in lists:
        if item.reference is None:
            raise InputError(f"the list {excerpt(item.id)} has no reference", "add references")
    return lists


def _build(lists: Sequence[NBest], names: Iterable[str]) -> dict[str, SentenceModel]:
    text = [item.reference for item in lists if item.reference and item.reference.strip()] or ["<unk>"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AtiscoreWarning)
        return {name: _BUILDERS[name](text) for name in names}


def _in_fifths(lists: list[NBest]) -> tuple[list[NBest], Array, int]:
    """The lists with any copies beside their first, each one's fold, and where the last fifth starts.

    Folds are runs of neighbours, which keeps a dialogue or a speaker together. A copy has the same hypotheses and
    scores too. A reference alone recurs in use as in training, and keeping those together raised the word error.
    """
    copies: dict[object, list[NBest]] = {}
    for item in lists:
        copies.setdefault((item.reference, item.prompt, *map(tuple, item.hypotheses)), []).append(item)
    keys = [str(number) for number, alike in enumerate(copies.values()) for _ in alike]
    # Counted from the end, the last fifth rounds down, so a handful of lists all serve for training.
    last_fifth = fold_numbers(reversed(keys), _FOLDS, in_runs=True) == 0
    ordered = list(chain.from_iterable(copies.values()))
    return ordered, fold_numbers(keys, _FOLDS, in_runs=True), len(lists) - int(last_fifth.sum())


def _splits(lists: list[NBest], folds: Array) -> Iterator[tuple[list[NBest], list[NBest]]]:
    """Each fold, and the rest."""
    for fold in np.unique(folds):
        yield list(compress(lists, folds == fold)), list(compress(lists, folds != fold))


def _extended_by_other_folds(lists: list[NBest], folds: Array) -> list[Extended]:
    extended: list[Extended] = []
    for fold, rest in _splits(lists, folds):
        extended += map(Corrections(learn_corrections(rest)).extend, fold)
    return extended


def _jackknifed(
    lists: list[NBest], folds: Array, names: list[str], advance: Callable[[int], object]
) -> dict[str, Array]:
    """Scores from models that were trained on the other folds' references."""
    parts = []
    for fold, rest in _splits(lists, folds):
        parts.append(Hypotheses(fold).model_scores(_build(rest, names)))
        advance(1)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _table(scores: Mapping[str, Array], names: Sequence[str], first: Array, owners: Array) -> Array:
    """[hypotheses, scores], each relative to its list's first."""
    table = np.column_stack([scores[name] for name in names]).astype(np.float64)
    relative: Array = (table - table[first[owners]]).clip(-1e4, 1e4)
    return relative


def _feature_scores(keys: Array, weights: Array, hypotheses: Hypotheses) -> Array:
    if not len(keys):
        return np.zeros(len(hypotheses.texts))
    found, holders = hypotheses.features()
    places = keys.searchsorted(found).clip(max=len(keys) - 1)
    return sum_by(holders, weights[places] * (keys[places] == found), len(hypotheses.texts))


def _fit(hypotheses: Hypotheses, table: Array, use_features: bool, threads: int | None) -> tuple[Array, Array, Array]:
    """Maximum entropy towards each list's hypotheses with the fewest errors, by a margin that grows with the
    errors. Returns the weights of the scores, and the keys and weights of the features."""
    errors, size = hypotheses.errors(), table.shape[1]
    excess = errors - np.minimum.reduceat(errors, hypotheses.first[:-1])[hypotheses.owners]
    target = (excess == 0) / sum_by(hypotheses.owners, excess == 0, 0)[hypotheses.owners]
    found, holders = hypotheses.features() if use_features else (np.zeros(0, np.uint64), np.zeros(0, int))
    keys, numbers, counts = np.unique(found, return_inverse=True, return_counts=True)
    common = counts >= 2
    kept, count = common[numbers], len(errors)
    # The scores are scaled up so that the penalty, which is meant for the features, hardly touches them.
    units = 5 / np.maximum(table.std(axis=0), 1e-3)
    order = np.append(np.repeat(np.arange(count), size), holders[kept]).argsort(kind="stable")
    events = Events(
        hypotheses.first,
        offsets_of(size + np.bincount(holders[kept], minlength=count)),
        np.append(np.tile(np.arange(size), count), size + (common.cumsum() - 1)[numbers[kept]])[order],
        target,
        values=np.append(table * units, np.ones(kept.sum()))[order],
        log_prior=_MARGIN * np.minimum(excess, 10),
    )
    weights = fit(events, l2=_L2, iterations=150, tolerance=1e-6, threads=threads).weights
    return weights[:size] * units, keys[common], weights[size:]


def _tune(table: Array, weights: Array, hypotheses: Hypotheses) -> Array:
    """Lower the word errors themselves, a weight at a time. A change must gain more than chance would."""
    errors, weights = hypotheses.errors(), weights.copy()

    def wrong(scores: Array) -> Array:
        chosen: Array = errors[winners(scores, hypotheses.first)]
        return chosen

    for column in [*range(len(weights))] * 2:
        scores = (table * weights).sum(axis=1)
        unit = max(abs(weights[column]), 0.3 / max(table[:, column].std(), 1e-3))
        gains = [wrong(scores) - wrong(scores + step * unit * table[:, column]) for step in _STEPS]
        merits = [gain.sum() - np.sqrt((gain * gain).sum()) for gain in gains]
        if max(merits) > 0:
            weights[column] += _STEPS[int(np.argmax(merits))] * unit
    return weights


class RerankingScores(NamedTuple):
    """Error rates as fractions, and the p-values of the difference from the recogniser's first hypothesis.

    Attributes:
        sentences: How many lists were scored.
        words: The number of words in their references.
        word_error: Of the reranker's choices.
        sentence_error: Of the reranker's choices.
        first_word_error: Of the recogniser's first hypotheses.
        first_sentence_error: Of the recogniser's first hypotheses.
        oracle_word_error: Of the hypotheses with the fewest errors.
        oracle_sentence_error: Of the hypotheses with the fewest errors.
        matched_pairs_p: From the sentences' numbers of word errors.
        mcnemar_p: From which sentences are wrong.
    """

    sentences: int
    words: int
    word_error: float
    sentence_error: float
    first_word_error: float
    first_sentence_error: float
    oracle_word_error: float
    oracle_sentence_error: float
    matched_pairs_p: float
    mcnemar_p: float


class RerankerReport(TypedDict):
    lists: int


class RerankerSettings(TypedDict):
    """What a reranker keeps as JSON beside its arrays. The keys are part of the model file's format."""

    parts: dict[str, PartSettings]  # the models that score hypotheses
    scores: list[str]  # the name of each weight but the last, which is the features'
    scale: float  # the typical gap between the recogniser's scores
    training: RerankerReport


class Reranker(Model):
    """A weighted sum of the recogniser's score, language models, penalties and discriminative features."""

    kind = "reranker"
    _settings: RerankerSettings

    def __init__(self, settings: RerankerSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._models = {name: embedded(name, SentenceModel, settings["parts"], arrays) for name in settings["parts"]}
        self._names, self._scale = strings(settings["scores"]), float(settings["scale"])
        self._corrections = Corrections(arrays) if "corrections" in arrays else None
        bounded = all(np.abs(arrays[name]).max(initial=0) < 1e6 for name in ("weights", "feature_weights"))
        if not (self._scale > 0 and bounded):
            raise ValueError("a weight is out of range")
        one_for_each_score = arrays["weights"].shape == (len(self._names) + 1,)
        if not one_for_each_score or arrays["keys"].shape != arrays["feature_weights"].shape:
            raise ValueError("a weight is missing")
        self.rerank(NBest("", (Hypothesis("a", 0.0),)))

    @classmethod
    def train(
        cls,
        lists: Lists,
        *,
        dev: Lists | None = None,
        models: Sequence[SentenceModel] = (),
        sources: Iterable[str] = SOURCES,
        corrections: bool = False,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Reranker":
        """Train on N-best lists with references.

        Args:
            lists: A file of N-best lists, or any iterable of `NBest` or native records.
            dev: Lists on which the weights are tuned for word error. Without it, the last fifth of `lists` serves.
            models: Further models that score sentences. They should not have been trained on these references.
            sources: What it builds for itself, of ngram, multigram, fragments, consensus and features.
            corrections: Also offer the references that came with a list's hypotheses in training. The best may then
                be a text that the recogniser never gave.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        sources = list(sources)
        lists, folds, cut = _in_fifths(_with_references(lists))
        for source in sources:
            check_choice("a source", source, SOURCES)
        held_out = _with_references(dev) if dev is not None else []
        given = {f"model{number}": model for number, model in enumerate(models, 1)}
        own = [name for name in _BUILDERS if name in sources]
        scale = Hypotheses(lists).scale()
        learnt, extended = {}, []
        if corrections:
            learnt = learn_corrections(lists)
            extended = _extended_by_other_folds(lists, folds)
            lists = [item.nbest for item in extended]
        hypotheses = Hypotheses(lists)
        consensus, use_features = "consensus" in sources, "features" in sources
        with progress_bar("Reranker", _FOLDS + 1, progress) as advance:
            scores = hypotheses.recogniser_scores(scale, consensus) | hypotheses.model_scores(given)
            scores |= _jackknifed(lists, folds, own, advance)
            if corrections:
                scores |= vote_scores(extended, hypotheses)
            names = list(scores)
            parts = _build(lists, own) | given
            table = _table(scores, names, hypotheses.first, hypotheses.owners)
            weights, keys, feature_weights = _fit(hypotheses, table, use_features, threads)
        carried, arrays = embed(parts)
        settings = RerankerSettings(parts=carried, scores=names, scale=scale, training=RerankerReport(lists=len(lists)))
        arrays |= learnt | {"weights": np.append(weights, 1.0), "keys": keys, "feature_weights": feature_weights}
        if held_out:
            tuning, columns = cls(settings, arrays)._evidence(held_out)
            arrays["weights"] = _tune(columns, arrays["weights"], tuning)
        elif cut < len(lists):
            # The changes that help a model of the first four fifths are carried over to the whole.
            tuning, split = Hypotheses(lists[cut:]), hypotheses.first[cut]
            trial, *features = _fit(Hypotheses(lists[:cut]), table[:split], use_features, threads)
            columns = np.column_stack([table[split:], _feature_scores(features[0], features[1], tuning)])
            untuned = np.append(trial, 1.0)
            arrays["weights"] = arrays["weights"] + _tune(columns, untuned, tuning) - untuned
        return cls(settings, arrays)

    def _evidence(self, lists: list[NBest]) -> tuple[Hypotheses, Array]:
        extended = list(map(self._corrections.extend, lists)) if self._corrections else []
        hypotheses = Hypotheses([item.nbest for item in extended] or lists)
        scores = hypotheses.recogniser_scores(self._scale, consensus="consensus" in self._names)
        scores |= hypotheses.model_scores(self._models)
        if extended:
            scores |= vote_scores(extended, hypotheses)
        features = _feature_scores(self._arrays["keys"], self._arrays["feature_weights"], hypotheses)
        return hypotheses, np.column_stack([_table(scores, self._names, hypotheses.first, hypotheses.owners), features])

    def rerank(self, nbest: NBest | Mapping[str, Any]) -> NBest:
        """The list `nbest`, best first and with natural-log posteriors for scores. `corrections` may add to it."""
        return self.rerank_batch([nbest])[0]

    def rerank_batch(self, lists: Lists) -> list[NBest]:
        """`rerank` for each of `lists`, which is a file or an iterable."""
        reranked = []
        for batch in batches(as_lists(lists), 2000):
            hypotheses, table = self._evidence(batch)
            reranked += _reordered(hypotheses, (table * self._arrays["weights"]).sum(axis=1))
        return reranked

    def evaluate(self, lists: Lists) -> RerankingScores:
        """Rerank `lists`, a file or an iterable, and score the choices against their references."""
        lists = _with_references(lists)
        return _compared(lists, self.rerank_batch(lists))

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "weights": dict(zip([*self._names, "features"], self._arrays["weights"].tolist(), strict=True)),
            "recogniser_scale": self._scale,
            "features": len(self._arrays["keys"]),
            "corrections": len(self._arrays.get("corrections", ())),
            "training": copied(self._settings["training"]),
        }


def rescore_nbest(
    model: SentenceModel | None, lists: Lists, *, lm_scale: float = 1.0, word_penalty: float = 0.0
) -> list[NBest]:
    """Rerank by hand: the recogniser's score + lm_scale * ln P(text) + word_penalty * words.

    Args:
        model: Gives P(text), or that of its spoken form if it knows more words so. With None that term is left out.
        lists: A file of N-best lists, or any iterable of `NBest` or native records.
        lm_scale: The weight of the model's score.
        word_penalty: Added for each word.
    """
    check_range("lm_scale", lm_scale, -1e6, 1e6)
    check_range("word_penalty", word_penalty, -1e6, 1e6)
    hypotheses = Hypotheses(list(as_lists(lists)))
    scores = hypotheses.gaps + word_penalty * np.diff(hypotheses.words[1])
    if model is not None:
        scores += lm_scale * math.log(10) * model.score_batch(as_scored(model, hypotheses.texts, hypotheses.first))
    return _reordered(hypotheses, scores) if hypotheses.lists else []


def evaluate_rescoring(model: SentenceModel, lists: Lists, **weights: float) -> RerankingScores:
    """`rescore_nbest` with `model` and any `weights`, scored against the references of `lists`.

    Where a text has capitals or punctuation, all are compared in their spoken form.
    """
    given = _with_references(lists)
    return _compared(comparable(model, given), comparable(model, rescore_nbest(model, given, **weights)))


def _compared(lists: list[NBest], reranked: list[NBest]) -> RerankingScores:
    hypotheses, references = Hypotheses(lists), [item.reference or "" for item in lists]
    chosen = [item.hypotheses[0].text for item in reranked]
    first = [hypotheses.texts[at] for at in hypotheses.first[:-1].tolist()]
    oracle = [hypotheses.texts[at] for at in winners(-hypotheses.errors(), hypotheses.first).tolist()]
    ours, *others = (score_transcripts(references, texts) for texts in (chosen, first, oracle))
    rates = [rate for errors in (ours, *others) for rate in (errors.word_error, errors.sentence_error)]
    p_values = compare_transcripts(references, chosen, first)
    return RerankingScores._make([ours.sentences, ours.words, *rates, *p_values])


def _reordered(hypotheses: Hypotheses, scores: Array) -> list[NBest]:
    logs = np.log(np.maximum(posteriors(scores, hypotheses.first), 1e-300)).tolist()
    ranked = [Hypothesis(hypotheses.texts[at], logs[at]) for at in np.lexsort((-scores, hypotheses.owners)).tolist()]
    cuts = hypotheses.first.tolist()
    return [item._replace(hypotheses=tuple(ranked[cuts[n] : cuts[n + 1]])) for n, item in enumerate(hypotheses.lists)]
