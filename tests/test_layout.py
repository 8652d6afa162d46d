"""The rules of docs/architecture.md."""

import ast
import re
from pathlib import Path

import atiscore

PACKAGE = Path(atiscore.__file__).parent
LAYERS = [
    ["_kernels", "_native"], ["core", "language"], ["corpus", "maxent"], ["metrics"], ["lm"],
    ["trees", "slu", "grammar"], ["translate", "decode"], ["query"], ["domains", "demo", "_loading"], ["__init__"],
    ["cli"], ["__main__"],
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
                    yield module, ("__init__",) if imported == ("__version__",) else imported


def test_imports_run_one_way():
    crossing = [(importer, imported) for importer, imported in imports() if importer[0] != imported[0]]
    assert len(crossing) > 50
    assert [(importer, imported) for importer, imported in crossing if RANKS[imported[0]] >= RANKS[importer[0]]] == []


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
