"""Scores by intent, the file of errors, cross-validation, explanations, and the report in a browser."""

import json
import re
import subprocess
import time
import timeit
from html import unescape

import pytest
from marked import corpus, marked
from needs import need_program

from atiscore import AtiscoreWarning, Frame, InputError, Slot, Tagger, demo, read_corpus, score_frames, write_corpus
from atiscore._kernels import Tokens, explain_intent
from atiscore.metrics._report import report_page
from atiscore.slu import cross_validate

pytestmark = pytest.mark.filterwarnings("ignore:the labels of")
HOSTILE = "<img src=x onerror=alert(1)></td></svg><script>document.title='run'</script>&amp;\"'"
DOORS = corpus(
    lock="lock the door|lock up|lock the gate|please lock it|lock the shed|lock everything|lock the car",
    light="lights on|turn on the lights|more lights|lights please|the hall lights|lights up|lock the front door",
)


def test_scores_by_intent():
    wanted, got = (
        [Frame(str(n), intent) for n, intent in enumerate(row)] for row in ("aaabb", ["a", "b", "b", "b", None])
    )
    scores = score_frames(wanted, got)
    assert scores.per_intent == {"a": (1, 1, 3), "b": (1, 3, 2)}
    assert scores.confusions == (("a", "b", 2), ("b", None, 1))
    assert [reference.text for reference, _ in scores.errors] == ["1", "2", "4"]


def test_eval_without_slots_and_its_errors_as_a_corpus(run, tmp_path):
    model = Tagger.train(DOORS[:-1])
    model.save(tmp_path / "m")
    write_corpus(tmp_path / "c.csv", DOORS)
    said = run("eval", "m", "c.csv", "--errors", "wrong.jsonl", "--report", "r.html").stdout
    assert "slot" not in said
    assert re.search(r"lock +87.50 +100.00 +93.33 +7\n.*taken for.*\nlight +lock +1", said, re.DOTALL)
    assert read_corpus(tmp_path / "wrong.jsonl") == DOORS[-1:]
    assert "lock the front door" in (tmp_path / "r.html").read_text("utf-8")
    assert json.loads(run("eval", "m", "c.csv", "--json").stdout) == model.evaluate(DOORS).to_dict()


def test_validation_finds_the_mislabelled_example(run, tmp_path):
    with pytest.warns(AtiscoreWarning, match="1 sentences are the only ones"):
        found = cross_validate([*DOORS, Frame("hello", "greet")], folds=3)
    assert found.suspects[0][0] == DOORS[-1]
    assert sorted(reference for reference, _ in found.parses) == sorted(DOORS)
    assert [size for size, _ in found.curve] == sorted({size for size, _ in found.curve})
    assert found.curve[-1][1] == found.scores
    with pytest.raises(InputError, match="no intent has two"):
        cross_validate([DOORS[0], DOORS[-1]])
    write_corpus(tmp_path / "c.csv", DOORS)
    said = run("validate", "c.csv", "--folds", 3, "--passes", 20, "--errors", "e.csv", "--report", "r.html").stdout
    assert re.search(r"trained on.*mislabelled.*\n *[01]\.\d\d +lock the front door +light +lock", said, re.DOTALL)
    assert read_corpus(tmp_path / "e.csv")[0] == DOORS[-1]
    assert "Learning curve" in (tmp_path / "r.html").read_text("utf-8")


def test_explanations_add_up_to_the_scores(tagger):
    text = "Fares from Boston to salt lake city?"
    intent, *slots = tagger.explain(text, most=None)
    assert [(item.subject, item.choice) for item in slots] == [slot[:2] for slot in tagger.parse(text).slots]
    assert (intent.choice, "'Fares'" in intent.reasons[0][0], intent.reasons[0][1] > 0) == ("fare", True, True)
    assert dict(slots[1].reasons)["starting at 'salt', after 'to'"] > 0
    # With no list, prompt or vector, what is left over is only the weight of the slot before.
    kernel, labels = tagger._decoder._kernel, tagger._settings["labels"]
    path = [(2, 3, labels.index("from.city")), (4, 7, labels.index("to.city"))]
    total = kernel.path_score(Tokens([text], typed=True), tagger.intents.index("fare"), path)
    assert sum(weight for item in slots for _, weight in item.reasons) == pytest.approx(total, abs=1e-3)
    assert all(abs(weight) < total / 10 for item in slots for what, weight in item.reasons if "slot before" in what)
    assert tagger.explain("") == []


