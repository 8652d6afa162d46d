"""Vectors and encoders: small made-up ones, in which like words lie together, and real ones."""

import json
import pickle
import shutil
import sys

import numpy as np
import pytest
from marked import corpus, marked, values
from needs import installed_file, minilm, need
from safetensors.numpy import save_file

import atiscore
from atiscore import AtiscoreWarning, InputError, ModelFileError, Tagger, read_corpus, write_corpus
from atiscore.slu.pretrained._vector_files import read_vectors
from atiscore.sources._source import Options, Source

KINDS = ["dog cat hen pig goat mule", "rose fern oak ivy moss reed", "tend the my now"]
WORDS = ["[UNK]", "[CLS]", "[SEP]", *" ".join(KINDS).split()]
FARM = corpus(
    feed="tend the {animal:dog}|tend my {animal:cat} now|tend the {animal:hen} now|tend my {animal:pig}",
    water="tend the {plant:rose}|tend my {plant:fern} now|tend the {plant:oak} now|tend my {plant:ivy}",
)
UNSEEN = corpus(
    feed="tend the {animal:goat}|Tend my {animal:Mule}!", water="tend the {plant:moss}|tend my {plant:reed}"
)


def table():
    kinds = [next((n for n, words in enumerate(KINDS) if word in words.split()), 3) for word in WORDS]
    return (np.eye(4, 10)[kinds] + np.random.default_rng(0).normal(0, 0.05, (len(WORDS), 10))).astype(np.float32)


def write_tokenizer(folder):
    need("tokenizers")
    marks = {"type": "BertProcessing", "cls": ["[CLS]", 1], "sep": ["[SEP]", 2]}
    model = {"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##"}
    model |= {"max_input_chars_per_word": 100, "vocab": {word: number for number, word in enumerate(WORDS)}}
    record = {"version": "1.0", "added_tokens": [], "normalizer": {"type": "Lowercase"}, "decoder": None}
    record |= {"pre_tokenizer": {"type": "BertPreTokenizer"}, "post_processor": marks, "model": model}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tokenizer.json").write_text(json.dumps(record))
    return folder


def model2vec(folder, **tensors):
    save_file(tensors or {"embeddings": table()}, write_tokenizer(folder) / "model.safetensors")
    return folder


def shuffled_model2vec(folder):
    order = np.arange(len(WORDS))[::-1].copy()
    return model2vec(folder, embeddings=table()[order], mapping=order, weights=np.full(len(WORDS), 2.0))


def glove(path, header=""):
    path.write_text(header + "".join(f"{w} {' '.join(map(str, row))}\n" for w, row in zip(WORDS, table(), strict=True)))
    return path


def word2vec(path):
    return glove(path, f"{len(WORDS)} 10\n")


def encoder(folder, name="model.onnx", scale=1):
    """It looks each token up."""
    onnx, _ = need("onnx"), need("onnxruntime")
    describe, types = onnx.helper.make_tensor_value_info, onnx.TensorProto
    graph = onnx.helper.make_graph(
        [onnx.helper.make_node("Gather", ["table", "input_ids"], ["states"])],
        "encoder",
        [describe(given, types.INT64, ["texts", "tokens"]) for given in ("input_ids", "attention_mask")],
        [describe("states", types.FLOAT, ["texts", "tokens", 10])],
        [onnx.numpy_helper.from_array(scale * table(), "table")],
    )
    path = write_tokenizer(folder) / name
    path.parent.mkdir(exist_ok=True)
    onnx.save(onnx.helper.make_model(graph, ir_version=8, opset_imports=[onnx.helper.make_opsetid("", 13)]), path)
    return folder


def understands_unseen_words(model):
    return [frame[:3] for frame in model.parse_batch(frame.text for frame in UNSEEN)] == [frame[:3] for frame in UNSEEN]


def test_the_words_alone_do_not_tell():
    assert not understands_unseen_words(Tagger.train(FARM))


@pytest.mark.parametrize("make", [model2vec, shuffled_model2vec, glove, word2vec])
def test_a_model_carries_its_vectors(make, tmp_path):
    source = make(tmp_path / "vectors")
    Tagger.train(FARM, vectors=source).save(tmp_path / "m")
    shutil.rmtree(source) if source.is_dir() else source.unlink()
    model = atiscore.load(tmp_path / "m")
    assert understands_unseen_words(model)
    assert understands_unseen_words(pickle.loads(pickle.dumps(model)))
    assert understands_unseen_words(model.update([marked("tend the {animal:dog} now", "feed")]))
    assert model.parse("") == ("", None, (), 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("dog 1 2\ncat 1\n", "line 2: 'cat 1' is not a word and 2 numbers"),
        ("dog 1 2\ncat 1 2 3\n", "line 2"),
        ("dog 1 nan\n", "line 1"),
        ("3 2\ndog 1 2\n", "1 vectors where its first line says 3"),
        ("", "empty"),
        ("chien 1 2\n", "no word of the corpus"),
    ],
)
def test_bad_text_vectors(write, content, cause):
    with pytest.raises(InputError, match=f"v.txt.*{cause}"):
        Tagger.train(FARM, vectors=write("v.txt", content))


