"""What a release leaves behind: pickles of its public names and objects, and databases with the bundled descriptions.

With a release on the path, `python write.py FOLDER` writes its fixtures, from the demo's synthetic data and from rows
made up here. The script uses only what the first release had, unless it asks first. tests/test_releases.py reads them.
"""

import importlib
import lzma
import math
import os
import pickle
import pkgutil
import sys
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import atiscore
from atiscore import corpus, decode, demo, grammar, lm, maxent, metrics, query, slu, trees

TEXT = "flights from boston to denver"
FORM = "flight(and(from(city(boston)),to(city(denver))))"
LAMBDA = "(lambda $0 (and (flight $0) (from $0 boston:city) (to $0 denver:city)))"
ATIS = Path(atiscore.__file__).parent / "domains" / "atis" / "domain.yml"
# Each row's leading cells. The others are 0, and so is the one row of every other table.
ATIS_ROWS = {
    "city": ["AAAA ALTON", "BBBB BRILL"],
    "airport": ["AAA ALTONFIELD", "BBB BRILLFIELD"],
    "airport_service": ["AAAA AAA", "BBBB BBB"],
    "days": ["MO MONDAY", "TU TUESDAY"],
    "flight": ["1 MO AAA BBB 800 900", "2 TU AAA BBB 1900 2000", "3 MO BBB AAA 1000 1100"],
    "fare": ["11 AAA BBB", "12 BBB AAA"],
    "flight_fare": ["1 11", "2 11", "3 12"],
}
CAFES = "name,food\nAlba,thai\nBo,irish\nCy,thai\n"
ARPA = "\\data\\\nngram 1=4\nngram 2=1\n\n\\1-grams:\n-1\t<unk>\t0\n-99\t<s>\t-0.3\n-0.6\t</s>\t0\n-0.2\tto\t-0.1\n\n"
ARPA += "\\2-grams:\n-0.1\t<s> to\n\n\\end\\\n"


def public_names():
    """Every class and function in an `__all__`, by its dotted name."""
    modules = [module.name for module in pkgutil.walk_packages(atiscore.__path__, "atiscore.")]
    found = {"atiscore.ClassNGram.segment": atiscore.ClassNGram.segment}  # a method pickles by its base class
    for module in [importlib.import_module(name) for name in ["atiscore", *modules] if "._" not in name]:
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in getattr(module, "__all__", ())}
    return {name: value for name, value in found.items() if callable(value)}


def nbest_lists(sentences):
    def scored(number, text):
        return decode.Hypothesis(text, -1.0 - number % 2), decode.Hypothesis(text + " two", -1.5)

    return [decode.NBest(str(number), scored(number, text), text) for number, text in enumerate(sentences)]


def pairs_of(frames):
    def term(slot):
        role, _, kind = slot.name.rpartition(".")
        return f"{role or 'with'}({kind}({slot.value.replace(' ', '_')}))"

    return [(frame.text, f"{frame.intent}(and({','.join(map(term, frame.slots))}))") for frame in frames]


def models(frames):
    sentences = [frame.text for frame in frames]
    ngram = atiscore.NGram.train(sentences)
    classes = atiscore.ClassNGram.train(sentences, lexicon=atiscore.Lexicon.induce(frames))
    fst = atiscore.FST.train(frames)
    trained = [
        ngram,
        classes,
        fst,
        atiscore.Multigram.train(sentences),
        atiscore.Mixture.train([ngram, classes], sentences),
        lm.SentenceMixture.train([ngram, fst], sentences),
        atiscore.HVS.train(frames),
        atiscore.Tagger.train(frames, passes=2),
        atiscore.TreeModel.train(pairs_of(frames)),
        atiscore.Translator.train(pairs_of(frames)),
        atiscore.FragmentModel.train(frames),
        atiscore.Reranker.train(nbest_lists(sentences)),
    ]
    if hasattr(lm, "Boosted"):
        trained += [ngram.compact(), ngram.boost(["to zzz"])]
    return {type(model).__name__: model for model in trained}


def lattice():
    arcs = [(0, 1, "to", -1, -2), (0, 1, "two", -0.5, -3), (1, 2, None), (1, 3, "denver", -2, -1), (2, 3, "boston", -4)]
    return decode.Lattice("u", [decode.Arc(*arc) for arc in arcs], 0, 3, lm_scale=2, word_penalty=-0.5)


