"""Right answers from the ATIS database, the compiler's ceiling, and the time that SQL takes."""

from report import best_time

from atiscore.cli._ask import evaluate_answers
from atiscore.domains._bundled import bundled
from atiscore.query import load_folder
from atiscore.translate._translator import Translator


def test_answers(data, figure, tmp_path):
    forms, path = data / "atis-forms", tmp_path / "atis.sqlite"
    seconds, counts = best_time(lambda: load_folder(data / "atis-db", path, known=bundled()), 1)
    figure("Loading the database, seconds", seconds, f"{sum(counts.values()):,} rows")
    model = Translator.train(forms / "lambda-train.tsv", dev=forms / "lambda-dev.tsv", lexicon=forms / "lexicon.txt")
    report = evaluate_answers(model, forms / "lambda-test.tsv", path)
    apart = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in report["references"].items())
    figure("Test sentences judged", report["judged"], f"of {report['sentences']}; references: {apart}")
    for calendar, scores in (("true weekdays", report), ("the references' weekdays", report["variants"]["corpus"])):
        for name, own, goal in (("Right answers", scores, "; floor / aim 80 / 93"), ("Ceiling", scores["ceiling"], "")):
            misses = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in own["misses"].items())
            note = f"{100 * own['right_where_reference_has_rows']:.1f} where the reference has rows; misses: {misses}"
            figure(f"{name}, {calendar}, %", 100 * own["right_answers"], note + goal)
    figure("Compiling and running SQL, ms a sentence", report["sql_ms_per_sentence"])
    assert report["right_answers"] >= 0.8
