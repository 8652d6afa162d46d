"""N-best lists: native JSON Lines, HyPoradise's JSON, and Kaldi's text with its cost files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, excerpt, located
from ..corpus._documents import field, parse_json, read_document
from ..corpus._text import head_lines, numbered_lines

_KALDI_COSTS = ("ac_cost", "lm_cost", "lmwt.withlm", "acwt")
_LARGEST_SCORE = 1e100


class Hypothesis(NamedTuple):
    """A `text` that may have been said, and its `score`. Higher is better."""

    text: str
    score: float


class NBest(NamedTuple):
    """A recogniser's `hypotheses` for the utterance `id`, and the `reference` transcript if it is known."""

    id: str
    hypotheses: tuple[Hypothesis, ...]
    reference: str | None = None


Lists = StrPath | Iterable[NBest | Mapping[str, Any]]


def as_score(value: object) -> float:
    try:
        if isinstance(value, bool) or not abs(score := float(str(value))) < _LARGEST_SCORE:
            raise ValueError
    except ValueError:
        raise InputError(f"the score {excerpt(value)} is not a finite number", "mend it") from None
    return score


def _from_record(record: Any, number: int) -> NBest:
    """HyPoradise's lists may lack scores, and then the order stands for them."""
    if isinstance(record, dict) and "hypotheses" not in record and "input" in record:
        texts = [field({"input": text}, "input", str) for text in field(record, "input", list)]
        scores = field(record, "am_score", list, required=False) or range(0, -len(texts), -1)
        if len(scores) != len(texts):
            raise InputError(f"it has {len(texts)} hypotheses but {len(scores)} scores", "give each one score")
        pairs, reference = list(zip(texts, scores, strict=True)), field(record, "output", str, required=False)
    else:
        pairs = [(field(item, "text", str), item.get("score")) for item in field(record, "hypotheses", list)]
        reference = field(record, "reference", str, required=False)
    hypotheses = tuple(Hypothesis(text, as_score(score)) for text, score in pairs)
    return NBest(str(record.get("id", number)), hypotheses, reference)


def _keyed(path: Path, encoding: str | None) -> dict[str, tuple[int, str]]:
    rows: dict[str, tuple[int, str]] = {}
    for number, line in numbered_lines(path, encoding):
        key, *rest = line.split()
        if key in rows:
            raise InputError(f"{excerpt(key)} is listed twice", "give each line its own key", path, number)
        rows[key] = number, " ".join(rest)
    return rows


def _read_kaldi(path: Path, encoding: str | None) -> Iterator[NBest]:
    """Keys are UTTERANCE-RANK. The score is minus the sum of the costs."""
    folders = (path.parent / name for name in _KALDI_COSTS)
    costs = {file: _keyed(file, encoding) for file in folders if file.is_file()}
    if not costs:
        remedy = "write JSON Lines, or put Kaldi's ac_cost and lm_cost beside it"
        raise InputError("the format of the N-best lists is not recognised", remedy, path)
    references = _keyed(file, encoding) if (file := path.parent / "reference").is_file() else {}
    lists: dict[str, list[Hypothesis]] = {}
    for key, (number, text) in _keyed(path, encoding).items():
        name, _, rank = key.rpartition("-")
        if not (name and rank.isdecimal()):
            raise InputError(f"the key {excerpt(key)} has no rank", "write keys as UTTERANCE-1", path, number)
        score = 0.0
        for file, rows in costs.items():
            if key not in rows:
                raise InputError(f"{excerpt(key)} has no cost in {file.name}", "add it", path, number)
            with located(file, rows[key][0]):
                score -= as_score(rows[key][1])
        lists.setdefault(name, []).append(Hypothesis(text, score))
    return (NBest(name, tuple(row), references[name][1] if name in references else None) for name, row in lists.items())


def _numbered(records: Iterable[Any]) -> Iterator[NBest]:
    for number, record in enumerate(records, 1):
        try:
            if isinstance(record, NBest):
                hypotheses = tuple(Hypothesis(text, as_score(score)) for text, score in record.hypotheses)
                item = record._replace(hypotheses=hypotheses)
            else:
                item = _from_record(dict(record) if isinstance(record, Mapping) else record, number)
        except InputError as error:
            raise InputError(f"list {number}: {error.cause}", error.remedy) from None
        yield item


def read_nbest(path: StrPath, *, encoding: str | None = None) -> Iterator[NBest]:
    """Read N-best lists, detecting their format. A list without an id gets its number, from 1.

    Args:
        path: Native JSON Lines, HyPoradise's JSON, or Kaldi's text file or its folder.
        encoding: The file's code page, such as cp1252. Unicode is detected without it.
    """
    path = Path(path, "text") if os.path.isdir(path) else path
    head = head_lines(path, encoding)
    if not head:
        raise InputError("there are no N-best lists", "add one on each line", path)
    if head[0][1].lstrip().startswith("["):
        with located(path):
            yield from _numbered(read_document(path, encoding))
    elif any(line.lstrip().startswith("{") for _, line in head):
        for count, (number, line) in enumerate(numbered_lines(path, encoding), 1):
            with located(path, number):
                item = _from_record(parse_json(line, path, number), count)
            yield item
    else:
        yield from _read_kaldi(Path(path), encoding)


def as_lists(source: Lists) -> Iterator[NBest]:
    """What a `lists` argument means: a file, or any iterable of lists or their records."""
    return read_nbest(source) if isinstance(source, str | os.PathLike) else _numbered(source)
