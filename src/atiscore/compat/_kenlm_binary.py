"""KenLM's binary files, which only the kenlm package can read."""

import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

from ..core._errors import FileError


@cache
def _package(folders: tuple[str, ...]) -> ModuleType | None:
    """It is found by its file, since our module may have taken its name."""
    loaded = sys.modules.get("kenlm")
    if loaded is not None and loaded.__name__ == "kenlm":
        return loaded
    spec = PathFinder.find_spec("kenlm", folders)
    if spec is None or spec.loader is None:
        return None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class BinaryModel:
    """The part of a LanguageModel that `kenlm.Model` calls. Its states are the package's, each written only once."""

    def __init__(self, path: str, load_method: int, show_progress: bool) -> None:
        is_barred = sys.modules.get("kenlm", True) is None
        package = None if is_barred else _package(tuple(sys.path))
        if package is None:
            remedy = "run `pip install kenlm`, or name the ARPA file that it was built from"
            raise FileError("it is a KenLM binary", remedy, path)
        config = package.Config()
        config.load_method, config.show_progress = load_method, show_progress
        self._model, self._new_state = package.Model(path, config), package.State
        self.order: int = self._model.order

    def start(self, bos: bool = True) -> Any:
        state = self._new_state()
        (self._model.BeginSentenceWrite if bos else self._model.NullContextWrite)(state)
        return state

    def step(self, state: Any, word: str) -> tuple[float, Any]:
        after = self._new_state()
        return self._model.BaseScore(state, word, after), after

    def match_length(self, state: Any, word: str) -> int:
        return int(self._model.BaseFullScore(state, word, self._new_state()).ngram_length)

    def score(self, sentence: str, bos: bool, eos: bool) -> float:
        return float(self._model.score(sentence, bos, eos))

    def perplexity(self, sentence: str) -> float:
        return float(self._model.perplexity(sentence))

    def full_scores(self, sentence: str, bos: bool, eos: bool) -> Iterator[tuple[float, int, bool]]:
        yield from self._model.full_scores(sentence, bos, eos)

    def __contains__(self, word: str) -> bool:
        return word in self._model