def test_explaining_ten_times_the_words_takes_about_ten_times_as_long(tagger):
    def seconds(repeats):
        text = "flights from boston to denver and " * repeats
        assert len(tagger.explain(text)) > repeats
        return min(timeit.repeat(lambda: tagger.explain(text), timer=time.process_time, number=1, repeat=3))

    assert seconds(500) < 30 * seconds(50) + 0.05


def test_the_reasons_for_one_of_two_intents_sum_to_its_lead():
    model, tokens = Tagger.train(DOORS), Tokens(["Lock the lights!"], typed=True)
    (explanation,) = model.explain("Lock the lights!", most=None)
    totals = explain_intent(model._decoder._kernel, tokens)[1].sum(axis=0)
    assert totals.max() == pytest.approx(model._decoder.intent_scores(tokens, None)[0, 1], abs=1e-4)
    assert sum(weight for _, weight in explanation.reasons) == pytest.approx(totals.max() - totals.min(), abs=1e-4)


def test_parse_explains(run, tagger, hvs, tmp_path):
    tagger.save(tmp_path / "m")
    assert re.search(
        r"fare, and not \w+:\n +\+\d.*to.city = denver:",
        run("parse", "m", "--explain", "fares to denver").stdout,
        re.DOTALL,
    )
    found = json.loads(run("parse", "m", "--explain", "--json", "fares to denver").stdout)
    assert [item["subject"] for item in found["explanation"]] == ["intent", "to.city"]
    hvs.save(tmp_path / "m")
    assert "cannot explain" in run("parse", "m", "--explain", "a", status=2).stderr


PROBE = """<iframe src="report.html" width="1100" height="800" onload="
const page = this.contentDocument, all = (pick) => [...page.querySelectorAll(pick)];
const outside = (label) => { const a = label.getBoundingClientRect(), b = label.closest('svg').getBoundingClientRect();
  return a.left < b.left - 1 || a.top < b.top - 1 || a.right > b.right + 1 || a.bottom > b.bottom + 1 };
document.querySelector('pre').textContent = JSON.stringify({
  title: page.title, foreign: all('img, script, link').length, cells: all('.cell').length, charts: all('.chart').length,
  clipped: all('svg text').filter(outside).length, overflow: page.documentElement.scrollWidth - this.clientWidth,
  marks: all('#errors mark').map((mark) => mark.firstChild.textContent),
  intents: all('#intents td:first-child').map((td) => td.textContent)})
"></iframe><pre></pre>"""


@pytest.mark.parametrize("count", [5, 150])
def test_the_report_in_a_browser(tmp_path, count):
    need_program("chromium")
    names = [HOSTILE, *(f"a_rather_long_intent_name_number_{n}" for n in range(1, count))]
    references = [frame._replace(intent=names[n % count]) for n, frame in enumerate(demo.corpus(4 * count))]
    references[0] = Frame(f"say {HOSTILE}", HOSTILE, (Slot(HOSTILE, HOSTILE, 4, 4 + len(HOSTILE)), Slot("x", "<b>")))
    parses = [frame._replace(confidence=n / len(references)) for n, frame in enumerate(references)]
    parses[::3] = [marked(f.text, names[(n + 1) % count])._replace(confidence=0.5) for n, f in enumerate(parses[::3])]
    scores, pairs = score_frames(references, parses), list(zip(references, parses, strict=True))
    (tmp_path / "report.html").write_bytes(report_page(HOSTILE, pairs, scores, [(10, scores), (20, scores)]))
    (tmp_path / "probe.html").write_text(PROBE)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    options += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        ["chromium", *options, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    seen = json.loads(unescape(re.search(r"<pre>(.*)</pre>", done.stdout, re.DOTALL)[1]))
    assert (seen["title"], seen["foreign"], seen["charts"], seen["clipped"]) == (HOSTILE, 0, 3, 0)
    assert sorted(seen["intents"]) == sorted(names)
    assert HOSTILE in seen["marks"]
    assert seen["overflow"] <= 0
    assert min(count, 30) <= seen["cells"] <= 30 * 30
