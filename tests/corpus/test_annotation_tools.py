"""Exports of annotation tools and public data sets: offsets, Label Studio's controls, doccano, vectors and spaCy."""

import csv
import io
import json
import warnings
import zipfile
from types import SimpleNamespace

import pytest
from marked import marked, values
from needs import corpora, need

from atiscore import AtiscoreWarning, Frame, InputError, Slot, read_corpus
from atiscore.corpus._formats import corpus_data

BREW = marked("brew some {drink:green tea}", "make")
TEXT, BARE = BREW.text, BREW._replace(intent=None)
REGION = {"start": 10, "end": 19, "text": "green tea", "labels": ["drink"]}


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", AtiscoreWarning)
        yield


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def spanned(text, start, end):
    return {"text": text, "label": [[start, end, "x"]]}


def words_read(path):
    return [slot.value for frame in read_corpus(path) for slot in frame.slots]


def test_one_sentence_s_word_edges_decide_for_the_whole_file(write, run):
    unclear = spanned("🍵🍵 a b c", 5, 6)
    with pytest.warns(AtiscoreWarning, match="count UTF-16 units, in which"):
        assert words_read(write("c.jsonl", lines(unclear, spanned("🍵 mint tea", 3, 7)))) == ["a", "mint"]
    path = write("c.jsonl", lines(unclear, spanned("🍵 mint tea", 2, 6)))
    assert words_read(path) == ["b", "mint"]
    assert "Counted offsets in characters" in run("convert", path, "-o", "d.jsonl").stderr


def test_a_stated_value_outweighs_word_edges(write, run):
    path = write("c.jsonl", lines({"text": "🍵 ab c", "spans": [{"start": 4, "end": 5, "text": "b", "label": "x"}]}))
    assert read_corpus(path)[0].slots == (Slot("x", "b", 3, 4),)
    assert "Counted offsets in UTF-16 units" in run("convert", path, "-o", "d.jsonl").stderr


def test_offsets_that_stay_in_doubt_are_warned_of(write):
    with pytest.warns(AtiscoreWarning, match="count characters, though the edges of words do not rule out"):
        assert words_read(write("c.jsonl", lines(spanned("🍵🍵 a b c", 5, 6)))) == ["b"]
    mixed = lines(*[spanned("🍵 mint tea", 2, 6)] * 2, spanned("🍵 tea", 3, 6))
    with pytest.warns(AtiscoreWarning, match="UTF-16 units fit better in 1 sentence, such as '🍵 tea'"):
        assert words_read(write("c.jsonl", mixed)) == ["mint", "mint", "tea"]
    with pytest.raises(InputError, match=r"line 1: .* runs from 3 to 9"):
        read_corpus(write("c.jsonl", lines(spanned("🍵 tea", 3, 9))))


def test_a_skipped_line_leaves_no_mark_on_the_next(write):
    broken = spanned("🍵 mint tea", 3, 7) | {"requested_slots": 1}
    with pytest.warns(AtiscoreWarning, match="skipped 1 bad line"):
        assert read_corpus(write("c.jsonl", lines(broken, {"text": "hi"})), skip_bad=True) == [Frame("hi")]


def task(text, *results, **data):
    return {"id": 1, "data": {"text": text, **data}, "annotations": [{"result": list(results)}]}


def answer(question, *choices):
    return {"from_name": question, "type": "choices", "value": {"choices": list(choices)}}


def flat(text, **controls):
    return {"text": text, "id": 1, **controls, "annotator": 2, "annotation_id": 3, "lead_time": 1.5}


def as_csv(records):
    text = io.StringIO()
    writer = csv.DictWriter(text, sorted({key for record in records for key in record}))
    writer.writeheader()
    writer.writerows({k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in r.items()} for r in records)
    return text.getvalue()


@pytest.mark.parametrize("spelt", [json.dumps, as_csv])
@pytest.mark.parametrize(
    ("controls", "frame"),
    [
        ({"wish": "make"}, Frame(TEXT, "make")),
        ({"wish": {"choices": ["pour", "make"]}}, Frame(TEXT, "make+pour")),
        ({"topic": [{"taxonomy": [["drinks", "hot"]]}]}, Frame(TEXT, "drinks/hot")),
        ({"things": [REGION]}, BARE),
        ({"tokens": TEXT.split(), "ner_tags": ["O", "O", "B-drink", "I-drink"]}, BARE),
        ({"things": [REGION], "intent": "make"}, BREW),
    ],
)
def test_label_studio_s_controls_may_have_any_name(write, spelt, controls, frame):
    unopened = {"text": "hm", "id": 2, "annotator": None, "annotation_id": None}
    with pytest.warns(AtiscoreWarning, match="nobody has annotated 1 task"):
        assert read_corpus(write("c", spelt([flat(TEXT, **controls), unopened]))) == [frame]


