"""Model files, trees, smoothing and sharded work."""

import gzip
import itertools
import os
import pickle
import time

import numpy as np
import pytest
import safetensors
from hypothesis import given
from hypothesis import strategies as st

import atiscore
from atiscore import FileError, InputError, ModelFileError, Tree
from atiscore.core import _modelfile
from atiscore.core._work import map_shards
from atiscore.ngrams import _discounts


def test_the_file_is_safetensors(hvs, tmp_path):
    hvs.save(tmp_path / "m")
    with safetensors.safe_open(tmp_path / "m", "numpy") as file:
        assert (file.metadata()["kind"], file.metadata()["format_version"]) == ("hvs", "2")
        for name, array in hvs._arrays.items():
            np.testing.assert_array_equal(file.get_tensor(name), array)


def test_damaged_files_are_refused(hvs, tmp_path, write):
    hvs.save(tmp_path / "m")
    whole = (tmp_path / "m").read_bytes()
    for at in [0, 3, 9, *range(20, 3000, 97), *range(3000, len(whole), len(whole) // 20)]:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            with pytest.raises(ModelFileError, match="bad"):
                atiscore.load(write("bad", damaged))


def test_a_later_format_asks_for_an_upgrade(hvs, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_modelfile, "FORMAT_VERSION", 99)
        hvs.save(tmp_path / "m")
    with pytest.raises(ModelFileError, match="version 99; upgrade"):
        atiscore.load(tmp_path / "m")


def test_a_failed_save_leaves_the_old_file(hvs, write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("m", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="no space left"):
        hvs.save(path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_errors_pickle():
    error = pickle.loads(pickle.dumps(InputError("cause", "remedy", "file", 3)))
    assert str(error) == "file, line 3: cause; remedy"


def test_trees():
    tree = Tree("A", [Tree("B", [Tree("x")]), Tree("C")])
    assert (str(tree), tree.leaves(), tree.draw()) == ("A(B(x) C)", ["x", "C"], "A\n├─ B: x\n└─ C")
    deep = Tree.from_outline((depth, "n") for depth in range(20_000))
    assert pickle.loads(pickle.dumps(deep)) == deep != tree


def test_shards_come_back_in_order():
    def work(shard):
        time.sleep((shard % 3) / 500)
        return shard

    assert list(map_shards(work, range(30), 4)) == list(range(30))


@pytest.mark.parametrize("method", [_discounts.witten_bell, _discounts.linear, _discounts.good_turing])
@given(st.lists(st.tuples(st.integers(0, 3), st.one_of(st.floats(0, 9), st.integers(1, 9)))))
def test_discounts_leave_some_mass_and_sum_to_one(method, events):
    contexts, counts = np.array([c for c, _ in events], int), np.array([n for _, n in events], float)
    own, rest = method(contexts, counts, 5)
    np.testing.assert_allclose(np.bincount(contexts, own, 5) + rest, 1)
    assert own.min(initial=0) >= 0
    assert rest.min() > 0


def test_witten_bell_by_hand():
    own, rest = _discounts.witten_bell(np.array([0, 0]), np.array([3.0, 1.0]), 1)
    assert [*own, *rest] == pytest.approx([3 / 6, 1 / 6, 2 / 6])


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(9))
def test_a_folder_is_replaced_whole_or_not_at_all(travel, write, tmp_path, monkeypatch, step, fault):
    """Three files are drafted, three move out and three move in."""
    atiscore.write_corpus(tmp_path, travel[:5])
    write("notes.txt", "mine")
    before, steps, replace = files_in(tmp_path), itertools.count(), os.replace

    def failing(source, target):
        if next(steps) == step:
            raise fault
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((FileError, KeyboardInterrupt)) as caught:
        atiscore.write_corpus(tmp_path, travel[5:10])
    assert files_in(tmp_path) == before
    assert ".part" not in str(caught.value)


def test_an_old_corpus_goes_and_other_files_stay(travel, write, tmp_path):
    for name, content in {"seq.in.gz": gzip.compress(b"hi\n"), "label.txt": "greet\n", "more/notes": "mine"}.items():
        write(name, content)
    atiscore.write_corpus(tmp_path, travel[:5])
    assert sorted(files_in(tmp_path)) == ["label", "more", "more/notes", "seq.in", "seq.out"]


def test_messages_hold_no_control_characters():
    assert str(InputError("a\x1b[2Jb", None, "c\x9bd")) == "c d: a [2Jb"
