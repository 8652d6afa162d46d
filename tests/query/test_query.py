"""The compiler against plain Python, and questions from end to end."""

import gc
import json
import weakref
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import atiscore
from atiscore.demo._timetable import ASKED
from atiscore.query import Database, QueryError, answer, load_folder
from atiscore.query._evaluation import evaluate_answers, read_cases, verdict
from atiscore.query.understanding._answers import first_answer
from atiscore.query.understanding._chain import Interpretation
from atiscore.trees import read_tree

SIZES = {1: 3, 2: 5, 3: 5, 4: None, 5: 1, 6: 8}
TAGS = {(1, "a"), (1, "b"), (2, "a"), (4, "b"), (6, "c")}
DESCRIPTION = """
tables:
  item: {key: id, links: {tag: id = tag.item}}
  tag: {key: item name}
types: {n: {number: true}, t: {}}
predicates:
  item: {args: item}
  tag: {args: tag}
  tagged: [{args: item t, sql: "{0.tag.name} = {1}"}, {args: item tag, sql: "{0.id} = {1.item}"}]
functions:
  size: {args: item, sql: "{0.size}"}
"""


@pytest.fixture(scope="module")
def items(tmp_path_factory):
    folder = tmp_path_factory.mktemp("items")
    (folder / "item.csv").write_text("id,size\n" + "".join(f"{i},{size or ''}\n" for i, size in SIZES.items()))
    (folder / "tag.csv").write_text("item,name\n" + "".join(f"{i},{name}\n" for i, name in sorted(TAGS)))
    (folder / "domain.yml").write_text(DESCRIPTION)
    load_folder(folder, folder / "db")
    with Database(folder / "db") as database:
        yield database


def rows(database, form):
    query = database.compile(form)
    return database.execute(query.sql, query.parameters)


def largest(members):
    top = max((SIZES[i] for i in members if SIZES[i]), default=-1)
    return {i for i in members if SIZES[i] == top}


def tag_count(item):
    return sum(i == item for i, _ in TAGS)


# A condition on $0, and the items that meet it.
ATOMS = st.one_of(
    st.sampled_from("abz").map(lambda t: (f"(tagged $0 {t}:t)", {i for i, name in TAGS if name == t})),
    st.integers(0, 8).map(lambda n: (f"(< (size $0) {n}:n)", {i for i in SIZES if SIZES[i] and SIZES[i] < n})),
    st.sets(st.integers(1, 6)).map(lambda keys: (f"(among $0 {' '.join(map(str, keys))})", keys)),
    st.just(("(exists $1 (and (tag $1) (tagged $0 $1)))", {i for i, _ in TAGS})),
    st.integers(0, 2).map(lambda n: (f"(= (count $1 (tagged $0 $1)) {n}:n)", {i for i in SIZES if tag_count(i) == n})),
)
CONDITIONS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds(lambda a, b: (f"(and {a[0]} {b[0]})", a[1] & b[1]), inner, inner),
        st.builds(lambda a, b: (f"(or {a[0]} {b[0]})", a[1] | b[1]), inner, inner),
        inner.map(lambda a: (f"(not {a[0]})", set(SIZES) - a[1])),
        inner.map(lambda a: (f"(equals $0 (argmax $0 (and (item $0) {a[0]}) (size $0)))", largest(a[1]))),
    ),
    max_leaves=6,
)


@given(CONDITIONS)
def test_sql_agrees_with_sets(items, case):
    body, members = f"(and (item $0) {case[0]})", case[1]
    assert rows(items, f"(lambda $0 e {body})") == [(i,) for i in sorted(members)]
    assert rows(items, f"(count $0 {body})") == [(len(members),)]
    assert rows(items, f"(exists $0 {body})") == [(bool(members),)]
    assert rows(items, f"(sum $0 {body} (size $0))") == [(sum(SIZES[i] or 0 for i in members),)]
    assert rows(items, f"(argmax $0 {body} (size $0))") == [(i,) for i in sorted(largest(members))]


def test_tuples_composite_keys_and_counts_as_measures(items):
    assert rows(items, "(lambda $0 (lambda $1 (and (tagged $0 a:t) (= (size $0) $1))))") == [(1, 3), (2, 5)]
    assert rows(items, "(lambda $0 (and (tag $0) (among $0 (key 1 b) (key 2 b))))") == [(1, "b")]
    assert rows(items, "(argmax $0 (item $0) (count $1 (tagged $0 $1)))") == [(1,)]


