"""Every kind of model: old files open, inconsistent files are refused, and copies agree."""

import copy
import json
import math
import multiprocessing
import os
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from kinds import TRAINERS, answers

import atiscore
from atiscore import AtiscoreError
from atiscore.core._model import KINDS, class_of_kind
from atiscore.core._modelfile import FORMAT_VERSION, Contents, write_model

VERSION_1 = Path(__file__).parents[1] / "data" / "format-1"
ROUNDS = int(os.environ.get("ATISCORE_FUZZ", 150))


FIXTURES = sorted(VERSION_1.parent.glob("format-*/*.model"))


@pytest.fixture(scope="module", params=FIXTURES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def path(request):
    return request.param


@pytest.fixture(scope="module")
def model(path):
    return atiscore.load(path)


def test_every_kind_is_covered():
    assert set(TRAINERS) == set(KINDS) == {path.stem for path in FIXTURES}
    assert FIXTURES[-1].parent.name == f"format-{FORMAT_VERSION}"
    assert [class_of_kind(kind).kind for kind in KINDS] == list(KINDS)


def test_each_format_version_gives_its_answers(model, path):
    expected = json.loads(path.with_name("answers.json").read_text())[model.kind]
    assert answers(model) == [e if isinstance(e, str) else pytest.approx(e, rel=1e-4, abs=1e-6) for e in expected]


def test_a_tagger_of_format_version_1_is_updated_and_saved_again(tmp_path):
    correction = atiscore.Frame("A table for two!", "dine", (atiscore.Slot("party", "two", 12, 15),))
    atiscore.load(VERSION_1 / "tagger.model").update([correction]).save(tmp_path / "m")
    model = atiscore.load(tmp_path / "m")
    assert model.parse(correction.text)[:3] == correction[:3]
    assert model.parse("flights from boston to denver").slots[1] == ("to.city", "denver", 23, 29, None)


def test_a_database_and_a_conversation_of_format_version_1_open():
    sql = "SELECT DISTINCT fare FROM flight WHERE origin = 'boston' AND destination = 'denver' ORDER BY 1"
    with atiscore.Database(VERSION_1 / "timetable.sqlite") as database:
        conversation = atiscore.Conversation(atiscore.load(VERSION_1 / "tagger.model"), database)
        conversation.restore(VERSION_1 / "conversation.json")
        assert conversation.ask("their prices").rows == database.execute(sql) != []
        assert len(conversation.legs) == 2


def test_threads_pickles_and_forks_agree(model):
    expected = answers(model)
    assert answers(pickle.loads(pickle.dumps(model))) == expected
    if "fork" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        child = context.Process(target=lambda: theirs.send(answers(model)), daemon=True)
        child.start()
        assert ours.poll(60)
        assert ours.recv() == expected
        child.join()
    # Last, because AddressSanitizer's allocator can deadlock in a fork just after threads end.
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(answers, [model] * 16)) == [expected] * 16


def spoil_array(array, chance):
    way = chance.randrange(8)
    if way < 4 and array.size:
        array = array.copy()
        if array.dtype.kind == "f":
            values = [np.nan, np.inf, -1, 0, 1, 1e4]
        else:
            top = np.iinfo(array.dtype).max
            values = [0, 1, top, min(int(array.max()) + 1, top), array.flat[chance.randrange(array.size)]]
            values += [-1, -2, -top] * (array.dtype.kind == "i")
        for _ in range(chance.choice([1, 1, 30])):
            array.flat[chance.randrange(array.size)] = chance.choice(values)
        return array
    others = [array[:-1], array[:0], np.concatenate([array, array[-1:]]), array.reshape(-1), array[..., :1], array * 0]
    return chance.choice([*others, array[::-1], array.astype(np.float64)])


def spoil_setting(settings, chance):
    node = settings
    while True:
        key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (node[key] and isinstance(node[key], dict | list)) or chance.random() < 0.3:
            break
        node = node[key]
    if chance.random() < 0.3:
        del node[key]
    else:
        node[key] = chance.choice([None, -1, 0, 10**12, 0.5, "", "x", [], {}, ["x"]])


def test_inconsistent_files_are_refused_or_harmless(model, tmp_path):
    """The checksum is valid, so only the model's own checks stand between these and the kernels."""
    chance, refused = random.Random(model.kind), 0
    for _ in range(ROUNDS):
        settings, arrays = copy.deepcopy(model._settings), dict(model._arrays)
        if chance.random() < 0.3:
            spoil_setting(settings, chance)
        else:
            name = chance.choice(sorted(arrays))
            arrays[name] = spoil_array(arrays[name], chance)
        write_model(tmp_path / "m", Contents(model.kind, settings, arrays))
        try:
            found = answers(atiscore.load(tmp_path / "m"))
        except AtiscoreError:
            refused += 1
        else:
            assert all(math.isfinite(value) for value in found if isinstance(value, float))
    assert refused > ROUNDS // 5
