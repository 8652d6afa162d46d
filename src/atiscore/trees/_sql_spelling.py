"""Respelling the parts of a query to which sqlglot would give another meaning than SQLite does."""

import re

_PART = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^]]*\]|--[^\n]*|/\*.*?(?:\*/|\Z)"""
    r"|(?P<hex>0x[0-9a-f]{1,16}\b)|(?P<open>(?:CAST\s*)?\()|(?P<close>\))|(?P<as>AS\b)|[\w$]+",
    re.IGNORECASE | re.DOTALL,
)
_TYPE = re.compile(r"""[\w\s"'`]+(?:\([-+\d\s,.]*\)\s*)?(?=\))""")
_AFFINITIES = {"INT": "INTEGER", "CHAR|CLOB|TEXT": "TEXT", "BLOB": "BLOB", "REAL|FLOA|DOUB": "REAL"}
NUMERIC = "NUMERIC"


def _affinity(name: str) -> str:
    """All that a type's name means to SQLite ("Datatypes In SQLite", section 3.1)."""
    return next((kind for letters, kind in _AFFINITIES.items() if re.search(letters, name.upper())), NUMERIC)


def _decimal(hexadecimal: str) -> str:
    number = int.from_bytes(int(hexadecimal, 16).to_bytes(8, "big"), "big", signed=True)
    return str(number) if number >= 0 else f"({number})"


def respelt(sql: str) -> str:
    """With hexadecimal integers in decimal, and the type of each CAST as its affinity."""
    pieces, at = [], 0
    are_casts: list[bool] = []  # for each bracket that is open
    while part := _PART.search(sql, at):
        pieces.append(sql[at : part.start()])
        pieces.append(_decimal(part[0]) if part["hex"] else part[0])
        at = part.end()
        if part["open"]:
            are_casts.append(part[0] != "(")
        elif part["close"]:
            del are_casts[-1:]
        elif part["as"] and are_casts[-1:] == [True] and (name := _TYPE.match(sql, at)):
            pieces.append(f" {_affinity(name[0])}")
            at = name.end()
    return "".join(pieces) + sql[at:]
