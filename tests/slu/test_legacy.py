"""A tagger of format 1 stays one, and only one module knows."""

import pickle
import re
from pathlib import Path

import pytest

import atiscore
from atiscore import AtiscoreWarning, Frame, InputError, Slot

FILES = Path(__file__).parents[1] / "data" / "format-1"


@pytest.fixture(scope="module")
def old():
    return atiscore.load(FILES / "tagger.model")


def test_an_update_is_saved_and_pickled_in_format_1(old, tmp_path):
    correction = Frame("Book a table for TWO!", "restaurant", (Slot("party", "TWO!", 17, 21, "2"),))
    updated = old.update([correction], synonyms={"boston": "boston"})
    updated.save(tmp_path / "m")
    for model in (updated, atiscore.load(tmp_path / "m"), pickle.loads(pickle.dumps(updated))):
        assert set(model._settings) == set(old._settings)
        assert model.parse(correction.text).slots == (Slot("party", "TWO", 17, 20, "2"),)
        assert model.parse("flights to boston").slots[0].canonical == "boston"
        with pytest.raises(InputError, match="format 1 cannot explain"):
            model.explain("flights to boston")


def test_what_format_1_cannot_learn_is_reported(old):
    plain = Frame("fares to oslo", "fare", (Slot("to.city", "oslo", 9, 13),))
    grouped = plain._replace(slots=(plain.slots[0].in_group("1"),))
    for frame, patterns in ((plain, {"code": [r"\d+"]}), (grouped, None), (plain.expecting(["to.city"]), None)):
        with pytest.warns(AtiscoreWarning, match="format 1 ignores"):
            assert old.update([frame], patterns=patterns).parse(plain.text)[:3] == plain[:3]


def test_only_two_modules_read_the_mark_of_the_format():
    package = Path(atiscore.__file__).parent
    paths = [*(package / "slu").rglob("*.py"), *(package / "translate").rglob("*.py")]
    tests = re.compile(r'"typed"[\])]|"typed" (not )?in|\.typed\b')
    assert {path.name for path in paths if tests.search(path.read_text("utf-8"))} == {"_legacy.py", "_model.py"}
