"""The rules of docs/architecture.md."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from pathlib import Path

import pytest

import atiscore

PACKAGE = Path(atiscore.__file__).parent
LAYERS = [
    ["_kernels", "_native"], ["core", "language"], ["sources", "values"], ["corpus", "maxent"], ["metrics"], ["ngrams"],
    ["lm"], ["trees", "slu", "grammar"], ["translate", "decode"], ["query"], ["domains", "demo", "_loading"],
    ["__init__", "compat"], ["cli"], ["__main__"],
]  # fmt: skip
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def sources():
    """Each module's dotted name within the package, as a tuple, and its syntax tree."""
    for path in sorted(PACKAGE.rglob("*.py")):
        yield path.relative_to(PACKAGE).with_suffix("").parts, ast.parse(path.read_text("utf-8"))


def imports():
    """(importer, imported) for every import within the package."""
    for module, tree in sources():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                for name in names:
                    imported = (*module[: -node.level], *name.split("."))
                    yield module, imported if imported[0] in RANKS else ("__init__",)


def test_imports_run_one_way():
    crossing = [(importer, imported) for importer, imported in imports() if importer[0] != imported[0]]
    assert len(crossing) > 50
    assert [(importer, imported) for importer, imported in crossing if RANKS[imported[0]] >= RANKS[importer[0]]] == []


def run_time_imports(node):
    """Those inside functions too. What is imported only for annotations never runs."""
    if isinstance(node, ast.ImportFrom) and node.level:
        yield node
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from run_time_imports(child)


def check_no_circle(trees):
    graph = {module: set() for module in trees}
    for module, tree in trees.items():
        for node in run_time_imports(tree):
            base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
            for alias in node.names:
                files = [file for file in ((*base, alias.name), base, (*base, "__init__")) if file in trees]
                graph[module].update(files[:1])
    TopologicalSorter(graph).prepare()


def test_no_files_import_each_other_in_a_circle():
    check_no_circle(dict(sources()))


@pytest.mark.parametrize("back", ["def late(): from ._a import name", "from . import _a", "from ..one import name"])
def test_a_hidden_circle_is_found(back):
    files = {"__init__": "from ._a import name", "_a": "from ._b import late", "_b": back}
    with pytest.raises(CycleError):
        check_no_circle({("one", name): ast.parse(text) for name, text in files.items()})


def test_the_machinery_of_ngrams_knows_no_model():
    taken = {imported for importer, imported in imports() if importer[0] == "ngrams"}
    assert ("core", "_arrays") in taken
    assert taken.isdisjoint([("core",), ("core", "_model")])


def test_the_jobs_of_query_import_one_way():
    jobs = ["database", "understanding", "dialogue"]

    def rank(module):
        """The modules at the top of query/ join the jobs."""
        return jobs.index(module[1]) if module[1] in jobs else len(jobs)

    inside = [(importer, imported) for importer, imported in imports() if importer[0] == imported[0] == "query"]
    assert {importer[1] for importer, _ in inside} >= set(jobs)
    assert [(importer, imported) for importer, imported in inside if rank(imported) > rank(importer)] == []


def test_only_language_lists_english_words():
    telltale = re.compile(r"\b(eleven|twelve|ninety|twelfth|midday|uhm|oops|thank you|largest')(?!\w)")
    listing = {
        module[0]
        for module, _ in sources()
        if telltale.search(PACKAGE.joinpath(*module).with_suffix(".py").read_text("utf-8"))
    }
    assert telltale.search((PACKAGE / "language" / "english" / "words.json").read_text("utf-8"))
    assert listing <= {"language"}


NAMED_TUPLE_API = {"_asdict", "_fields", "_make", "_replace"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_self(node):
    return ast.unparse(node) in ("self", "cls", "super()")


def members_of(definition):
    """The names that a class defines, in its body or by assigning to `self`."""
    names = set()
    for statement in definition.body:
        if isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
        else:
            names |= {n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    attributes = (node for node in ast.walk(definition) if isinstance(node, ast.Attribute))
    return names | {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and is_self(node.value)}


def foreign_private_uses(trees):
    """Of a package's files. The private members of a public class are open to its own package, and to no other."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    allowed = NAMED_TUPLE_API.union(*(members_of(node) for node in nodes if isinstance(node, ast.ClassDef)))
    attributes = (node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr))
    return [ast.unparse(node) for node in attributes if not is_self(node.value) and node.attr not in allowed]


def test_packages_keep_out_of_each_others_private_attributes():
    packages = groupby(sources(), lambda source: source[0][0])
    assert [use for _, files in packages for use in foreign_private_uses([tree for _, tree in files])] == []


def test_the_check_of_private_attributes_tells_owners_from_strangers():
    owner = ast.parse("class Owner:\n    def __init__(self, other): self._kept = other._kept")
    neighbour = ast.parse("def peek(owner, stranger): return owner._kept, stranger.part._hidden")
    assert foreign_private_uses([owner, neighbour]) == ["stranger.part._hidden"]
    assert len(foreign_private_uses([neighbour])) == 2


def test_modules_keep_out_of_each_others_private_names():
    taken = [
        (module, alias.name)
        for module, tree in sources()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").rpartition(".")[2].startswith("_")
        for alias in node.names
        if is_private(alias.name)
    ]
    assert taken == []


def test_only_the_domain_and_the_demo_know_about_air_travel():
    travel = re.compile(r"flight|airline|airport|\bfare|boston|fromloc|toloc", re.IGNORECASE)
    paths = [
        p
        for p in PACKAGE.rglob("*")
        if p.suffix in (".py", ".pyx", ".pxd", ".pxi") and not {"demo", "domains"} & set(p.parts)
    ]
    assert len(paths) > 20
    assert [path.name for path in paths if travel.search(path.read_text("utf-8"))] == []


KERNELS = Path(__file__).parents[1] / "src" / "atiscore" / "_native"


def test_an_area_uses_only_those_listed_before_it():
    order = re.findall(r"from \._native\.(\w+) import", (KERNELS.parent / "_kernels.pyx").read_text("utf-8"))
    assert sorted(order) == sorted(path.parent.name for path in KERNELS.glob("*/__init__.pyx"))
    for path in KERNELS.glob("*/*.p[xy][dix]"):
        text, earlier = path.read_text("utf-8"), order[: order.index(path.parent.name)]
        assert set(re.findall(r"atiscore\._native\.(\w+)", text)) <= set(earlier), path
        assert not re.search(r'(?m)^include ".*/', text), path


def test_entry_points_state_their_shapes():
    entry = re.compile(r'(?ms)^ *def (\w+)\((.*?)\):\n(?: *"""(.*?)""")?')
    arrays = [
        (path.name, function, name, docstring)
        for path in KERNELS.glob("*/*.pxi")
        for function, parameters, docstring in entry.findall(path.read_text("utf-8"))
        for name in re.findall(r"::1\] (\w+)", parameters)
    ]
    assert len(arrays) > 100
    assert [array[:3] for array in arrays if not re.search(rf"\b{array[2]}\s+\[", array[3])] == []
