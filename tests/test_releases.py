"""What each release pickled or saved still works. tests/data/releases/write.py made the fixtures."""

import lzma
import pickle
import pkgutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from data.releases import write as recipe

import atiscore
from atiscore import AtiscoreWarning, Database, FileError, InputError
from atiscore.query import Domain, answer, load_folder
from atiscore.query.database._legacy import digest_of

FOLDER = Path(recipe.__file__).parent
PACKAGE = Path(atiscore.__file__).parent
RELEASES = ["251f67a", "0331d93"]
BUNDLED = {"atis": PACKAGE / "domains" / "atis" / "domain.yml", "demo": PACKAGE / "demo" / "domain.yml"}


def stored(release, name):
    return pickle.loads(lzma.decompress((FOLDER / release / f"{name}.pickle.xz").read_bytes()))


OBJECTS = {release: stored(release, "objects") for release in RELEASES}


def assert_holds(now, then, place=""):
    """Today's value may have more attributes or keys."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key, item in then.items():
            assert_holds(now[key], item, f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for ours, theirs in zip(now, then, strict=True):
            assert_holds(ours, theirs, place)
    else:
        assert now == (pytest.approx(then, rel=1e-4, abs=1e-6) if isinstance(then, float) else then), place


@pytest.mark.parametrize("release", RELEASES)
def test_every_pickled_name_resolves(release):
    names = stored(release, "names")
    assert len(names) > 100
    assert [name for name, pickled in names.items() if pickle.loads(pickled) is not pkgutil.resolve_name(name)] == []


@pytest.mark.parametrize(("release", "name"), [(release, name) for release in RELEASES for name in OBJECTS[release]])
def test_a_pickled_object_does_what_it_did(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.arpa").write_text(recipe.ARPA)
    pickled, seen = OBJECTS[release][name]
    thing = pickle.loads(pickled)
    assert_holds(recipe.observed(thing), seen)
    assert_holds(recipe.observed(pickle.loads(pickle.dumps(thing))), seen)


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_class_has_a_fixture(release):
    abstract = {"Model", "LanguageModel", "SentenceModel", "SlotModel", "Hashable"}
    unpicklable = {"Database", "Conversation", "Events"}
    classes = {
        value.__name__ for value in map(pickle.loads, stored(release, "names").values()) if isinstance(value, type)
    }
    assert classes - abstract - unpicklable - OBJECTS[release].keys() == set()


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_lattice_has_the_newer_methods(release):
    old = pickle.loads(OBJECTS[release]["Lattice"][0])
    assert old.mbr() == recipe.lattice().mbr()


@pytest.mark.parametrize("files", [{}, {"notes.md": "hello"}, {"blank.csv": ""}])
@pytest.mark.parametrize("kind", [FileError, InputError])
def test_a_folder_without_tables_is_the_error_of_either_release(files, kind, tmp_path):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(kind, match=r"no CSV file|no header") as caught:
        Database(tmp_path)
    assert str(tmp_path) in str(pickle.loads(pickle.dumps(caught.value)))


@pytest.fixture(params=RELEASES)
def old_database(request, tmp_path):
    def unpack(name, sql=""):
        path = tmp_path / f"{name}.sqlite"
        path.write_bytes(stored(request.param, "databases")[name])
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(sql)
        return path

    return unpack


def keys(database, question):
    return sorted(row[0] for row in answer(None, database, question).rows)


@pytest.mark.parametrize(
    ("name", "question", "expected"),
    [
        ("atis", "air fares from alton to brill", [11]),
        ("atis", "flights from alton to brill that do not leave in the morning", [2]),
        ("demo", "flights not departing from boston", [2]),
    ],
)
def test_an_old_bundled_description_gives_way_to_todays(old_database, name, question, expected):
    path = old_database(name)
    before = path.read_bytes()
    with Database(path) as database:
        assert database.domain.text == Domain.read(BUNDLED[name]).text
        assert keys(database, question) == expected
    assert path.read_bytes() == before


def test_todays_description_takes_the_variant(old_database):
    path, form = old_database("atis"), "(lambda $0 (and (flight $0) (day $0 monday:da)))"
    with Database(path) as plain, Database(path, variant=Domain.read(BUNDLED["atis"]).variants[0]) as varied:
        assert varied.domain.text == plain.domain.text
        assert varied.compile(form) != plain.compile(form)


def test_an_edited_description_is_left_alone(old_database):
    path = old_database("atis", "UPDATE _atiscore SET description = replace(description, 'philly:', 'phila:')")
    with closing(sqlite3.connect(path)) as connection:
        (text,) = connection.execute("SELECT description FROM _atiscore").fetchone()
    with Database(path) as database:
        assert database.domain.text == text
        assert "phila:" in text


def test_a_description_stays_if_todays_does_not_fit(old_database, monkeypatch):
    later = Domain.read(BUNDLED["demo"]).text.replace("{0.stops}", "{0.halts}")
    monkeypatch.setattr("atiscore.query.database._database.successor_of", lambda text: later)
    with pytest.warns(AtiscoreWarning, match="keeps its old description.*halts"):
        database = Database(old_database("demo"))
    with database:
        assert keys(database, "nonstop flights") == [1]


@pytest.mark.parametrize("old_database", ["0331d93"], indirect=True)
def test_an_old_database_keeps_the_bridges_that_a_new_one_must_list(old_database, tmp_path):
    question = "cafes not serving thai"
    with Database(old_database("inferred")) as database:
        assert keys(database, question) == ["Bo"]
    (tmp_path / "cafes.csv").write_text(recipe.CAFES)
    with Database(tmp_path / "cafes.csv") as database:
        assert answer(None, database, question).form is None
        listing = Domain(database.domain.text + "bridges: Serving\n")
    load_folder(tmp_path / "cafes.csv", tmp_path / "new.sqlite", listing)
    with Database(tmp_path / "new.sqlite") as database:
        assert keys(database, question) == ["Bo"]


@pytest.mark.parametrize("path", sorted(PACKAGE.rglob("domain.yml")), ids=lambda path: path.parent.name)
def test_a_bundled_description_is_on_record(path):
    """Otherwise the databases made with it would not follow its next edit."""
    digest = digest_of(Domain.read(path).text)
    record = path.with_name("released.yml")
    assert yaml.safe_load(record.read_text("utf-8"))["digests"][-1] == digest, f"add {digest} to {record}"
