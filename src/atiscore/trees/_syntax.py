"""Trees as S-expressions, functional terms and TOP brackets. Nothing recurses."""

import json
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..core._errors import InputError, StrPath, check_choice, excerpt, located, warn
from ..core._tree import Tree
from ..sources._account import counted, note_ignored, note_read
from ..sources._documents import QUOTED, unquoted
from ..sources._source import Input, Source, as_source
from ..sources._tables import TEXT_HEADINGS, find_header, tab_cells, table_rows

SYNTAXES = ("sexpr", "functional", "top")
_BARE = {"sexpr": r'[^\s()"]+', "functional": r'[^\s(),"]+(?: +[^\s(),"]+)*', "top": r"[^\s\[\]]+"}
_PIECES = {
    "sexpr": re.compile(
        rf"\s*(?:\(\s*(?P<open>{QUOTED}|{_BARE['sexpr']})|(?P<close>\))|(?P<leaf>{QUOTED}|{_BARE['sexpr']}))"
    ),
    "functional": re.compile(rf"[\s,]*(?:(?P<leaf>{QUOTED}|{_BARE['functional']})(?P<opens>\s*\()?|(?P<close>\)))"),
    "top": re.compile(rf"\s*(?:\[(?P<open>{_BARE['top']})|(?P<close>\])|(?P<leaf>{_BARE['top']}))"),
}
is_top_label = re.compile(r"(?:IN|SL):\S+").fullmatch
_FORM_HEADINGS = ("form", "semantic_parse", "parse", "tree", "logical_form", "mr", "target", "sql", "query")
_HEADINGS = {"form": _FORM_HEADINGS, "text": (*TEXT_HEADINGS, "source")}


class Pair(NamedTuple):
    """A form, and the sentence that means it if the corpus gives one."""

    text: str | None
    tree: Tree


def detect_syntax(form: str) -> str:
    return {"(": "sexpr", "[": "top"}.get(form.lstrip()[:1], "functional")


def read_tree(form: str, syntax: str | None = None) -> Tree:
    """Read a `form` such as `(f a (g b))`, `f(a, g(b))` or `[IN:F a [SL:G b ] ]`.

    Those are in the `syntax` sexpr, functional and top. It is detected unless it is given.
    """
    syntax = syntax or detect_syntax(form)
    check_choice("the syntax", syntax, SYNTAXES)
    outline: list[tuple[int, str]] = []
    form, at, depth = form.strip(), 0, 0
    while at < len(form):
        piece = _PIECES[syntax].match(form, at)
        if piece is None or (depth == 0 and (outline or piece["close"])):
            raise InputError(f"the form goes wrong at {excerpt(form[at:].strip())}", "check its brackets")
        at, found = piece.end(), piece.groupdict()
        if found["close"]:
            depth -= 1
            continue
        label = found["leaf"] or found["open"]
        if label.startswith('"') and syntax != "top":
            label = unquoted(label)
        outline.append((depth, label))
        depth += bool(found.get("open") or found.get("opens"))
    if depth or not outline:
        raise InputError(f"the form {excerpt(form)} is unfinished", "check its brackets")
    return Tree.from_outline(outline)


def write_tree(tree: Tree, syntax: str = "sexpr") -> str:
    """Write `tree` in one of `SYNTAXES`, so that `read_tree` reads it back.

    A label that the `syntax` cannot spell is put in double quotes.
    """
    check_choice("the syntax", syntax, SYNTAXES)
    opening, closing, between = {
        "sexpr": ("( {}", " )", " "),
        "functional": ("{}(", ")", ","),
        "top": ("[{}", " ]", " "),
    }[syntax]
    bare = re.compile(_BARE[syntax]).fullmatch
    pieces: list[str] = []
    level, fresh = 0, True
    for depth, node in tree.walk():
        label = node.label
        opens = bool(node.children or (syntax == "top" and (not depth or is_top_label(label))))
        if not bare(label) or (syntax == "functional" and not depth and label[0] == "["):
            if syntax == "top" and (opens or not all(map(bare, label.split(" ")))):
                raise InputError(f"TOP brackets cannot hold the label {excerpt(label)}", "use another syntax")
            label = label if syntax == "top" else json.dumps(label, ensure_ascii=False)
        pieces.append(closing * (level - depth) + ("" if fresh else between))
        pieces.append(opening.format(label) if opens else label)
        level, fresh = depth + opens, opens and syntax == "functional"
    return "".join(pieces) + closing * level