def objects():
    """An instance of each public class that can be pickled, and of what the public functions return."""
    frames = demo.corpus(24)
    sentences, pairs = [frame.text for frame in frames], pairs_of(frames)
    found = models(frames)
    lexicon, induced = atiscore.Lexicon.induce(frames), atiscore.Grammar.induce(frames)
    analysis = found["FragmentModel"].analyse("flights from from boston")
    events = maxent.Events.from_features([[["a"], ["b"]], [["a"], ["c"]], [["b"], ["c"]]], [[1, 0], [1, 0], [0, 1]])
    scores = atiscore.score_frames(frames, [found["HVS"].parse("fares " + text) for text in sentences])
    errors = [atiscore.AtiscoreError, atiscore.InputError, atiscore.FileError, atiscore.ModelFileError]
    things = [
        *(error("no", "mend it", "file", 3) for error in [*errors, query.QueryError]),
        atiscore.AtiscoreWarning("mended"),
        frames[0],
        frames[0].slots[0],
        trees.read_tree(FORM),
        lexicon,
        lexicon.find(TEXT)[0],
        corpus.tokenize(TEXT)[0],
        lattice(),
        lattice().arcs[0],
        lattice().nbest(2),
        lattice().nbest(1).hypotheses[0],
        found["Reranker"].evaluate(nbest_lists(sentences)),
        decode.pyctcdecode_lm(found["NGram"]),
        analysis,
        analysis.fragments[0],
        grammar.find_repairs("to to boston")[0],
        induced,
        atiscore.Grammar("S -> 'to' 'boston'").parse("to boston"),
        found["NGram"].evaluate(sentences),
        found["ClassNGram"].segment(TEXT)[0],
        maxent.fit(events, l2=1),
        maxent.select_features(events, l2=1),
        scores,
        scores.slot_value,
        metrics.score_transcripts(["a b"], ["a c"]),
        metrics.compare_transcripts(["a b", "c"], ["a c", "c"], ["b", "d"]),
        found["Translator"].parse(TEXT),
        found["Translator"].evaluate(pairs[:3]),
        trees.Canon.infer([trees.read_tree(form) for _, form in pairs], "functional"),
        trees.EntityTagger.learn(pairs),
        trees.EntityTagger.learn(pairs).tag(TEXT, trees.read_tree(FORM)),
        query.Domain.read(Path(demo.__file__).with_name("domain.yml")),
    ]
    found |= {type(thing).__name__: thing for thing in things}
    found["a rescored Lattice"] = lattice().rescore(found["NGram"])
    found["a variant's Domain"] = query.Domain(query.Domain.read(ATIS).text, query.Domain.read(ATIS).variants[0])
    with query.Database("demo.sqlite") as database:
        found["a database's Domain"] = database.domain
        found["Query"] = database.compile(LAMBDA)
        found["Answer"] = query.answer(found["Tagger"], database, TEXT)
        found["a refused Answer"] = query.answer(found["Tagger"], database, "zzz")
    with query.Database("demo.sqlite", time_limit=0.001) as database:
        try:
            database.execute("SELECT count(*) FROM flight, flight, flight, flight")
        except query.QueryError as error:
            found["a slow query's QueryError"] = error
    return found | (later_objects(found, frames) if hasattr(slu, "Validation") else {})


def later_objects(found, frames):
    """Of what came with release 0331d93."""
    from atiscore.compat import kenlm
    from atiscore.values import read_value

    model, state = kenlm.Model("tiny.arpa"), kenlm.State()
    model.path = b"tiny.arpa"  # it is pickled by its path
    model.BeginSentenceWrite(state)
    things = [
        lattice().mbr(),
        found["Tagger"].explain(TEXT)[0],
        slu.cross_validate(frames[:10], folds=2, passes=1),
        read_value("$5.50", "money"),
        kenlm.Config(),
        kenlm.LoadMethod(),
        kenlm.ARPALoadComplain(),
        model,
        state,
        model.BaseFullScore(state, "to", kenlm.State()),
    ]
    Path("timed.slf").write_text("N=2 L=1\nI=0 t=0\nI=1 t=0.5\nJ=0 S=0 E=1 W=to a=-1 l=-2\n")
    return {type(thing).__name__: thing for thing in things} | {
        "a timed Lattice": next(iter(decode.read_lattices("timed.slf"))),
        "a prompted NBest": found["NBest"].after("where to"),
        "an expecting Frame": frames[0].expecting(["to.city"]),
        "a grouped Slot": frames[0].slots[0].in_group(1),
    }