def test_repeated_words_are_reported(write):
    with pytest.warns(AtiscoreWarning, match="repeats 1 words"):
        Tagger.train(FARM, vectors=write("v.txt", "dog 1 2\nrose 2 1\ndog 0 1\n"))


def test_bad_folders(tmp_path):
    for option, source, cause in [
        ("vectors", model2vec(tmp_path / "a", embeddings=table()[:5]), "more tokens than there are vectors"),
        ("vectors", model2vec(tmp_path / "b", attention=table()), "not a table of static vectors"),
        ("vectors", write_tokenizer(tmp_path / "c"), "has no model.safetensors"),
        ("encoder", tmp_path / "c", "has no model.onnx"),
    ]:
        with pytest.raises(InputError, match=cause):
            Tagger.train(FARM, **{option: source})
    (encoder(tmp_path / "d") / "model.onnx").write_text("version https://example.org/a-pointer")
    with pytest.raises(InputError, match="cannot be run"):
        Tagger.train(FARM, encoder=tmp_path / "d")
    with pytest.raises(InputError, match="choose one"):
        Tagger.train(FARM, vectors=tmp_path / "a", encoder=tmp_path / "d")


def test_a_missing_package_names_its_extra(tmp_path, monkeypatch):
    folder = encoder(tmp_path / "e")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"atiscore\[encoder\]"):
        Tagger.train(FARM, encoder=folder)


@pytest.mark.parametrize("name", ["model.onnx", "onnx/model.onnx"])
def test_an_encoder_runs_each_sentence_once_and_long_ones_in_parts(tmp_path, monkeypatch, name):
    folder, session, seen = encoder(tmp_path / "e", name), need("onnxruntime").InferenceSession, []
    run = session.run
    monkeypatch.setattr(
        session, "run", lambda *given: seen.append(given[2]["input_ids"].flat[:].tolist()) or run(*given)
    )
    model = Tagger.train(FARM * 2, encoder=folder, threads=1)
    sentences = [ids for ids in seen if len(ids) > 4]
    assert len(FARM) == len(sentences) == len(set(map(tuple, sentences)))
    assert understands_unseen_words(model)
    assert values(model.parse("tend the goat " * 300)) == [("animal", "goat")] * 300


def test_a_model_says_when_its_encoder_has_gone_or_changed(tmp_path, monkeypatch):
    Tagger.train(FARM, encoder=encoder(tmp_path / "e")).save(tmp_path / "m")
    (tmp_path / "e").rename(tmp_path / "moved")
    with pytest.raises(ModelFileError, match=r"its encoder .* is missing.*ATISCORE_ENCODER"):
        atiscore.load(tmp_path / "m")
    encoder(tmp_path / "e", scale=2)
    with pytest.raises(ModelFileError, match="has changed"):
        atiscore.load(tmp_path / "m")
    monkeypatch.setenv("ATISCORE_ENCODER", str(tmp_path / "moved"))
    assert understands_unseen_words(atiscore.load(tmp_path / "m"))


@pytest.mark.parametrize(("option", "make"), [("--vectors", model2vec), ("--encoder", encoder)])
def test_the_command_gives_one_file_on_any_threads(run, tmp_path, option, make):
    write_corpus(tmp_path / "c.jsonl", FARM)
    for threads in (1, 3):
        run("train", "tagger", "c.jsonl", "-o", threads, option, make(tmp_path / "source"), "--threads", threads)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert understands_unseen_words(atiscore.load(tmp_path / "1"))


@pytest.mark.parametrize(("option", "gain"), [("vectors", 0.02), ("encoder", 0.04)])
def test_real_weights_help_on_a_dev_split(data, tmp_path, option, gain):
    need("tokenizers"), need("onnxruntime"), installed_file("wordllama", "l2_supercat_256.safetensors")
    train = read_corpus(data / "clinc150/train_5.jsonl")[::2]
    dev = read_corpus(data / "clinc150/dev.jsonl")[::6]

    def accuracy(**options):
        parses = Tagger.train(train, dev=train[:1], **options).parse_batch(frame.text for frame in dev)
        return np.mean([a.intent == b.intent for a, b in zip(dev, parses, strict=True)])

    assert accuracy(**{option: "wordllama" if option == "vectors" else minilm(tmp_path)}) > accuracy() + gain


@pytest.mark.parametrize("broken", [b"gr\xc3 1 2", b"grey 1"])
def test_broken_lines_of_vectors_may_be_passed_over(tmp_path, broken):
    path, lines = tmp_path / "v.vec", "thé 1 0\nred 0 1\n".encode() + broken
    path.write_bytes(b"3 2\n" + lines)
    with pytest.raises(InputError, match="line 4"):
        read_vectors(Source(path))
    with pytest.warns(AtiscoreWarning, match="skipped 1 bad line, from line 4"):
        assert read_vectors(Source(path, Options(skip_bad=True)))["table"].tolist() == [[1, 0], [0, 1]]
    path.write_bytes(b"4 2\n" + lines)
    with pytest.warns(AtiscoreWarning, match="skipped"), pytest.raises(InputError, match="first line says 4"):
        read_vectors(Source(path, Options(skip_bad=True)))
