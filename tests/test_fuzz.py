"""Seeded fuzzing of every parser: a damaged file is read, or refused with one of our errors."""

import gzip
import io
import json
import lzma
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

import atiscore
from atiscore import AtiscoreError, Grammar, Lexicon, NGram, TreeModel, read_corpus
from atiscore.decode import read_emissions, read_lattices, read_nbest, read_references
from atiscore.domains.atis import read_nlparse
from atiscore.query import Conversation, Database, load_folder
from atiscore.trees import read_forms

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
ROUNDS = int(os.environ.get("ATISCORE_FUZZ", 150))
PIECES = [
    *b"()[]{}<>\"'\\,;:=|#*-.0 \t\n\x00\xff",
    b"null",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"[]",
    b"{}",
    "é²".encode(),
]
SLOT = {"name": "to.city", "value": "rome", "start": 3, "end": 7}
RASA = {"text": "to rome", "intent": "go", "entities": [{"entity": "city", "value": "Roma", "start": 3, "end": 7}]}
STUDIO = [{"value": {"start": 3, "end": 7, "labels": ["city"]}}, {"value": {"choices": ["go"]}}]
PARTS = [{"text": "to "}, {"text": "rome", "entity": "c", "slot_name": "city", "alias": "city", "meta": "@c"}]
SNIPS = {"data": [{"value": "a", "synonyms": ["b"]}]}
LUIS = {"name": "city", "subLists": [{"canonicalForm": "a", "list": ["b"]}]}
FLAT = {"annotator": 1, "annotation_id": 1}
CLU = {
    "entities": [{"category": "city", "list": {"sublists": [{"listKey": "a", "synonyms": [{"values": ["b"]}]}]}}],
    "utterances": [{"text": "to rome", "dataset": "Train", "entities": [{"category": "x", "offset": 3, "length": 4}]}],
}


def trained(path):
    frames = read_corpus(path)
    atiscore.Tagger.train(frames, passes=1).parse("to rome")
    atiscore.HVS.train(frames, iterations=1).parse("to rome")


def agent(path):
    (path.parent / "intents").mkdir(exist_ok=True)
    path.rename(path.parent / "intents" / path.name)
    trained(path.parent)


def text_of(path):
    return path.read_bytes().decode("utf-8", "replace")


def arpa(path):
    NGram.train(["a b", "b a c"]).write_arpa(path)
    return path.read_bytes()


def definition(path):
    atiscore.HVS.train([{"text": "to rome", "intent": "go", "slots": [SLOT]}]).write_definition(path)
    return path.read_bytes()


DESCRIPTION = """\
tables: {t: {key: id, show: kind}}
types: {k: {}, n: {clock: 700}}
predicates: {a: {args: t k, sql: "{0.kind} = {1}"}, b: {args: t k, sql: "{0.kind} != {1}"}}
functions: {size: {args: t, sql: "{0.size}"}}
names: {K: {type: k, sql: SELECT kind FROM t, aliases: {rome: red}}}
fillers: the
grammar: |
  MODIFIER -> K {(!either (a _ $1))} | 'to' K {(b _ $2)} | 'top' {(!most (size _))} | 'those' {(!refer t)}
  MODIFIER -> 'over' N {(> (size _) $2)} | 'back' {!back} | 'leg' {(!leg 1) (!drop a)}
  NOMINAL -> 'ts' {(!noun t)}
  N -> FIGURE {@n}
slots: {to.city: {to: (a _ @k), else: ""}}
dialogue: {table: t, ends: a b, kinds: {x: a size}}
"""
TAGGER = atiscore.load(Path(__file__).parent / "data/format-1/tagger.model")


def converse(folder):
    if not (folder / "t.csv").exists():
        (folder / "t.csv").write_text("id,kind,size\n1,red,2\n2,blue,3\n")
    load_folder(folder, folder / "db")
    with Database(folder / "db") as database:
        for stages in (["fragments"], ["templates"]):
            talk = Conversation(TAGGER, database, stages=stages)
            for text in ("the red ts to rome", "those over 1", "top", "back", "leg"):
                talk.ask(text)
                talk.restore(talk.state())


def decoded(labels):
    atiscore.CTCDecoder(labels).decode(np.eye(3))


def decoded_emissions(path):
    atiscore.CTCDecoder(["", " ", "a"]).decode_batch(dict(read_emissions(path)), threads=1)


def saved_by(save, array):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