def test_imported_data_is_not_taken_for_an_answer(write):
    records = [{"origin": "phone"} | flat(TEXT, things=[REGION])]
    assert read_corpus(write("c.json", json.dumps(records))) == [BARE]
    assert read_corpus(write("c.json", json.dumps([task(TEXT, {"value": REGION}, origin="phone")]))) == [BARE]
    with pytest.warns(AtiscoreWarning, match="no intent is read, and nothing is taken from the column origin"):
        assert read_corpus(write("c.csv", as_csv(records))) == [BARE]


def test_an_answer_is_not_taken_for_the_text(write):
    record = {"line": TEXT, "id": 1, "wish": "make", "annotator": 2, "annotation_id": 3}
    assert read_corpus(write("c.json", json.dumps([record]))) == [Frame(TEXT, "make")]
    assert read_corpus(write("c.csv", as_csv([record])), text_column="line") == [Frame(TEXT, "make")]
    with pytest.raises(InputError, match="--text-column"):
        read_corpus(write("c.csv", as_csv([flat("", wish="make")])))


def test_separate_questions_do_not_merge(write):
    tasks = [task("hm", answer("tone", "flat")), task(TEXT, answer("tone", "warm"), answer("intent", "make"))]
    path = write("c.json", json.dumps(tasks))
    with pytest.warns(AtiscoreWarning, match="answer to intent, and nothing is taken from the key tone"):
        assert read_corpus(path) == [Frame("hm"), Frame(TEXT, "make")]
    assert read_corpus(path, intent_column="Tone") == [Frame("hm", "flat"), Frame(TEXT, "warm")]
    path = write("c.csv", as_csv([flat(TEXT, tone="warm", wish="make")]))
    with pytest.warns(AtiscoreWarning, match="no intent and no slot.*columns tone, wish.*--intent-column"):
        assert read_corpus(path) == [Frame(TEXT)]
    assert read_corpus(path, intent_column="wish") == [Frame(TEXT, "make")]


def test_skipped_tasks_are_left_out():
    skipped = {"data": {"text": "a"}, "annotations": [{"was_cancelled": True, "result": []}]}
    with pytest.warns(AtiscoreWarning, match="nobody has annotated 2 tasks"):
        frames = corpus_data([skipped, {"data": {"text": "b"}, "annotations": []}, task("c")]).frames
    assert frames == [Frame("c")]


def test_label_studio_s_line_breaks_and_columns(write):
    region = {"value": REGION | {"text": "green\\ntea"}}
    assert values(corpus_data([task("brew some green\ntea", region)]).frames[0]) == [("drink", "green\ntea")]
    content = "-DOCSTART- -X- O\ngreen -X- _ B-hot drink\ntea -X- _ I-hot drink\nnow -X- _ O\n"
    assert read_corpus(write("c.conll", content)) == [
        Frame("green tea now", None, (Slot("hot drink", "green tea", 0, 9),))
    ]


def test_a_corpus_without_labels_names_what_was_ignored(write):
    with pytest.warns(AtiscoreWarning, match="no intent and no slot.*the key wish; .*--intent-column"):
        read_corpus(write("c.jsonl", lines({"id": 1, "text": TEXT, "wish": 3})))
    with pytest.warns(AtiscoreWarning, match="no intent and no slot.*the column wish; .*--intent-column"):
        read_corpus(write("c.csv", f"line,wish\n{TEXT},make"), text_column="line")
    with pytest.raises(InputError, match="--text-column"):
        read_corpus(write("c.jsonl", lines({"line": TEXT})))


