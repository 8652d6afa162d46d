"""A missing corpus or peer skips a test for a user and fails it in CI."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from needs import corpora, need, need_program

SKIPPED, FAILED = pytest.skip.Exception, pytest.fail.Exception


def outcome(call, *arguments):
    """Both are caught, since a skip that escaped would hide the fault."""
    with pytest.raises((SKIPPED, FAILED)) as caught:
        call(*arguments)
    return caught.type, str(caught.value)


@pytest.mark.parametrize(("setting", "expected"), [(None, SKIPPED), ("0", SKIPPED), ("1", FAILED)])
@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ([corpora], "set ATISCORE_DATA"),
        ([need, "absent_peer.decoder", "absent-peer"], "absent-peer is not installed"),
        ([need_program, "absent-program"], "absent-program program is not installed"),
    ],
)
def test_what_is_missing_is_named(monkeypatch, setting, expected, call, reason):
    for name in ("ATISCORE_DATA", "ATISCORE_REQUIRE"):
        monkeypatch.delenv(name, raising=False)
    if setting:
        monkeypatch.setenv("ATISCORE_REQUIRE", setting)
    kind, message = outcome(*call)
    assert kind is expected
    assert reason in message


@pytest.mark.parametrize(("version", "expected"), [("1.26.4", FAILED), ("2.0.0", SKIPPED)])
def test_pyctcdecode_is_required_only_where_it_installs(monkeypatch, version, expected):
    monkeypatch.setenv("ATISCORE_REQUIRE", "1")
    monkeypatch.setattr(np, "__version__", version)
    monkeypatch.setitem(sys.modules, "pyctcdecode", None)
    assert outcome(need, "pyctcdecode")[0] is expected


def test_a_mistyped_folder_always_fails(monkeypatch, tmp_path):
    monkeypatch.delenv("ATISCORE_REQUIRE", raising=False)
    monkeypatch.setenv("ATISCORE_DATA", str(tmp_path / "absent"))
    assert outcome(corpora)[0] is FAILED


def test_other_skips_are_only_for_what_a_platform_lacks():
    skip = re.compile(r"(?:importorskip|skipif|pytest\.skip|mark\.skip)\(.*")
    platform = re.compile(r'"pty"|"resource"|"posix"|"fork"|/proc|sqlite_version')
    paths = [path for path in Path(__file__).parent.rglob("*.py") if path.name != "needs.py"]
    skips = [found for path in paths for found in skip.findall(path.read_text("utf-8"))]
    assert skips
    assert [found for found in skips if not platform.search(found)] == []