SAMPLES = {
    "c.jsonl": (json.dumps({"text": "to rome", "intent": "go", "slots": [SLOT]}), trained),
    "abstract.tsv": ('to rome\tGO(TO(CITY(Rome)) BY(KIND))\nx y\tA(B("x y"))', trained),
    "c.conll": ("# intent = go\nto\tO\nnew\tB-city\nyork\tI-city\n\nhi\tO\n", trained),
    "c.iob": ("BOS to rome EOS\tO O B-city go\n", trained),
    "massive.jsonl": (
        '{"partition": "train", "intent": "go", "utt": "to rome", "annot_utt": "to [city : rome]"}',
        trained,
    ),
    "top.tsv": ("utterance\tsemantic_parse\nto my home\t[IN:GO to [SL:TO [IN:HOME [SL:WHO my ] home ] ] ]", trained),
    "acts.jsonl": ('{"reference": "thai food", "acts": "inform(food=thai)&request(phone)"}', trained),
    "rasa.yml": (
        'nlu:\n- intent: go\n  examples: |\n    - to [rome](city) [x]{"entity": "y"}\n'
        "- synonym: a\n  examples: |\n    - b",
        trained,
    ),
    "rasa.json": (json.dumps({"rasa_nlu_data": {"common_examples": [RASA]}}), trained),
    "sheet.csv": ('text,intent\n"to rome, now",go\nhi,greet\n', trained),
    "array.json": (json.dumps([RASA, ["to x", {"entities": [[3, 4, "y"]], "cats": {"go": 1}}]], indent=0), trained),
    "tokens.jsonl": (
        '{"tokens": ["to", "rome"], "ner_tags": ["O", "B-x"], "label": ["a"], "slots": {"b": 1}}',
        trained,
    ),
    "cells.csv": ("""text,label,tokens,tags\nto rome,"[[3, 7, ""x""]]",,\n,go,"['a', 'b']",O B-x\n""", trained),
    "studio.json": (json.dumps([{"data": {"t": "to rome"}, "annotations": [{"result": STUDIO}]}]), trained),
    "flat.json": (
        json.dumps([{"t": "to rome", "id": 1, "q": {"choices": ["a"]}, "r": [STUDIO[0]["value"]], **FLAT}]),
        trained,
    ),
    "flat.csv": ('annotation_id,annotator,q,text\n1,1,"{""choices"": [""a""]}",to rome\n,,,hi\n', trained),
    "emoji.jsonl": ('{"data": "🙂 to rome x", "label": [[6, 10, "x"]], "cats": [0, 1, 0]}', trained),
    "nlupp.json": ('[{"text": "to rome", "slots": {"x": {"text": "rome", "span": [3, 7], "value": 1}}}]', trained),
    "slurp.jsonl": ('{"sentence": "to rome", "sentence_annotation": "to [city : rome]", "intent": "go"}', trained),
    "mixed.txt": ("to O\nrome B-city\ngo#see\n\nhi O\nall O\ngreet\n", trained),
    "clu.json": (json.dumps({"stringIndexType": "Utf16CodeUnit", "assets": CLU}), trained),
    "app.lu": (
        "[a](./*)\n# go\n- to {@trip={@city:to=rome} now}\n- to {city}\n@ ml trip a\n - @ city b\n"
        "@ list city =\n- Roma :\n - rome, r\n@ regex n = /a+/\n$old:x=\n- y\n# ? q\n```\na\n```\n",
        trained,
    ),
    "fasttext.txt": ("__label__go to [rome](city)\n__label__a b\n", trained),
    "rasa.md": ("## intent:go\n- to [rome](city:Roma)\n<!-- x -->\n## synonym:a\n- b\n## regex:c\n- d+\n", trained),
    "snips.yml": (
        "type: entity\nname: c\nvalues:\n- [a, b]\n---\ntype: intent\nname: go\nutterances:\n- to [x:c] [y](z)",
        trained,
    ),
    "snips.json": (
        json.dumps({"intents": {"go": {"utterances": [{"data": PARTS}]}}, "entities": {"c": SNIPS}}),
        trained,
    ),
    "luis.json": (json.dumps({"luis_schema_version": "7", "utterances": [RASA], "closedLists": [LUIS]}), trained),
    "go_usersays_en.json": (json.dumps([{"data": PARTS, "isTemplate": False}]), agent),
    "text.xz": (lzma.compress(b"id\ttext\n1\ta b\n"), NGram.train),
    "text.tsv": ("1\ta b\n2\tc d\n", NGram.train),
    "vosk.json": ('{\n"alternatives": [{"text": "a", "confidence": 1}]}\n{"text": "b"}', lambda p: list(read_nbest(p))),
    "espnet.json": ('{"utts": {"u": {"output": [{"rec_text": "a", "score": -1}]}}}', lambda p: list(read_nbest(p))),
    "lexicon.txt": ("city\tnew york\nrome :- NP : rome:ci\n", lambda path: Lexicon.read(path).find("rome")),
    "text.gz": (gzip.compress(b"a b\n<s> b c </s>\n", mtime=0), NGram.train),
    "forms.tsv": (
        "to rome\t(lambda $0 (and (to $0 rome:ci) (x $0)))\nhi\t(f a)",
        lambda p: atiscore.Translator.train(read_forms(p)[0]).parse("to rome"),
    ),
    "funql.tsv": (
        'to rome\tf(and(to(city(rome)),g("a,b")))',
        lambda path: TreeModel.train(path, model="4-gram").sample(1),
    ),
    "patterns.txt": (
        'in * (f R * !<stop>) ; one\nafter ~a (* #* ~(g b) "a"|b *)\n',
        lambda path: TreeModel.train(["(f a (g b))"] * 9, patterns=path, iterations=1),
    ),
    "m.arpa": (arpa, lambda path: atiscore.load(path).score("a b x")),
    "hvs.txt": (definition, lambda path: atiscore.load(path).parse("to rome")),
    "g.cfg": (
        "% start S\nS -> NP[N=?n] V[N=?n] | S S |\nNP[N=s] -> 'a'\nV[N=s] -> \"b\" [0.5]\n",
        lambda p: Grammar.read(p).count("a b a b"),
    ),
    "nlparse.txt": (
        "list AIR_1 fares from CITY_1 and to CITY_2 and whose flight_number is NUM_1",
        lambda p: read_nlparse(text_of(p)),
    ),
    "domain.yml": (DESCRIPTION, lambda path: converse(path.parent)),
    "t.csv": ('Title\nid;kind;size\n1;red;2,5\n2;"blue";3\n', lambda path: converse(path.parent)),
    "lists.jsonl": (
        '{"id": 1, "reference": "a", "hypotheses": [{"text": "a", "score": -1}]}',
        lambda p: list(read_nbest(p)),
    ),
    "lists.json": ('[{"input": ["a", "b"], "output": "a", "am_score": [1, 2]}]', lambda path: list(read_nbest(path))),
    "l.slf": (
        "VERSION=1\nbase=10\nN=2 L=1\nI=0\nI=1 W=a\nJ=0 S=0 E=1 W='b\\303\\251' a=-1 l=-2\n",
        lambda p: [x.nbest(2) for x in read_lattices(p)],
    ),
    "bare.txt": ("u \n0\t1\thigh\n1\t2\ttide\n2\n", lambda path: [x.nbest(2) for x in read_lattices(path)]),
    "vocab.json": ('{"<pad>": 0, "|": 1, "A": 2}', decoded),
    "pieces.vocab": ("<blk>\t0\n▁a\t-1\nb\t-2.5\n", decoded),
    "e.npy": (saved_by(np.save, np.eye(3)), decoded_emissions),
    "e.npz": (saved_by(np.savez_compressed, np.eye(3)), decoded_emissions),
    "references": ('{"id": 1, "reference": "a b"}\n', read_references),
    "l.txt": ("u\n0 1 a 1,2,3_4\n1 2 b 0,0,\n2 0.5,0,\n", lambda path: [x.nbest(2) for x in read_lattices(path)]),
}


def damaged(sample, chance):
    parts = re.findall(rb"\w+|.", sample, re.DOTALL)
    for _ in range(chance.randint(1, 3)):
        at, piece = chance.randrange(len(parts) + 1), chance.choice(PIECES)
        piece = bytes([piece]) if isinstance(piece, int) else piece
        parts[at : at + chance.choice([0, 1, 1, 3, 999])] = chance.choice(
            [[], [piece], [piece], parts[max(at - 4, 0) : at]]
        )
    return b"".join(parts)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name, write, tmp_path):
    sample, use = SAMPLES[name]
    sample = sample(tmp_path / name) if callable(sample) else sample.encode() if isinstance(sample, str) else sample
    use(write(name, sample))
    chance, refused = random.Random(name), 0
    for _ in range(ROUNDS):
        content = damaged(sample, chance)
        try:
            use(write(name, content))
        except AtiscoreError:
            refused += 1
        except Exception as error:
            raise AssertionError(f"{error!r} on {content[:300]!r}") from error
    assert refused
