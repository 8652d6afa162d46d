"""The manual's Python examples run, and its links lead somewhere."""

import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import atiscore

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_examples_run(page, write, tmp_path):
    """A page's examples share one program. A block after a line such as `folder/name`: is that file."""
    text = page.read_text("utf-8")
    for name, content in re.findall(r"(?ms)^`([\w./]+)`:\n\n```\w*\n(.*?)^```", text):
        write(name, content)
    # The adapters' sketches need a whole decoder, which tests/test_adapters.py sets up.
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```", text)
    program = write(
        "example.py", "\n".join(block for block in blocks if not re.search("pyctcdecode|flashlight", block))
    )
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


@pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if ">>> " in page.read_text("utf-8")], ids=lambda p: p.name)
def test_transcripts_match(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    folders = [path.parent for path in Path(atiscore.__file__).parent.rglob("__init__.py")]
    modules = [".".join(folder.parts[len(Path(atiscore.__file__).parts) - 2 :]) for folder in folders]
    names = {name for module in modules for name in getattr(import_module(module), "__all__", ())}
    assert len(names) > 60
    assert sorted(name for name in names if f"`{name}`" not in page) == []


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text("utf-8"))]
    assert len(links) > 20
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert {page.name for page in PAGES[1:]} <= {Path(link).name for page, link in links if page == PAGES[0]}
