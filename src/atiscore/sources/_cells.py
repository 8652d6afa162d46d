"""What a column of a table holds: numbers, dates or text, as people and spreadsheets write them."""

import datetime
import math
import re
from collections.abc import Collection, Container
from contextlib import suppress
from typing import NamedTuple

MISSING = frozenset(["na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", "-", "–", "—", "?"])
_MISSING_TEXT = frozenset(["NULL", "\\N"])  # NA may be a code, and None an answer
_UNIT = r"(?:US\$|[$€£¥₹%])"
# No-break spaces, and the full-width digits and marks of East Asian keyboards.
_PLAIN_FORMS = {0xA0: 32, 0x202F: 32} | {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−])?(?P<before>{_UNIT})?\s?(?P<later>[-−])?(?P<digits>[\d.,'’\s]*\d)"
    rf"(?P<exponent>[eE][-+]\d+)?\s?(?P<after>{_UNIT})?(?(open)\))",
    re.ASCII,
)
_WHOLE = r"(?:0|[1-9][0-9]{{0,17}}|[1-9][0-9]{{0,2}}(?:[{0}'’ ][0-9]{{3}}){{1,5}}|[1-9][0-9]?(?:[{0}][0-9]{{2}})+[{0}][0-9]{{3}})"  # noqa: E501
# By decimal mark. A leading zero marks a code, which is no number.
_SPELLINGS = {
    point: re.compile(rf"{_WHOLE.format(comma)}|{_WHOLE.format(comma)}?[{point}][0-9]+")
    for point, comma in (".,", ",.")
}
_CODE_NAME = re.compile(r"(?i)(code|version|ref|sku|section|(?<![a-z])(id|no))$")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[ T](\d\d:\d\d(?::\d\d)?))?", re.ASCII)
_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST = (0, 1, 2), (2, 1, 0), (2, 0, 1)  # the places of year, month and day


class Column(NamedTuple):
    kind: str  # INTEGER, REAL, DATE or TEXT
    plain: dict[str, str]  # for the cells that change: a plain number, an ISO date, or nothing
    doubt: tuple[str, str] | None = None  # a cell, and what to tell the user about it


def _number(cell: str, point: str) -> str | None:
    parts = _NUMBER.fullmatch(cell.translate(_PLAIN_FORMS))
    if not parts or not _SPELLINGS[point].fullmatch(parts["digits"]):
        return None
    is_negative = parts["open"] or parts["later"] or parts["sign"] in ("-", "−")
    digits = re.sub(rf"[^0-9{point}]", "", parts["digits"]).replace(",", ".")
    sign = "-" if is_negative else ""
    plain = sign + digits + (parts["exponent"] or "")
    # A plus before a long number is a telephone's.
    is_code = parts["sign"] == "+" and len(digits) > 7
    return plain if math.isfinite(float(plain)) and not is_code else None


def _all_numbers(cells: Collection[str], point: str, decimals: Container[str]) -> dict[str, str]:
    plain = {}
    for cell in cells:
        if (number := cell if cell in decimals else _number(cell, point)) is None:
            return {}
        plain[cell] = number
    return plain


def _numbers(name: str, cells: Collection[str], usual_point: str, decimals: Container[str]) -> Column | None:
    """Where both decimal marks fit, as in 1.200, the mark is the usual one, and the other marks thousands."""
    usual, other = (_all_numbers(cells, point, decimals) for point in (usual_point, ".,".replace(usual_point, "")))
    plain, doubt = usual or other, None
    if not plain:
        return None
    units = {unit for cell in cells for unit in re.findall(_UNIT, cell)}
    if len(units) > 1:
        cell = next(cell for cell in cells if max(units) in cell)
        return Column("TEXT", {}, (cell, f"is in another unit than others, so the column {name} is kept as text"))
    if _CODE_NAME.search(name) and len(set(map(float, plain.values()))) < len(plain):
        return Column("TEXT", {})
    if usual and other and usual != other:
        cell = next(cell for cell in cells if usual[cell] != other[cell])
        doubt = cell, f"in the column {name} is read as {usual[cell]}, though it could mean {other[cell]}"
    kind = "INTEGER" if all(number.lstrip("-").isdecimal() for number in plain.values()) else "REAL"
    return Column(kind, plain, doubt)


def _all_dates(cells: Collection[str], places: tuple[int, int, int]) -> dict[str, str]:
    plain = {}
    for cell in cells:
        if not (parts := _DATE.fullmatch(cell)):
            return {}
        year, month, day = (parts.group(1, 3, 4)[place] for place in places)
        try:
            date = datetime.date(int(year) if len(year) == 4 else 0, int(month), int(day))
        except ValueError:
            return {}
        plain[cell] = f"{date} {parts[5]}" if parts[5] else str(date)
    return plain


def _spelt_date(cell: str) -> str | None:
    for layout in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return str(datetime.datetime.strptime(re.sub(r"[-,.\s]+", " ", cell), layout).date())
    return None


def _dates(name: str, cells: Collection[str]) -> Column | None:
    if all(len(cell) < 20 and cell[-4:].isdecimal() and _spelt_date(cell) for cell in cells):
        return Column("DATE", {cell: _spelt_date(cell) or cell for cell in cells})
    iso, by_day, by_month = (_all_dates(cells, places) for places in (_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST))
    # Dates with points have the day first everywhere.
    if by_day and by_month and by_day != by_month and not all("." in cell for cell in cells):
        cell = next(cell for cell in cells if by_day[cell] != by_month[cell])
        doubt = f"could be {by_day[cell]} or {by_month[cell]}, so the column {name} is kept as text; write it so"
        return Column("TEXT", {}, (cell, doubt))
    return Column("DATE", iso or by_day or by_month) if iso or by_day or by_month else None


def read_column(name: str, cells: Collection[str], usual_point: str, decimals: Container[str] = ()) -> Column:
    """`cells` are the distinct ones that are not blank, in order. `decimals` are known to be plain numbers."""
    given = [cell for cell in cells if cell.lower() not in MISSING]
    column = (_numbers(name, given, usual_point, decimals) or _dates(name, given)) if given else None
    if column and column.kind != "TEXT":
        return column._replace(plain=dict.fromkeys(cells, "") | column.plain)
    doubt = column.doubt if column else None
    odd = [cell for cell in given if not _NUMBER.fullmatch(cell)]
    if not column and odd and 2 * len(odd) < len(given):
        doubt = odd[0], f"is not a number, so the column {name} is kept as text"
    return Column("TEXT", dict.fromkeys(_MISSING_TEXT, ""), doubt)
