"""N-best lists as recognisers write them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, located
from ..ngrams._symbols import split_words
from ..sources._account import counted, note_read
from ..sources._documents import field, is_json, json_values, parse_json
from ..sources._source import Input, Source, as_source
from ._hypotheses import Lists, NBest, from_record, numbered_lists, possible_cost, possible_score, with_possible
from ._kaldi import read_symbols, spelt

_KALDI_TEXTS = ("text", "words_text", "words")
_KALDI_COSTS = ("ac_cost", "lm_cost", "lmwt.withlm", "acwt")
_ESPNET_RANK = re.compile(r"(.*/)?\d+best_recog/text")
_TENSOR = re.compile(r"tensor\(([^,()]+)(,.*)?\)")
Keyed = dict[str, tuple[int, str]]
Scored = dict[str, list[tuple[str, float]]]  # by utterance


def _keyed(source: Source) -> Keyed:
    rows: Keyed = {}
    for number, line in source.numbered():
        key, *rest = split_words(line) or [""]
        if key in rows:
            raise InputError(f"{excerpt(key)} is listed twice", "give each line its own key", source.name, number)
        rows[key] = number, " ".join(rest)
    return rows


def _read_kaldi(source: Source, words: StrPath | None) -> Iterator[NBest]:
    """Keys are UTTERANCE-RANK. The score is minus the sum of the costs."""
    folder = Path(source.path).parent
    costs = {name: _keyed(source.other(folder / name)) for name in _KALDI_COSTS if (folder / name).is_file()}
    if not costs:
        remedy = "write JSON Lines, or put Kaldi's ac_cost and lm_cost beside it"
        raise InputError("the format of the N-best lists is not recognised", remedy, source.name)
    references = _keyed(source.other(folder / "reference")) if (folder / "reference").is_file() else {}
    rows, lists = _keyed(source), Scored()
    is_numbered = all(word.isdecimal() for _, text in rows.values() for word in text.split())
    is_numbered &= bool(words) or source.stem == "words"
    symbols = read_symbols(source, words) if is_numbered else None
    for key, (number, text) in rows.items():
        name, _, rank = key.rpartition("-")
        with located(source.name, number):
            if not (name and rank.isdecimal()):
                raise InputError(f"the key {excerpt(key)} has no rank", "write keys as UTTERANCE-1")
            text, score = " ".join(spelt(word, symbols) for word in text.split()) if is_numbered else text, 0.0
            for file, own in costs.items():
                if key not in own:
                    raise InputError(f"{excerpt(key)} has no cost in {file}", "add it")
                with located(folder / file, own[key][0]):
                    score -= possible_cost(own[key][1])
        lists.setdefault(name, []).append((text, score))
    said = {name: text for name, (_, text) in references.items()}
    return (with_possible(name, row, said.get(name)) for name, row in lists.items())


def _read_espnet(folder: Source) -> Iterator[NBest]:
    """ESPnet 2 writes a folder for each rank, perhaps under one for each job."""
    lists = Scored()
    for name in sorted(filter(_ESPNET_RANK.fullmatch, folder.members), key=lambda name: (len(name), name)):
        texts, scores_file = folder.members[name], folder.members.get(name.removesuffix("text") + "score")
        scores = _keyed(scores_file) if scores_file else {}
        for key, (number, text) in _keyed(texts).items():
            if scores_file is None or key not in scores:
                raise InputError(f"{excerpt(key)} has no score", "add it to the file score", texts.name, number)
            with located(scores_file.name, scores[key][0]):
                lists.setdefault(key, []).append((text, possible_score(_TENSOR.sub(r"\1", scores[key][1]))))
    return (with_possible(name, row, None) for name, row in lists.items())


def _espnet1_record(name: str, utterance: Any) -> dict[str, Any]:
    """Its texts end in <eos>, and may mark the start of a word as SentencePiece does."""

    def words(text: str) -> str:
        return " ".join(text.replace("<eos>", "").replace("\u2581", " ").split())

    outputs = field(utterance, "output", list)
    hypotheses = [{"text": words(field(item, "rec_text", str)), "score": item.get("score")} for item in outputs]
    reference = field(outputs[0], "text", str, required=False) if outputs else None
    return {"id": name, "hypotheses": hypotheses, "reference": reference}


def _keyed_record(name: str, utterance: dict[str, Any]) -> dict[str, Any]:
    hypotheses = [item for key, item in utterance.items() if key.startswith("hyp_")]
    return {"id": name, "hypotheses": hypotheses, "reference": utterance.get("ref")}


def _records_in(value: Any) -> list[Any]:
    """One JSON value may hold many lists."""
    if isinstance(value, dict) and isinstance(value.get("utts"), dict):
        return [_espnet1_record(*item) for item in value["utts"].items()]
    if isinstance(value, dict) and value and all(isinstance(item, dict) and "hyp_1" in item for item in value.values()):
        return [_keyed_record(*item) for item in value.items()]
    if isinstance(value, dict) and "partial" in value and "alternatives" not in value:
        return []  # Vosk's guess while the speech goes on
    return value if isinstance(value, list) else [value]


def _read_json(source: Source) -> Iterator[NBest]:
    """A value on each line, or else values that run over several, as Vosk prints them."""
    lines, count = [line.strip() for _, line in source.head], 0
    if source.is_abridged or lines[0][0] == "[" or (lines[0][0] == "{" and not any(map(is_json, lines[:2]))):
        for number, value in json_values(source):
            with located(source.name, number):
                records = _records_in(value)
                yield from numbered_lists(records, count + 1)
            count += len(records)
        return
    for number, line in source.numbered(last=True):
        with source.line(number):
            for record in _records_in(parse_json(line, source.name, number)):
                count += 1
                yield from_record(record, count)


def _read_moses(source: Source) -> Iterator[NBest]:
    lists = Scored()
    for number, line in source.numbered(last=True):
        with source.line(number):
            if len(cells := [cell.strip() for cell in line.split("|||")]) < 4:
                raise InputError("it has under four fields", "write ID ||| WORDS ||| FEATURES ||| SCORE")
            lists.setdefault(cells[0], []).append((cells[1], possible_score(cells[3])))
    return (with_possible(name, row, None) for name, row in lists.items())


def _lists(source: Source, words: StrPath | None) -> Iterator[NBest]:
    if source.is_folder:
        if any(map(_ESPNET_RANK.fullmatch, source.members)):
            return _read_espnet(source)
        name = next((name for name in _KALDI_TEXTS if name in source.members), _KALDI_TEXTS[0])
        source = source.other(Path(source.path, name))
    if not source.head:
        raise InputError("there are no N-best lists", "add one on each line", source.name)
    first = source.head[0][1].lstrip()
    if first.startswith("[") or any(line.lstrip().startswith("{") for _, line in source.head):
        return _read_json(source)
    if first.startswith("NBestList"):
        raise InputError("it is an N-best list of SRILM's", "write its texts and scores as JSON Lines", source.name)
    return _read_moses(source) if " ||| " in first else _read_kaldi(source, words)


def read_nbest(path: Input, *, encoding: str | None = None, words: StrPath | None = None) -> Iterator[NBest]:
    """Read N-best lists, detecting their format. A list without an id gets its number, from 1.

    Args:
        path: Native JSON Lines, or what Vosk, ESPnet, Kaldi, Moses or HyPoradise writes: a file, pipe or folder.
        encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        words: Kaldi's symbol table, for lists whose words are numbers.
    """
    source, lists, hypotheses = as_source(path, encoding), 0, 0
    for item in _lists(source, words):
        lists, hypotheses = lists + 1, hypotheses + len(item.hypotheses)
        yield item
    note_read(source.name, f"{counted(lists, 'N-best list')} with {hypotheses:,} hypotheses")


def as_lists(source: Lists) -> Iterator[NBest]:
    """What a `lists` argument means: a file, or any iterable of lists or their records."""
    return read_nbest(source) if isinstance(source, str | os.PathLike) else numbered_lists(source)