def test_values_are_bound(items):
    query = items.compile("""(lambda $0 (tagged $0 "a' OR 'x'='x:t"))""")
    assert "OR 'x'" not in query.sql
    assert items.execute(query.sql, query.parameters) == []


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ("(lambda $0 (red $0))", "does not define 'red'"),
        ("(lambda $0 (tagged $0 3:n))", "tagged for"),
        ("(lambda $0 (tagged $0 $5))", "not bound"),
        ("(lambda $0 (and (item $0) (tag $0)))", "does not apply"),
        ("(lambda $0 (< (size $0) nan:n))", "number"),
        ("(lambda $0 (lambda $1 (and (= (size $0) $1) (= (size $1) $0))))", "not bound"),
        ("(argmax $0 (item $0))", "takes 3"),
        ("(not " * 5000 + "x" + ")" * 5000, "too large"),
    ],
    ids=range(8),
)
def test_a_bad_form_says_why_and_the_next_is_tried(items, form, cause):
    with pytest.raises(QueryError, match=cause):
        items.compile(form)
    found = first_answer("", [Interpretation("", read_tree(f), f) for f in (form, "(count $0 (item $0))")], items)
    assert found.rows == [(6,)]
    assert [rejected for rejected, _ in found.rejected] == [form]


OPERATORS = ["lambda", "exists", "and", "or", "not", "=", "equals", "<", "the", "argmin", "min", "count", "sum"]
WORD = st.sampled_from([*OPERATORS, "among", "item", "tagged", "size", "$0", "$1", "a:t", "3:n", "x"])


@given(st.recursive(WORD, lambda s: st.builds(lambda h, c: f"({h} {' '.join(c)})", WORD, st.lists(s, max_size=3))))
def test_any_tree_runs_or_is_refused(items, body):
    for form in (body, f"(lambda $0 (and (item $0) {body}))"):
        found = first_answer("", [Interpretation("", read_tree(form), form)], items)
        assert (found.query is None) == bool(found.rejected)


def test_ask(timetable, run):
    _, folder = timetable
    shown = run("ask", folder / "model", "--db", folder / "db", "--json", stdin=ASKED[1] + "\n\n").stdout
    found, blank = map(json.loads, shown.splitlines())
    with Database(folder / "db") as database:
        sql = "SELECT flight FROM flight WHERE origin = 'seattle' AND destination = 'miami' ORDER BY fare LIMIT 1"
        assert [(row[0],) for row in found["rows"]] == database.execute(sql)
        assert database.execute(found["sql"], found["parameters"]) == list(map(tuple, found["rows"]))
    assert (blank["form"], blank["sql"], blank["rows"]) == (None, None, [])


def test_evaluation_counts_references_apart(timetable, write):
    model, folder = timetable
    sql = "SELECT airline FROM flight WHERE origin = 'dallas' AND destination = 'new york'"
    references = [sql, sql + " AND 0", "SELECT nothing FROM nowhere"]
    report = evaluate_answers(model, write("q.tsv", "".join(f"{ASKED[2]}\t{r}\n" for r in references)), folder / "db")
    assert report["references"] == {"no_rows": 1, "slow": 0, "failed": 1}
    assert (report["right_answers"], report["right_where_reference_has_rows"]) == (0.5, 1)


def test_atis(data, atis_db):
    with Database(atis_db, variant="corpus") as database:
        cases = [case for case in read_cases(data / "atis-forms" / "sql-dev.tsv")[:120] if case.form]
        cases = [case for case in cases if len(case.sql) < 900 and " OR " not in case.sql]  # the others can be slow
        verdicts = [verdict(first_answer("", [c.form], database), database.execute(c.sql)) for c in cases]
        assert verdicts.count("right") > 0.9 * len(verdicts) > 50
    with Database(atis_db) as database:
        found = rows(database, "(_lambda $0 e (_and (_from $0 bos:_ap) (_day $0 sunday:_da)))")
        sql = "SELECT flight_id FROM flight, days WHERE flight_days = days_code AND day_name = 'SUNDAY'"
        assert {row[:1] for row in found} == set(database.execute(sql + " AND from_airport = 'BOS'"))


def test_a_database_that_has_answered_is_freed():
    folder = Path(__file__).parents[1] / "data" / "format-1"
    with Database(folder / "timetable.sqlite") as database:
        assert answer(atiscore.load(folder / "tagger.model"), database, ASKED[0]).rows
    reference = weakref.ref(database)
    del database
    gc.collect()
    assert reference() is None
