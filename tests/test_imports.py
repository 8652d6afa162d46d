"""A subpackage is imported when it is first used. Each check needs a fresh process."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from kinds import TRAINERS

import atiscore

VERSION_1 = Path(__file__).parent / "data" / "format-1"
SUBPACKAGES = {"core", "corpus", "decode", "grammar", "lm", "maxent", "metrics", "query", "slu", "translate", "trees"}
SUBPACKAGES |= {"values"}


def modules_after(code):
    program = f"import sys, atiscore\ntry:\n    {code}\nfinally:\n    print('\\n', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def subpackages_after(code):
    loaded = modules_after(code)
    return {name for name in SUBPACKAGES if f"atiscore.{name}" in loaded}


def test_importing_and_listing_load_nothing():
    assert subpackages_after(f"assert set(dir(atiscore)) >= {{*atiscore.__all__, *{SUBPACKAGES}}}") == set()


def test_a_name_loads_only_its_subpackage_and_those_below():
    assert subpackages_after("assert atiscore.lm.NGram is atiscore.NGram") == {"core", "corpus", "lm"}


def test_the_whole_library_needs_only_numpy():
    loaded = modules_after("from atiscore import *; assert Tagger and load; atiscore.maxent.fit")
    assert {"numpy", *(f"atiscore.{name}" for name in SUBPACKAGES)} <= loaded
    assert not {"click", "tqdm", "yaml", "scipy", "safetensors", "matplotlib"} & loaded


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="Ngram"):
        _ = atiscore.Ngram


def test_type_checkers_see_the_same_names():
    source = ast.parse(Path(atiscore.__file__).read_text("utf-8"))
    imports = [node for node in ast.walk(source) if isinstance(node, ast.ImportFrom) and node.level]
    assert {alias.name for node in imports for alias in node.names} == {*atiscore.__all__, *SUBPACKAGES}


@pytest.mark.parametrize("kind", TRAINERS)
def test_any_kind_opens_with_its_parts(kind):
    oldest = min(VERSION_1.parent.glob(f"format-*/{kind}.model"))
    loaded = subpackages_after(f"assert atiscore.load({str(oldest)!r}).kind == {kind!r}")
    assert "query" not in loaded


def test_a_part_from_a_higher_layer_is_imported_for_its_holder():
    assert "slu" in subpackages_after(
        f"atiscore.lm.SentenceMixture.load({str(VERSION_1 / 'sentence-mixture.model')!r})"
    )


@pytest.mark.parametrize(
    ("command", "kind", "needed"),
    [("parse", "tagger", {"lm", "maxent", "metrics", "slu", "values"}), ("score", "ngram", {"lm"})],
)
def test_a_command_imports_only_what_it_needs(command, kind, needed):
    arguments = [command, str(VERSION_1 / f"{kind}.model"), "hello"]
    assert subpackages_after(f"from atiscore.cli import main; main({arguments!r})") == {"core", "corpus", *needed}