def loaded_with(domain):
    """The counts of a database that has this description, and a row or a few in each table."""
    import yaml

    with tempfile.TemporaryDirectory() as folder:
        if domain.name == "atis":
            for name, table in yaml.safe_load(domain.text)["tables"].items():
                width = len(table["columns"].split())
                rows = [(row.split() + ["0"] * width)[:width] for row in ATIS_ROWS.get(name, [""])]
                Path(folder, f"{name}.csv").write_text("\n".join(map(",".join, [table["columns"].split(), *rows])))
        else:
            Path(folder, "flight.csv").write_text(
                "flight,airline,origin,destination,departs,arrives,stops,fare\n"
                "1,acme,boston,denver,08:00,09:00,0,90\n2,acme,denver,boston,19:00,20:00,1,80\n"
            )
            Path(folder, "schedule.csv").write_text("flight,day\n1,monday\n2,tuesday\n")
            Path(folder, "carrier.csv").write_text("airline\nacme\n")
        return query.load_folder(folder, f"small-{domain.name}.sqlite", domain)


# What to do with an object of each class, besides reading its attributes.
USES = {
    "Lattice": lambda it: [it.nbest(3), it.rescore(atiscore.load("tiny.arpa")).nbest(3)],
    "Domain": loaded_with,
    "Lexicon": lambda it: it.find(TEXT),
    "Grammar": lambda it: [it.count(TEXT), it.parse(TEXT)],
    "Canon": lambda it: it.prepare(trees.read_tree(FORM)),
    "EntityTagger": lambda it: it.tag(TEXT, trees.read_tree(FORM)),
    "CTCModel": lambda it: it.score(it.get_start_state(), "flights")[0],
    "Reranker": lambda it: it.rerank_batch(nbest_lists([TEXT])),
    "TreeModel": lambda it: it.score(FORM),
}


def observed(value, use=True):
    """All that a program can see of a value, as plain data."""
    if value is None or isinstance(value, str | bytes | bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return observed(value.tolist())
    if isinstance(value, int | float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): observed(item, False) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(value)
    if type(value) in (list, tuple):
        return [observed(item, False) for item in value]
    if isinstance(value, atiscore.Tree):
        return trees.write_tree(value)
    attributes = {name: getattr(value, name, None) for name in dir(value) if not name.startswith("_")}
    seen = {name: item for name, item in attributes.items() if not callable(item)}
    if isinstance(value, BaseException):
        seen["str"] = str(value)
    else:
        seen.pop("path", None)  # a KenLM model's is absolute
    if use and type(value).__name__ in USES:
        seen["use"] = USES[type(value).__name__](value)
    elif use:
        calls = {"to_dict": (), "score": (TEXT,), "parse": (TEXT,)}
        seen |= {
            name: attributes[name](*arguments) for name, arguments in calls.items() if callable(attributes.get(name))
        }
    return observed(seen)


def write(folder):
    Path("tiny.arpa").write_text(ARPA)
    demo.write_database("demo.sqlite")
    pickles = {name: pickle.dumps(thing, 4) for name, thing in objects().items()}
    fixtures = {
        "names": {name: pickle.dumps(value, 4) for name, value in public_names().items()},
        "objects": {name: (pickled, observed(pickle.loads(pickled))) for name, pickled in pickles.items()},
    }
    Path("cafes.csv").write_text(CAFES)
    query.load_folder(".", "small-inferred.sqlite")
    fixtures["databases"] = {path.stem[6:]: path.read_bytes() for path in sorted(Path().glob("small-*.sqlite"))}
    folder.mkdir(exist_ok=True)
    for name, contents in fixtures.items():
        (folder / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps(contents, 4)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", atiscore.AtiscoreWarning)
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write(target)