def _has_brackets(text: str) -> bool:
    return "(" in text or "[" in text


def form_rows(source: Source) -> list[tuple[int, str | None, str]]:
    """Each row's line number, sentence and form."""
    lines, path = list(source.numbered()), source.name
    # The arguments of a form could pass for headings.
    header = find_header((line for line in lines[:10] if not _has_brackets(line[1])), _HEADINGS, {})
    if header:
        table = table_rows(source, header, may_annotate=False)
        return [(number, row["text"], row["form"]) for number, row in table if row]
    rows = [(number, tab_cells(line.rstrip())) for number, line in lines]
    if rows and len(rows[0][1]) == 1:
        number, (first,) = rows[0]
        if first.lower().replace(" ", "_") in _FORM_HEADINGS:
            del rows[0]
        elif len(rows) > 1 and len(rows[1][1]) > 1 and not _has_brackets(first):
            warn(f"{os.fspath(path)}, line {number}: {excerpt(first)} has no form and is skipped as a title")
            del rows[0]
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            cause = f"it has {len(cells)} tab-separated cells but line {rows[0][0]} has {len(rows[0][1])}"
            raise InputError(cause, "write a sentence, a tab and a form on each line", path, number)
    note_ignored(path, "column", range(1, len(rows[0][1]) - 1) if rows else ())
    return [(number, cells[-2] if len(cells) > 1 else None, cells[-1]) for number, cells in rows]


def read_forms(path: Input, *, syntax: str | None = None, encoding: str | None = None) -> tuple[list[Pair], str]:
    """Read lines of a sentence, a tab and a form, or of forms alone. Returns them and their syntax.

    A header may name the columns; without one the form is the last, and the sentence the one before it.

    Args:
        path: The file.
        syntax: sexpr, functional or top. By default it is detected.
        encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
    """
    source = as_source(path, encoding)
    rows, path = form_rows(source), source.name
    if not rows:
        raise InputError("the corpus is empty", "write a sentence, a tab and a form on each line", path)
    syntax = syntax or next((detect_syntax(form) for _, _, form in rows if _has_brackets(form)), None)
    if syntax is None:
        raise InputError("no line has a form in brackets", "write a sentence, a tab and a form", path, rows[0][0])
    pairs = []
    for number, text, form in rows:
        with source.line(number):
            pairs.append(Pair(text, read_tree(form, syntax)))
    source.report_faults()
    if not pairs:
        raise InputError("every line is broken", "leave out --skip-bad to see why", path)
    note_read(path, f"{counted(len(pairs), 'form')} in the {syntax} syntax")
    return pairs, syntax


Forms = StrPath | Iterable[str | Tree | tuple[str | None, str | Tree]]


def corpus_pairs(corpus: Forms, syntax: str | None = None) -> tuple[list[Pair], str]:
    """What a `corpus` argument means: a file, or any iterable of forms or of (sentence, form)."""
    if isinstance(corpus, str | os.PathLike):
        return read_forms(corpus, syntax=syntax)
    pairs = []
    for number, item in enumerate(corpus, 1):
        text, form = (None, item) if isinstance(item, str | Tree) else item
        if isinstance(form, str):
            syntax = syntax or (detect_syntax(form) if _has_brackets(form) else None)
            with located("the corpus", number):
                form = read_tree(form, syntax)
        pairs.append(Pair(text, form))
    if not pairs:
        raise InputError("the corpus is empty", "add forms")
    return pairs, syntax or "sexpr"
