"""Answer sets against those of reference SQL."""

import re
import time
from collections import Counter
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, located, warn
from ..sources._source import Input, as_source
from ..trees._syntax import form_rows, read_forms, write_tree
from .database._database import TIME_LIMIT, Database, ResultSet
from .database._errors import QueryError, TooSlow
from .understanding._answers import Answer, first_answer
from .understanding._chain import Chain, Interpretation, Models


class Case(NamedTuple):
    text: str
    sql: str
    form: Interpretation | None  # the reference form


def _is_sql(form: str) -> bool:
    return re.match(r"(?i)[\s(]*(SELECT|WITH)\s", form) is not None


def read_cases(given: Input, encoding: str | None = None) -> list[Case]:
    """Sentences and SQL, as a translator is trained on; or forms in NAME-X, joined on the sentence with sql-X."""
    source = as_source(given, encoding)
    path = Path(source.path)
    rest = path.name.partition("-")[2]
    beside = path.with_name(f"lambda-{rest}")
    sql_file, form_file = source, source.other(beside) if rest and beside.exists() else None
    rows = form_rows(source)
    if rows and not any(_is_sql(form) for _, _, form in rows[:2]):
        beside = path.with_name(f"sql-{rest or path.name}")
        if not beside.exists():
            remedy = f"give it the columns question and sql, or put sentence, tab and SQL in {beside.name}"
            raise InputError("it has no reference SQL", remedy, source.name)
        sql_file, form_file = source.other(beside), source
        rows = form_rows(sql_file)
    forms = {}
    if form_file:
        pairs, syntax = read_forms(form_file)
        forms = {text: Interpretation("reference", tree, write_tree(tree, syntax), 1.0) for text, tree in pairs}
    cases: list[Case] = []
    for number, text, sql in rows:
        if not cases and sql.lower() in ("sql", "query"):  # under a heading for the sentences that is not known
            continue
        if text is None or not sql:
            cause = "it has no sentence" if sql else "it has no SQL"
            sql_file.skip(number, InputError(cause, "write a sentence, a tab and a query"))
        elif sql_file is source or text in forms:
            cases.append(Case(text, sql, forms.get(text)))
    sql_file.report_faults()
    if not cases:
        raise InputError("no sentence has reference SQL", "write a sentence, a tab and a query", source.name)
    if sql_file is not source and (missing := len(forms.keys() - {case.text for case in cases})):
        warn(f"{missing} sentences are not in {beside.name} and are left out")
    return cases


def verdict(answer: Answer, reference: ResultSet) -> str:
    """Right if our leading columns, in some order, hold just the reference's set of rows."""
    if answer.query is None:
        return "no_query"
    if not reference or not answer.rows:
        return "rows_for_none" if answer.rows else "no_rows" if reference else "right"
    width, theirs = len(reference[0]), set(reference)
    if width > len(answer.columns):
        return "other_columns"
    orders = permutations(range(width)) if width <= 4 else [tuple(range(width))]
    options = [{tuple(row[n] for n in order) for row in answer.rows} for order in orders]
    if theirs in options:
        return "right"
    ours = options[0]
    if ours.isdisjoint(theirs):
        return "disjoint_rows"
    return "extra_rows" if ours > theirs else "missing_rows" if ours < theirs else "overlapping_rows"


def reference_rows(cases: Sequence[Case], database: Database) -> list[ResultSet | QueryError]:
    results: list[ResultSet | QueryError] = []
    for case in cases:
        try:
            results.append(database.execute(case.sql))
        except QueryError as error:
            results.append(error)
    return results


def _score(database: Database, judged: Sequence[tuple[list[Interpretation], ResultSet]]) -> dict[str, Any]:
    began = time.perf_counter()
    answers = [first_answer("", interpretations, database) for interpretations, _ in judged]
    seconds = time.perf_counter() - began
    verdicts = [(verdict(answer, rows), bool(rows)) for answer, (_, rows) in zip(answers, judged, strict=True)]
    full = [name for name, has_rows in verdicts if has_rows]
    counts = Counter(name for name, _ in verdicts)
    right, refused = counts.pop("right", 0), counts["no_query"]
    return {
        "right_answers": right / len(judged),
        "wrong_answers": (len(judged) - right - refused) / len(judged),
        "refused": refused / len(judged),
        "right_where_reference_has_rows": full.count("right") / len(full) if full else None,
        "misses": dict(counts.most_common()),
        "served_by": dict(Counter(answer.stage or "none" for answer in answers).most_common()),
        "sql_ms_per_sentence": 1000 * seconds / len(judged),
    }


def evaluate_answers(
    model: Models, corpus: Input, path: StrPath, *, time_limit: float = TIME_LIMIT, encoding: str | None = None
) -> dict[str, Any]:
    """Scores as `ask` answers, by each stage alone, and again under each variant of the description.

    Args:
        model: As for `answer`.
        corpus: A file of questions, each with a tab and its reference SQL, or a table with such columns.
        path: The database.
        time_limit: In seconds, for each query. References that fail or reach it are counted and left out.
        encoding: The code page of the corpus, if it is not Unicode.
    """
    source = as_source(corpus, encoding)
    cases = read_cases(source)
    with Database(path, time_limit=time_limit) as database:
        results, variants = reference_rows(cases, database), database.domain.variants
    usable = [(case, rows) for case, rows in zip(cases, results, strict=True) if isinstance(rows, list)]
    if not usable:
        raise InputError(f"no reference runs: {results[0]}", "check that it is for this database", source.name)
    slow = sum(isinstance(result, TooSlow) for result in results)
    with located(source.name), Database(path, time_limit=time_limit) as database:
        whole = Chain(model, database)
        utterances = [(whole.prepare(case.text), rows) for case, rows in usable]

        def read(chain: Chain) -> list[tuple[list[Interpretation], ResultSet]]:
            return [(list(chain.interpretations(sentence)), rows) for sentence, rows in utterances]

        ours, alone = read(whole), {stage: read(Chain(model, database, [stage])) for stage in whole.stages}
    gold = [([case.form], rows) for case, rows in usable if case.form]

    def scores(variant: str | None) -> dict[str, Any]:
        with Database(path, variant=variant, time_limit=time_limit) as database:
            stages = {stage: _score(database, own)["right_answers"] for stage, own in alone.items()}
            return _score(database, ours) | {"alone": stages} | ({"ceiling": _score(database, gold)} if gold else {})

    report = {
        "sentences": len(cases),
        "judged": len(usable),
        "references": {
            "no_rows": sum(not rows for _, rows in usable),
            "slow": slow,
            "failed": len(cases) - len(usable) - slow,
        },
    }
    return report | scores(None) | ({"variants": {name: scores(name) for name in variants}} if variants else {})
