"""Spans with their kinds and values. Neither source has splits, so a hash of a span's text makes it dev or test."""

import datetime
import json
import math
import zlib
from collections import defaultdict
from typing import NamedTuple

HOTELS_NOW = datetime.datetime(2022, 3, 15, 9)
HOTEL_KINDS = {"date": "date", "date_from": "date", "date_to": "date", "number": "number"}
HOTEL_KINDS |= {"time": "time", "time_from": "time", "time_to": "time"}
HUNDREDTHS = ("Cent", "Pence", "Penny", "Sen", "Fen")
READERS = {
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
    "duration": lambda seconds: datetime.timedelta(seconds=float(seconds)),
}


class Case(NamedTuple):
    """Where the source lists several readings, any of `values` is right. Money is an amount, and perhaps a currency."""

    text: str
    kind: str
    values: list
    now: datetime.datetime | None = None
    language: str = "en"

    def accepts(self, found):
        if found is None or self.kind in READERS:
            return found in self.values
        amount, currency = self.values if self.kind == "money" else (self.values[0], None)
        if self.kind == "money" and currency not in (None, found.currency):
            return False
        return math.isclose(float(found.amount if self.kind == "money" else found), amount, rel_tol=1e-9)


def hotel_cases(data):
    for line in (data / "values/nlupp/hotels.jsonl").read_text("utf-8").splitlines():
        for slot in json.loads(line)["slots"]:
            kind, value = HOTEL_KINDS.get(slot["name"]), slot.get("resolved")
            if kind and value is not None:
                value = value if kind == "number" else getattr(datetime, kind)(**value)
                yield Case(slot["value"], kind, [value], HOTELS_NOW)


def results(data, language, model):
    for item in json.loads((data / f"values/{language}/{model}Model.json").read_text("utf-8-sig")):
        if "dotnet" not in (item.get("NotSupported", "") + item.get("NotSupportedByDesign", "")).lower():
            for result in item["Results"]:
                yield item, result.get("TypeName", ""), result["Text"], result.get("Resolution") or {}


def amount_cases(data, language, code, model, kind):
    for _, type_name, text, resolution in results(data, language, model):
        if type_name == model.lower() and resolution.get("value"):
            values = [float(resolution["value"].replace(",", "."))]
            if kind == "money":
                values = [values[0] / (100 if resolution["unit"] in HUNDREDTHS else 1), resolution.get("isoCurrency")]
            yield Case(text, kind, values, language=code)


def calendar_cases(data):
    """A value that is "not resolved", such as 30 February, should be None."""
    for item, type_name, text, resolution in results(data, "English", "DateTime"):
        kind, readings = type_name.removeprefix("datetimeV2."), resolution.get("values", [])
        if kind in READERS and readings and not any("Mod" in reading for reading in readings):
            now = datetime.datetime.fromisoformat(item.get("Context", {}).get("ReferenceDateTime", "2016-11-07")[:19])
            values = [READERS[kind](r["value"]) if r["value"][0].isdigit() else None for r in readings]
            yield Case(text, kind, values, now)


def value_cases(data, part):
    """By the name of their set."""
    sets = defaultdict(list, {"NLU++ hotels": list(hotel_cases(data))})
    for model, kind in (("Number", "number"), ("Ordinal", "ordinal"), ("Currency", "money")):
        sets[f"English {kind}"] = list(amount_cases(data, "English", "en", model, kind))
    for case in calendar_cases(data):
        sets[f"English {case.kind}"].append(case)
    for language, code in (("Spanish", "es"), ("French", "fr"), ("German", "de")):
        sets[f"{language} number"] = list(amount_cases(data, language, code, "Number", "number"))
    parity = ("dev", "test").index(part)
    return {
        name: [c for c in cases if zlib.crc32(c.text.lower().encode()) % 2 == parity] for name, cases in sets.items()
    }
