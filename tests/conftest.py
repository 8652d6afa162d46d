import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import atiscore
from atiscore import demo

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("ATISCORE_DATA"):
        pytest.skip("set ATISCORE_DATA to the folder of real corpora")
    folder = Path(os.environ["ATISCORE_DATA"]).resolve()
    assert folder.is_dir(), "ATISCORE_DATA is set but is not a folder"
    return folder


@pytest.fixture(scope="session")
def atis(data):
    """Train + dev, and test."""
    train, dev, test = (atiscore.read_corpus(data / "atis" / part) for part in ("train", "dev", "test"))
    return train + dev, test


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
        path.parent.mkdir(exist_ok=True)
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
