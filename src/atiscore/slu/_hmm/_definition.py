"""The text definition of an HVS model (He & Young, Appendix A). docs/hvs.md describes it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from ...core import _limits
from ...core._arrays import Array, pack_words, sum_by, unpack_words
from ...core._errors import ModelFileError, excerpt
from ...core._modelfile import FORMAT_VERSION, Contents
from ...sources._source import Source
from .._settings import HVSSettings
from ._discriminative import TABLE
from ._states import DUMMY, Move, pack_stacks, stack_network
from ._topology import ConceptPath
from ._words import OBSERVER_ARRAYS

_TABLES = (*OBSERVER_ARRAYS, "intent_scores", "needs", "need_offsets")
_STRING = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(rf'<\s*\w+\s*>|~\s*\w|(?:{_STRING}|[^\s"<])+|\S')
_KEYWORDS = {"push": "TagTrans", "pop": "StackOp", "end": "SentEnd", "go": "PushOn", "stop": "PushOn"}
_NUMBERS = ("float16", "float32", "float64", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "bool")
# A hash is written as its two halves, each of which a floating-point number can hold.
_WRITTEN_AS = {name: np.dtype(name) for name in _NUMBERS} | {"uint64": np.dtype("<u4")}
_REMEDY = "mend the definition or export it again"


def _vector(values: Array) -> str:
    """Equal neighbours are written once, as in 0.2*5."""
    style = {"float16": "{:.5g}", "float32": "{:.9g}", "float64": "{!r}"}.get(values.dtype.name, "{}")
    runs = ((style.format(value), len(list(run))) for value, run in groupby(values.reshape(-1).tolist()))
    return " ".join(text if count == 1 else f"{text}*{count}" for text, count in runs)


def _state_name(path: ConceptPath) -> str:
    def part(concept: str) -> str:
        plain = concept != "DUMMY" and re.fullmatch(r"[\w:#-]+", concept)
        return "DUMMY" if concept == DUMMY else concept if plain else json.dumps(concept, ensure_ascii=False)

    return "+".join(["SS", *map(part, path)])


def _place(move: Move) -> int:
    """Where a move's probability stands after its keyword."""
    return move.popped if move.kind == "pop" else int(move.kind == "go")


def definition_lines(settings: HVSSettings, arrays: Mapping[str, Array], paths: Sequence[ConceptPath]) -> Iterator[str]:
    depth, width = settings["options"]["depth"], arrays["stacks"].shape[1] + 1
    vectors: dict[int, dict[str, Array]] = {}
    moves = stack_network(paths, settings["options"]["one_push"])[1]
    for move, weight in zip(moves, arrays["weights"].tolist(), strict=True):
        if keyword := _KEYWORDS.get(move.kind):
            size = {"StackOp": width, "PushOn": 2}.get(keyword, 1)
            vectors.setdefault(move.state, {}).setdefault(keyword, np.zeros(size))[_place(move)] = weight

    yield "~o"
    yield f"<NumStates> {len(paths) + 1}"
    yield f"<NumTermTags> {len(settings['concepts'])}"
    yield f"<MaxStackDepth> {depth}"
    yield f"<VocabSize> {len(arrays['outputs'])}"
    yield f'~h "hvsStk{depth}"'
    yield "<BeginHVS>"
    yield f"  <State> 1\n    <StateName> SS\n    <SentEnd> {_vector(vectors[-1]['SentEnd'])}"
    written: dict[int, int] = {}
    for state, (column, lexical_class, slot, _) in enumerate(arrays["states"].tolist()):
        yield f"  <State> {state + 2}\n    <StateName> {_state_name(paths[state])}"
        for keyword in ("StackOp", "SentEnd", "TagTrans", "PushOn"):
            if keyword in vectors[state]:
                yield f"    <{keyword}> {_vector(vectors[state][keyword])}"
        if lexical_class >= 0:
            yield f"    <Class> {lexical_class} {slot}"
        elif column in written:
            yield f"    <OutputOf> {written[column]}"
        elif column >= 0:
            written[column] = state + 2
            yield f"    <Output>\n      {_vector(arrays['outputs'][:, column])}"
    yield "<EndHVS>"
    yield "~v"
    yield f"<Version> {FORMAT_VERSION}"
    yield f"<Settings> {json.dumps(json.dumps(settings))}"
    yield "<Words> " + " ".join(json.dumps(w, ensure_ascii=False) for w in unpack_words(arrays["vocabulary"]))
    for name in (*_TABLES, *sorted(name for name in arrays if name.startswith(("intents/", f"{TABLE}.")))):
        table = arrays[name]
        values = table.reshape(-1).view(_WRITTEN_AS[table.dtype.name])
        yield f"<Table> {name} {table.dtype.name} {','.join(map(str, table.shape))}\n  {_vector(values)}"


