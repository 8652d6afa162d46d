"""Dialogue acts, such as inform(food=thai)&request(phone): in JSON Lines, or in a .sem file beside its .trn."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..core._compression import unpacked_name
from ..core._errors import InputError, excerpt
from ..core._frame import Frame, Slot
from ..sources._account import note_ignored
from ..sources._documents import field, parse_json
from ..sources._source import Source
from ._data import check_slot

_ACT = re.compile(r'\s*([\w-]+)\s*\(((?:"[^"]*"|[^()"])*)\)\s*(?:&|$)')
_ARGUMENT = re.compile(r'(?:"[^"]*"|[^,"])+')
KEYED = re.compile(r"\s*(\S+?)\s*=>(.*)")


def _slot(act: str, argument: str) -> Slot:
    name, _, value = (part.strip().strip('"') for part in argument.partition("="))
    if name.endswith("!"):
        name = name[:-1].rstrip() + ".not"
    elif (act, name) == ("request", "slot") and value:
        name, value = value, ""
    return Slot(f"{act}.{name}" if name else act, value)


def _frame(text: str, acts: str) -> Frame:
    kinds, slots, at = set(), [], 0
    acts = acts.strip()
    while at < len(acts):
        act = _ACT.match(acts, at)
        if act is None:
            raise InputError(f"the acts go wrong at {excerpt(acts[at:])}", "write them as inform(food=thai)&bye()")
        at = act.end()
        if act[1] != "null":
            kinds.add(act[1])
            slots += [check_slot(text, _slot(act[1], argument)) for argument in _ARGUMENT.findall(act[2]) or [""]]
    return Frame(text, "+".join(sorted(kinds)) or "null", tuple(slots))


def _keyed(source: Source) -> dict[str, tuple[int, str]]:
    found: dict[str, tuple[int, str]] = {}
    for number, line in source.numbered():
        entry = KEYED.match(line)
        if entry is None:
            raise InputError("the line has no =>", "write an id, => and the words or acts", source.name, number)
        if entry[1] in found:
            raise InputError(f"the id {excerpt(entry[1])} comes twice", "give each turn its own", source.name, number)
        found[entry[1]] = number, entry[2].strip()
    return found


def _read_pair(source: Source) -> Iterator[Frame]:
    plain = Path(source.path).with_name(unpacked_name(source.path))
    if plain.suffix.lower() == ".trn":
        raise InputError("it holds only the words", f"name {plain.with_suffix('.sem').name} instead", source.name)
    names = [plain.with_suffix(suffix) for suffix in (".trn", ".trn.gz", ".TRN")]
    beside = next((name for name in names if name.is_file()), None)
    if beside is None:
        raise InputError("its sentences are missing", f"put {names[0].name} beside it", source.name)
    texts = _keyed(source.other(beside))
    for key, (number, acts) in _keyed(source).items():
        with source.line(number):
            if key not in texts:
                raise InputError(f"{excerpt(key)} is not in {beside.name}", "add its words there")
            yield _frame(texts[key][1], acts)


def read_acts(source: Source) -> Iterator[Frame]:
    if not next(source.numbered(), (0, "{"))[1].lstrip().startswith("{"):
        yield from _read_pair(source)
        return
    keys: dict[str, object] = {}
    for number, line in source.numbered():
        with source.line(number):
            record = parse_json(line, source.name, number)
            yield _frame(field(record, "reference", str), field(record, "acts", str))
            keys |= record
    note_ignored(source.name, "key", [key for key in keys if key not in ("reference", "acts")])
