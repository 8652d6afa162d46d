"""Histories with their candidates, and what a set of weights makes of them."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise, repeat

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import EventTable
from ..core._arrays import Array, offsets_of, row_numbers
from ..core._errors import InputError, check_range, excerpt
from ..core._limits import TABLE_CELLS
from ..core._work import map_shards

SHARD_WORK = 1 << 21  # a few milliseconds, which pays for handing it to a thread
LARGEST_WEIGHT = 1e100
Candidate = Iterable[Hashable] | Mapping[Hashable, float]


def vector(name: str, values: ArrayLike, dtype: type) -> Array:
    """A flat array of `dtype`. Nothing is rounded or wrapped to make an integer."""
    whole = np.issubdtype(dtype, np.integer)
    remedy = f"pass a flat array of {'integers' if whole else 'numbers'}"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged", remedy) from None
    if array.ndim != 1 or (array.size and array.dtype.kind not in ("iu" if whole else "biuf")):
        raise InputError(f"{name} has shape {array.shape} and type {array.dtype}", remedy)
    result: Array = np.ascontiguousarray(array, dtype)
    if whole and array.dtype != dtype and (result != array).any():
        raise InputError(f"{name} holds a number too large for {result.dtype}", "number things from 0")
    return result


def cut(costs: Array, size: float) -> list[tuple[int, int]]:
    """Ranges of rows that each cost about `size`, given the cumulative costs. There is always at least one."""
    marks = np.linspace(0, costs[-1], int(costs[-1] // size) + 1, endpoint=False)[1:]
    return list(pairwise([0, *np.unique(np.searchsorted(costs, marks)).tolist(), len(costs) - 1]))


def _table(
    starts: Array, rows: ArrayLike, features: ArrayLike, values: ArrayLike | None, prior: ArrayLike | None,
    observed: ArrayLike | None, count: int | None, classes: int,
) -> EventTable:  # fmt: skip
    rows, ids = vector("feature_offsets", rows, np.int64), vector("features", features, np.int32)
    count = max(int(ids.max(initial=-1)) + 1, 0) if count is None else operator.index(count)
    check_range("the number of features", count * max(classes, 1), 0, TABLE_CELLS)
    values = None if values is None else vector("values", values, np.float64)
    prior = None if prior is None else vector("log_prior", prior, np.float64)
    size = int(starts[-1]) if classes else max(len(rows) - 1, 0)
    observed = np.zeros(size) if observed is None else vector("observed", observed, np.float64)
    if len(observed) != size:
        raise InputError(f"observed has {len(observed)} items for {size} candidates", "give one for each candidate")
    try:
        return EventTable.from_arrays(starts, rows, ids, values, prior, observed, count, classes)
    except ValueError as error:
        raise InputError(str(error), "mend the arrays of the events") from None


class EventData:
    """What `Events` wraps, and training and selection work on: the kernel's table, cut into shards."""

    def __init__(self, starts: Array, table: EventTable) -> None:
        self.starts, self.table = starts, table

    @cached_property
    def statistics(self) -> Array:
        """[3, features]: the observed total, the observed count of firings, and the largest magnitude."""
        return self.table.statistics()

    @cached_property
    def work(self) -> Array:
        """The cumulative cost of the histories."""
        return self.table.work()

    def shards(self, sums: int) -> list[tuple[int, int]]:
        """Each shard clears and returns `sums` numbers, so it must have several times that much to do."""
        size = max(SHARD_WORK, 8 * sums)
        return cut(self.work, size) if self.work[-1] >= size else [(0, self.table.histories)]

    def sum_shards(
        self, expect: Callable[[int, int], tuple[float, Array]], size: int, threads: int | None
    ) -> tuple[float, Array]:
        """Add up `expect(start, stop)`, a log likelihood and `size` sums, over the shards in order."""
        parts = map_shards(lambda shard: expect(*shard), self.shards(size), threads)
        likelihood, sums = next(parts)
        for part in parts:
            likelihood += part[0]
            sums += part[1]
        return likelihood, sums

    def expect(self, weights: Array, threads: int | None) -> tuple[float, Array]:
        """The log likelihood, and each feature's expected total."""
        return self.sum_shards(lambda start, stop: self.table.expect(weights, start, stop, True), len(weights), threads)

    def checked_weights(self, weights: ArrayLike | None) -> Array:
        array = np.zeros(self.table.features) if weights is None else vector("weights", weights, np.float64)
        if len(array) != self.table.features:
            raise InputError(f"there are {len(array)} weights for {self.table.features} features", "give one for each")
        if not np.abs(array).max(initial=0) <= LARGEST_WEIGHT:
            raise InputError("a weight is NaN or huge", f"keep weights within {LARGEST_WEIGHT}")
        return array


