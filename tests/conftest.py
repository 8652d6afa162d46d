import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings
from needs import corpora

import atiscore
from atiscore import demo
from atiscore.demo._timetable import questions, write_database
from atiscore.domains._bundled import bundled
from atiscore.query import load_folder

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def pytest_itemcollected(item):
    """`-m "not corpora"` leaves out the tests on real data, which take most of the time."""
    if "data" in item.fixturenames:
        item.add_marker("corpora")


@pytest.fixture(scope="session")
def data():
    return corpora()


@pytest.fixture(scope="session")
def atis(data):
    """Train and dev. No test scores a model on a test split."""
    return tuple(atiscore.read_corpus(data / "atis" / part) for part in ("train", "dev"))


@pytest.fixture(scope="session")
def atis_tagger(atis):
    return atiscore.Tagger.train(atis[0])


@pytest.fixture(scope="session")
def atis_translator(data):
    return atiscore.Translator.train(data / "atis-forms/lambda-train.tsv", lexicon=data / "atis-forms/lexicon.txt")


@pytest.fixture(scope="session")
def atis_db(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("atis") / "db"
    assert load_folder(data / "atis-db", path, known=bundled())["flight"] == 23457
    return path


@pytest.fixture(scope="session")
def travel():
    return demo.corpus()


@pytest.fixture(scope="session")
def hvs(travel):
    return atiscore.HVS.train(travel)


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file under the test's folder."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def run(tmp_path):
    """Run the command line in the test's folder, and check its exit status."""

    def run_command(*arguments, stdin="", status=0):
        command = [sys.executable, "-m", "atiscore", *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=600)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run_command


@pytest.fixture(scope="session")
def tagger(travel):
    return atiscore.Tagger.train(travel)


@pytest.fixture(scope="session")
def timetable(tmp_path_factory):
    """A translator, and a folder with it as `model` and the demo's database as `db`."""
    folder = tmp_path_factory.mktemp("timetable")
    write_database(folder / "db")
    model = atiscore.Translator.train(questions())
    model.save(folder / "model")
    return model, folder
