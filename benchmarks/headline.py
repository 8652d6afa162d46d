"""The README's tables and the chart, made from docs/results.md so that nobody picks the corpus or the peer."""

from collections import defaultdict

from report import PAGES, ROOT, Accuracy, Race, markdown, ratio, read_rows, replace_table

from atiscore.core._plots import plot

RESULTS = PAGES[0]
PEERS = {
    "slots": "CRFsuite",
    "intents": "fastText, TF-IDF SVM",
    "ngram": "KenLM",
    "hvs": "hmmlearn",
    "maxent": "NLTK, scikit-learn",
    "grammar": "NLTK",
}
README_AREAS = {"slots": "Slots", "intents": "Intents", "ngram": "5-grams"}
OTHER_AREAS = {"hvs": "HMMs", "maxent": "Maxent", "grammar": "Grammars"}


def ranges(area):
    """By job: the lowest and highest ratio over the corpora, each against the configuration that does best there."""
    ratios = defaultdict(lambda: defaultdict(list))
    for row in read_rows(RESULTS, f"{area} races", Race):
        ratios[row.job][row.corpus].append(float(row.ratio.rstrip("x").replace(",", "")))
    return {job: (min(map(min, found.values())), max(map(min, found.values()))) for job, found in ratios.items()}


def span(low, high):
    return ratio(low) if low == high else f"{ratio(low)} to {ratio(high)}"


def speed_table():
    rows = []
    for area, title in README_AREAS.items():
        won, lost = [], []
        for job, (low, high) in ranges(area).items():
            (won if low > 1 else lost).append(f"{job}: {span(low, high)}")
        rows.append([title, PEERS[area], "<br>".join(won), "<br>".join(lost)])
    return markdown(["Work", "Beside", "We win on every corpus", "A peer wins or ties on some corpus"], rows)


def best_peer(row):
    """From a cell such as `fastText 90.1 ± 0.2; SVM 92.8`."""
    return max(row.peers.split("; "), key=score_of)


def score_of(cell):
    return float(cell.split(" ± ")[0].split()[-1])


def accuracy_table():
    rows = []
    for area, measure in (("slots", "Slot F1"), ("intents", "Intent accuracy")):
        found = [row for row in read_rows(RESULTS, f"{area} accuracy", Accuracy) if row.measure == measure]
        found.sort(key=lambda row: score_of(row.ours) - score_of(best_peer(row)))
        rows.append([measure, *(f"{row.corpus}: {row.ours}; {best_peer(row)}" for row in (found[0], found[-1]))])
    return markdown(["Measure", "Least favourable corpus", "Most favourable"], rows)


def draw_chart():
    bars = [
        (f"{title}. {job}", *extremes)
        for area, title in (README_AREAS | OTHER_AREAS).items()
        for job, extremes in ranges(area).items()
    ][::-1]
    with plot(RESULTS.with_name("speed.png"), "the strongest peer's cost over ours, on one core", "") as axes:
        axes.figure.set_size_inches(10, 1 + 0.27 * len(bars))
        for label, low, high in bars:
            axes.plot([low, high], [label, label], "o-", color="tab:blue" if low > 1 else "tab:red")
            axes.annotate(span(low, high), (high, label), (8, 0), textcoords="offset points", va="center")
        axes.axvline(1, color="black", linewidth=1)
        axes.set_xscale("log")
        axes.set_xlim(right=40 * max(high for _, _, high in bars))
        axes.margins(y=0.02)


def write_headlines():
    replace_table(ROOT / "README.md", "speed", speed_table())
    replace_table(ROOT / "README.md", "accuracy", accuracy_table())
    draw_chart()