class _Section(dict[str, list[str]]):
    """The keywords of one state, of one table, or of the model, each with the items after it."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}

    def __missing__(self, keyword: str) -> list[str]:
        raise ModelFileError(f"<{keyword}> is missing", _REMEDY, line=self.line)

    def numbers(self, keyword: str, size: int | None = None, skip: int = 0) -> Array:
        try:
            runs = [item.partition("*") for item in self[keyword][skip:]]
            values, repeats = [float(value) for value, _, _ in runs], [int(n or 1) for _, _, n in runs]
        except ModelFileError:
            raise
        except ValueError:
            raise self.fault(keyword, "holds something that is not a number") from None
        if min(repeats, default=1) < 1 or sum(repeats) > _limits.TABLE_CELLS or not np.isfinite(values).all():
            raise self.fault(keyword, "holds an impossible number or repeat count")
        if size is not None and sum(repeats) != size:
            raise self.fault(keyword, f"has {sum(repeats)} numbers in place of {size}")
        return np.repeat(np.array(values), repeats)

    def fault(self, keyword: str, cause: str) -> ModelFileError:
        return ModelFileError(f"<{keyword}> {cause}", _REMEDY, line=self.lines[keyword])


def _sections(source: Source) -> tuple[_Section, list[_Section], list[_Section]]:
    model = section = _Section(1)
    parts: dict[str, list[_Section]] = {"State": [], "Table": []}
    items: list[str] = []
    for number, line in source.numbered():
        for item in _ITEM.findall(line):
            if item.startswith("~"):
                section, items = model, []
            elif item.startswith("<"):
                keyword = item.strip("<> \t")
                if keyword in parts:
                    parts[keyword].append(section := _Section(number))
                section[keyword], section.lines[keyword] = (items := []), number
            else:
                items.append(item)
    if "Words" not in model:
        raise ModelFileError("the definition has no vocabulary (~v), so it cannot read sentences", _REMEDY)
    return model, parts["State"], parts["Table"]


def _path(state: _Section) -> ConceptPath:
    name = "".join(state["StateName"])
    parts = re.findall(rf'{_STRING}|[^+"]+', name)
    if parts[:1] != ["SS"] or len(parts) < 2:
        raise state.fault("StateName", f"is {excerpt(name)}, which does not start with SS+")
    return tuple(json.loads(p) if p[0] == '"' else DUMMY if p == "DUMMY" else p for p in parts[1:])


def _transitions(states: list[_Section], paths: list[ConceptPath], one_push: bool) -> dict[str, Array]:
    owners, moves = stack_network(paths, one_push)
    weights = np.ones(len(moves))
    for edge, move in enumerate(moves):
        if keyword := _KEYWORDS.get(move.kind):
            state = states[move.state + 1]
            vector = state.numbers(keyword)
            if len(vector) <= _place(move) or vector.min() < 0:
                raise state.fault(keyword, "is too short or has a negative number")
            weights[edge] = vector[_place(move)]
    sources = np.array([move.source for move in moves], np.int32)
    totals = sum_by(sources, weights, 0)[sources]
    for edge in np.flatnonzero(abs(totals - 1) > 0.05)[:1]:
        cause = f"and its alternatives sum to {totals[edge]:.3f}, not 1"
        raise states[moves[edge].state + 1].fault(_KEYWORDS[moves[edge].kind], cause)
    return {
        "owners": np.array(owners, np.int32),
        "sources": sources,
        "targets": np.array([move.target for move in moves], np.int32),
        "weights": np.where(abs(totals - 1) > 1e-9, weights / totals, weights),
    }


def _emissions(states: list[_Section], paths: list[ConceptPath], intents: list[str], size: int) -> dict[str, Array]:
    table = np.full((len(paths), 4), -1, np.int32)
    columns: list[Array] = []
    for row, state, path in zip(table, states[1:], paths, strict=True):
        row[3] = intents.index(path[0])
        if "Class" in state:
            row[1:3] = state.numbers("Class", 2).clip(-1, 1 << 30)
        elif "OutputOf" in state:
            other = int(state.numbers("OutputOf", 1)[0]) - 2
            if not 0 <= other < len(table) or table[other, 0] < 0:
                raise state.fault("OutputOf", "names no earlier state with outputs")
            row[0] = table[other, 0]
        elif path != ("",):
            column = state.numbers("Output", size)
            if column.min() < 0 or abs(column.sum() - 1) > 0.05:
                raise state.fault("Output", f"sums to {column.sum():.3f} or has a negative number")
            row[0] = len(columns)
            columns.append(column if abs(column.sum() - 1) < 1e-5 else column / column.sum())
    return {
        "states": table,
        "outputs": np.column_stack(columns).astype(np.float32),
        "output_backoff": np.zeros((0, len(columns)), np.float32),
        "bigram_keys": np.zeros(0, np.int64),
        "bigrams": np.zeros(0),
    }


def read_definition(source: Source) -> Contents:
    """Distributions that sum to within 0.05 of one, as rounded ones do, are scaled to one."""
    model, states, tables = _sections(source)
    if model.numbers("Version", 1)[0] > FORMAT_VERSION:
        raise ModelFileError("the definition is from a later release", "upgrade atiscore to read it")
    if model.numbers("NumStates", 1)[0] != len(states):
        raise model.fault("NumStates", f"does not match the {len(states)} states that follow")
    try:
        settings: HVSSettings = json.loads(json.loads("".join(model["Settings"])))
        paths = [_path(state) for state in states[1:]]
        arrays = {"vocabulary": pack_words([json.loads(word) for word in model["Words"]])}
        settings["concepts"], arrays["stacks"] = pack_stacks(paths)
        arrays |= _transitions(states, paths, settings["options"]["one_push"])
        arrays |= _emissions(states, paths, settings["intents"], int(model.numbers("VocabSize", 1)[0]))
        for table in tables:
            name, dtype, shape = table["Table"][:3]
            with np.errstate(all="raise", under="ignore"):
                values = table.numbers("Table", skip=3).astype(_WRITTEN_AS[dtype]).view(dtype)
            arrays[name] = values.reshape(list(map(int, shape.split(","))))
    except ModelFileError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise ModelFileError(f"its states, settings and tables do not agree ({error})", _REMEDY) from error
    return Contents("hvs", settings, arrays)