def test_doccano(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("all.jsonl", lines({"id": 1, "data": TEXT, "label": [[10, 19, "drink"]]}))
    assert read_corpus(tmp_path / "c.zip") == read_corpus(tmp_path / "c.zip", format="jsonl") == [BARE]
    for header, end in (("id,text,label,Comments", ","), ("id,data,label", "")):
        path = write("c.csv", f"{header}\n1,a,pour#make{end}\n2,b,C#{end}")
        assert read_corpus(path) == [Frame("a", "make+pour"), Frame("b", "C#")]
    assert read_corpus(write("c.csv", "text,label\na,room#2")) == [Frame("a", "room#2")]


@pytest.mark.parametrize("key", ["label", "labels"])
@pytest.mark.parametrize(
    ("labels", "intents"),
    [
        ([[0, 0, 1], [1, 0, 1], [0, 0, 0]], ["2", "0+2", None]),
        ([[1.0, 0.0], [0.0, 1.0]], ["0", "1"]),
        ([["0", "0", "1"], [1, 0, 0]], ["2", "0"]),
        ([[0, 1], [2]], ["0+1", "2"]),
    ],
)
def test_label_vectors(write, key, labels, intents):
    records = [{"text": "a b c", key: own} for own in labels]
    for path in (write("c.jsonl", lines(*records)), write("c.csv", as_csv(records))):
        assert [frame.intent for frame in read_corpus(path)] == intents


@pytest.mark.parametrize("labels", [[[1, 0, 0], [0, 1]], [[0.2, 0.8]]])
def test_numbers_that_are_no_classes_and_no_vectors_are_refused(labels):
    with pytest.raises(InputError, match="neither numbers of classes nor a vector"):
        corpus_data([{"text": "a", "label": own} for own in labels])


MARKED = "brew some [drink : green tea]"
SLURP = {"sentence": TEXT, "sentence_annotation": MARKED, "intent": "make", "scenario": "kitchen"}
SLURP |= {"tokens": [{"surface": "brew", "id": 0}], "entities": [{"span": [2, 3], "type": "drink"}]}
NLUPP = {"text": TEXT, "intents": ["make"], "slots": {"drink": {"text": "green tea", "span": [10, 19], "value": {}}}}
BATCH = {"entityName": "drink", "startCharIndex": 10, "endCharIndex": 18}


@pytest.mark.parametrize(
    "content",
    [
        f"id,utt,annot_utt,intent\n1,{TEXT},{MARKED},make",
        f"annot_utt,intent\n{MARKED},make",
        lines(SLURP),
        json.dumps([SLURP]),
        json.dumps([NLUPP], indent=1),
        json.dumps([{"text": TEXT, "intentName": "make", "entityLabels": [BATCH]}]),
    ],
)
def test_layouts_of_data_sets(write, content):
    assert read_corpus(write("c", content)) == [BREW]


def test_slurp_s_scenario_and_nlupp_s_standard_forms(write):
    assert read_corpus(write("c.jsonl", lines(SLURP)), intent_column="scenario")[0].intent == "kitchen"
    record = {"text": "two cups", "slots": {"count": {"text": "two", "span": [0, 3], "value": 2}}}
    assert corpus_data([record]).frames[0].slots == (Slot("count", "two", 0, 3, "2"),)


def test_intents_on_a_sentence_s_last_line(write):
    content = "brew O\ntea B-drink\npour#make\n\nhello O\nthere O\ngreet\n"
    assert read_corpus(write("c.txt", content)) == [
        marked("brew {drink:tea}", "make+pour"),
        Frame("hello there", "greet"),
    ]
    with pytest.raises(InputError, match="line 6: the line has one column"):
        read_corpus(write("c.txt", content.replace("there O", "there")))
    with pytest.raises(InputError, match="line 5: 'there' has 1 columns"):
        read_corpus(write("c.txt", "brew O\ntea B-drink\n\nhello O\nthere\n"))


def test_mixsnips():
    path = corpora() / "mixsnips/dev.txt"
    blocks = [block.split("\n") for block in path.read_text().strip().split("\n\n")]
    frames = read_corpus(path)
    assert [frame.intent.split("+") for frame in frames] == [sorted(block[-1].split("#")) for block in blocks]
    assert sum(len(frame.slots) for frame in frames) == path.read_text().count(" B-")


def test_a_doc_is_known_by_its_attributes():
    span = SimpleNamespace(start_char=10, end_char=19, label_="drink", text="green tea")
    doc = SimpleNamespace(text=TEXT, ents=(span,), cats={"make": 1.0, "stop": 0.0}, char_span=None)
    assert corpus_data([doc]).frames == [BREW]


def test_spacy_s_docs_and_files(tmp_path, write):
    spacy = need("spacy")
    nlp = spacy.blank("en")
    first, second = nlp(TEXT), nlp("🍵 mint")
    first.ents, first.cats = [first.char_span(10, 19, "drink")], {"make": 1.0, "stop": 0.0}
    second.spans["sc"] = [second.char_span(2, 6, "herb")]
    frames = [BREW, marked("🍵 {herb:mint}")]
    assert corpus_data([first, spacy.training.Example(nlp(second.text), second)]).frames == frames
    content = spacy.tokens.DocBin(docs=[first, second]).to_bytes()
    assert read_corpus(write("c.spacy", content)) == read_corpus(write("unnamed", content)) == frames
    with pytest.raises(InputError, match=r"c\.spacy: spaCy cannot read it"):
        read_corpus(write("c.spacy", content[:50]))
    second.spans["other"] = second.spans["sc"]
    with pytest.warns(AtiscoreWarning, match=r"spans\[other\] may hold annotation"):
        corpus_data([second])