class Events:
    """The data of a model p(c | h) = prior(c) exp(sum_i weights[i] f_i(h, c)) / Z(h). It is immutable.

    Args:
        candidate_offsets: History h has the candidates from `candidate_offsets[h]` up to `candidate_offsets[h + 1]`.
        feature_offsets: Cuts `features` and `values` into candidates likewise.
        features: The numbers of the features that fire. One that is listed twice counts twice.
        observed: A count or weight for each candidate, or None for events that are only to be scored.
        values: The value of each item of `features`. By default all are 1.
        log_prior: For each candidate. It need not be normalised, and where it is -inf the probability is zero under any
            weights.
        feature_count: By default, one more than the greatest of `features`.
    """

    names: tuple[Hashable, ...] | None = None
    """What each feature was called, for events made by `from_features`."""

    def __init__(
        self,
        candidate_offsets: ArrayLike,
        feature_offsets: ArrayLike,
        features: ArrayLike,
        observed: ArrayLike | None = None,
        *,
        values: ArrayLike | None = None,
        log_prior: ArrayLike | None = None,
        feature_count: int | None = None,
    ) -> None:
        starts = vector("candidate_offsets", candidate_offsets, np.int64).copy()
        table = _table(starts, feature_offsets, features, values, log_prior, observed, feature_count, 0)
        self._data = EventData(starts, table)

    @classmethod
    def _wrap(cls, starts: Array, table: EventTable) -> "Events":
        events = cls.__new__(cls)
        events._data = EventData(starts, table)
        return events

    @classmethod
    def from_features(
        cls,
        histories: Iterable[Iterable[Candidate]],
        observed: Iterable[Sequence[float]] | None = None,
        *,
        log_prior: Iterable[Sequence[float]] | None = None,
        names: Sequence[Hashable] | None = None,
    ) -> "Events":
        """Events from nested lists. Features are numbered in order of arrival.

        Args:
            histories: Each is a list of candidates. A candidate is a list of hashable features, or a mapping from
                features to values.
            observed: For each history, a count or weight for each candidate.
            log_prior: Shaped as `observed`.
            names: The `names` of other events, to number the features as those do. Any other feature is left out.
        """
        widths: list[int] = []
        lengths: list[int] = []
        keys: list[Hashable] = []
        values: list[float] = []
        for history in histories:
            before = len(lengths)
            for candidate in history:
                if isinstance(candidate, str | bytes) or not isinstance(candidate, Iterable):
                    cause = f"history {len(widths)} has the candidate {excerpt(candidate)}"
                    raise InputError(cause, "give a list of its features")
                start = len(keys)
                # The order of a set changes from one process to the next.
                keys.extend(sorted(candidate, key=repr) if isinstance(candidate, set | frozenset) else candidate)
                lengths.append(len(keys) - start)
                if isinstance(candidate, Mapping):
                    values.extend(repeat(1.0, start - len(values)))
                    values.extend(candidate.values())
            widths.append(len(lengths) - before)

        def flat(name: str, rows: Iterable[Sequence[float]] | None) -> list[float] | None:
            if rows is None:
                return None
            rows = list(rows)
            if [len(row) if np.iterable(row) else None for row in rows] != widths:
                raise InputError(f"{name} is not shaped as the histories are", "give a number for each candidate")
            return list(chain.from_iterable(rows))

        names = tuple(dict.fromkeys(keys) if names is None else names)
        numbers = {name: number for number, name in enumerate(names)}
        if len(numbers) != len(names):
            raise InputError("names lists a feature twice", "list each one once")
        ids = np.fromiter(map(numbers.get, keys, repeat(-1)), np.int32, len(keys))
        known = ids >= 0
        events = cls(
            offsets_of(widths),
            offsets_of(known)[offsets_of(lengths)],
            ids[known],
            flat("observed", observed),
            values=vector("values", values + [1.0] * (len(keys) - len(values)), np.float64)[known] if values else None,
            log_prior=flat("log_prior", log_prior),
            feature_count=len(names),
        )
        events.names = names
        return events

    @classmethod
    def from_classes(
        cls,
        input_offsets: ArrayLike,
        inputs: ArrayLike,
        labels: ArrayLike | None = None,
        *,
        values: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        input_count: int | None = None,
        class_count: int | None = None,
    ) -> "Events":
        """Plain classification, from a sparse matrix with a row for each history.

        Input i with class k is feature `i * class_count + k`, but that product is not stored. There is no intercept:
        for one, give every row a constant input.

        Args:
            input_offsets: The matrix's `indptr`.
            inputs: Its `indices`.
            labels: Each row's class, from 0. None for events that are only to be scored.
            values: The matrix's `data`. By default all are 1.
            counts: A weight for each row.
            input_count: By default, one more than the greatest of `inputs`.
            class_count: By default, one more than the greatest of `labels`.
        """
        rows = vector("input_offsets", input_offsets, np.int64)
        size = max(len(rows) - 1, 0)
        classes = vector("labels", [] if labels is None else labels, np.int64)
        width = int(classes.max(initial=-1)) + 1 if class_count is None else operator.index(class_count)
        check_range("class_count", width, 1, TABLE_CELLS // max(size, 1))
        observed = np.zeros((size, width))
        if labels is not None:
            amounts = np.ones(size) if counts is None else vector("counts", counts, np.float64)
            if not len(classes) == len(amounts) == size:
                raise InputError(f"the labels or counts do not match the {size} rows", "give one for each row")
            if size and not 0 <= classes.min() <= classes.max() < width:
                raise InputError(f"a label is outside [0, {width})", "number the classes from 0")
            observed[np.arange(size), classes] = amounts
        starts = np.arange(size + 1, dtype=np.int64) * width
        return cls._wrap(starts, _table(starts, rows, inputs, values, None, observed.ravel(), input_count, width))

    def __len__(self) -> int:
        return self._data.table.histories

    def __repr__(self) -> str:
        candidates = self._data.table.candidates
        return f"<Events: {len(self)} histories, {candidates} candidates, {self.feature_count} features>"

    @property
    def feature_count(self) -> int:
        return self._data.table.features

    @property
    def candidate_offsets(self) -> Array:
        return self._data.starts.copy()

    def log_probabilities(self, weights: ArrayLike, *, threads: int | None = None) -> Array:
        """The natural log of p(c | h) under `weights`, for each candidate. `threads` is by default all cores."""
        data = self._data
        checked = data.checked_weights(weights)
        out = np.empty(data.table.candidates)
        list(map_shards(lambda shard: data.table.log_probabilities(checked, *shard, out), data.shards(0), threads))
        return out

    def best(self, weights: ArrayLike, *, threads: int | None = None) -> Array:
        """For each history, the place among its candidates of the likeliest under `weights`.

        The first wins a tie. `threads` is by default all cores.
        """
        scores, firsts = self.log_probabilities(weights, threads=threads), self._data.starts[:-1]
        winners = np.flatnonzero(scores == np.maximum.reduceat(scores, firsts)[row_numbers(self._data.starts)])
        places: Array = winners[np.searchsorted(winners, firsts)] - firsts
        return places

    def log_likelihood(self, weights: ArrayLike, *, threads: int | None = None) -> float:
        """The sum of observed(c) log p(c | h) under `weights`. `threads` is by default all cores."""
        data = self._data
        checked = data.checked_weights(weights)
        return data.sum_shards(lambda start, stop: data.table.expect(checked, start, stop, False), 0, threads)[0]

    def expectations(self, weights: ArrayLike, *, threads: int | None = None) -> Array:
        """Each feature's total as the model with `weights` expects it.

        Each history is weighted by its observed count. `threads` is by default all cores.
        """
        return self._data.expect(self._data.checked_weights(weights), threads)[1]

    def observed_totals(self) -> Array:
        """Each feature's total over the observed candidates. Training without a penalty makes `expectations` this."""
        return np.array(self._data.statistics[0])

    def restrict(self, features: ArrayLike) -> "Events":
        """The same histories with only the given `features`, of which the i-th becomes feature i."""
        ids = vector("features", features, np.int32)
        if ids.size and not 0 <= ids.min() <= ids.max() < self.feature_count:
            raise InputError(f"a feature is outside [0, {self.feature_count})", "pass features of these events")
        numbers = np.full(self.feature_count, -1, np.int32)
        numbers[ids] = np.arange(len(ids))
        if np.count_nonzero(numbers >= 0) != len(ids):
            raise InputError("features lists a feature twice", "list each one once")
        events = self._wrap(self._data.starts, self._data.table.renumber(numbers, len(ids)))
        if self.names is not None:
            events.names = tuple(map(self.names.__getitem__, ids.tolist()))
        return events


def expanded(events: Events) -> EventData:
    """The events with a row of features for each candidate, which those from `from_classes` lack."""
    return events.restrict(np.arange(events.feature_count))._data if events._data.table.classes else events._data


def check_held_out(events: Events, held_out: Events | None) -> None:
    if held_out is None:
        return
    renamed = None not in (events.names, held_out.names) and events.names != held_out.names
    if renamed or held_out.feature_count != events.feature_count:
        remedy = "build them with the feature_count or names of the training events"
        raise InputError("the held-out events number their features differently", remedy)
