"""Sentences with their forms, which may be SQL."""

import os
import re
from collections.abc import Collection, Iterable

from ..core._errors import InputError, located
from ..core._tree import Tree
from ..sources._account import counted, note_read
from ..sources._source import Source, as_source
from ..trees._sql_reading import looks_like_sql, read_sql
from ..trees._sql_writing import write_sql
from ..trees._syntax import Forms, Pair, corpus_pairs, form_rows, read_forms, write_tree


def _is_sql(forms: Iterable[object], syntax: str | None) -> bool:
    return syntax == "sql" if syntax else any(isinstance(form, str) and looks_like_sql(form) for form in forms)


def read_pairs(source: Source, syntax: str | None, columns: Collection[str] | None) -> tuple[list[Pair], str]:
    """`columns` is as for `read_sql`."""
    cells = (line[found.end() :] for _, line in source.head for found in re.finditer('(?:^|[\t,;])"?', line[:2000]))
    if not _is_sql(cells, syntax):
        return read_forms(source, syntax=syntax)
    pairs = []
    for number, text, sql in form_rows(source):
        with source.line(number):
            pairs.append(Pair(text, read_sql(sql, columns)))
    source.report_faults()
    if not pairs:
        raise InputError("no line has a query", "write a question, a tab and its SQL on each line", source.name)
    note_read(source.name, f"{counted(len(pairs), 'question')} with SQL")
    return pairs, "sql"


def paired(corpus: Forms, syntax: str | None, columns: Collection[str] | None) -> tuple[list[str], list[Tree], str]:
    """What a `corpus` argument means to a translator."""
    if isinstance(corpus, str | os.PathLike):
        pairs, syntax = read_pairs(as_source(corpus), syntax, columns)
    else:
        items = [(None, item) if isinstance(item, str | Tree) else item for item in corpus]
        if items and _is_sql([items[0][1]], syntax):
            pairs, syntax = [], "sql"
            for number, (text, form) in enumerate(items, 1):
                with located("the corpus", number):
                    pairs.append(Pair(text, read_sql(form, columns) if isinstance(form, str) else form))
        else:
            pairs, syntax = corpus_pairs(items, syntax)
    if any(pair.text is None for pair in pairs):
        raise InputError("a translator needs a sentence for each form", "write a sentence, a tab and a form")
    return [pair.text or "" for pair in pairs], [pair.tree for pair in pairs], syntax


def write_form(tree: Tree, syntax: str) -> str | None:
    """None for a tree whose clauses make no query."""
    if syntax != "sql":
        return write_tree(tree, syntax)
    try:
        return write_sql(tree)
    except InputError:
        return None
