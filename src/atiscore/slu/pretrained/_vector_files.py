"""Reading static vectors into the arrays in which a model carries them."""

import os
import zlib
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ...core._arrays import Array, pack_words
from ...core._errors import InputError, excerpt, file_errors, located, optional, warn
from ...sources._source import Source

WORDLLAMA = "wordllama"
_LARGEST = 6e4  # what half precision holds


def read_vectors(source: Source) -> dict[str, Array]:
    """`table`, and the `tokenizer` or the `words` that its rows belong to."""
    path = source.path
    if os.fspath(path) == WORDLLAMA and not os.path.exists(Path(path, "model.safetensors")):
        return _from_wordllama()
    with located(path):
        if source.is_folder:
            return _from_files(Path(path, "model.safetensors"), Path(path, "tokenizer.json"))
        return _from_text(source)


def _from_wordllama() -> dict[str, Array]:
    """The package is found, and not imported: only its files are needed."""
    spec = find_spec(WORDLLAMA)
    if spec is None or not spec.origin:
        raise InputError("the package wordllama is not installed", "run `pip install --no-deps wordllama`")
    folder = Path(spec.origin).parent
    weights = folder / "weights" / "l2_supercat_256.safetensors"
    return _from_files(weights, folder / "tokenizers" / "l2_supercat_tokenizer_config.json")


def _from_files(weights: Path, tokenizer: Path) -> dict[str, Array]:
    for path in (weights, tokenizer):
        if not path.is_file():
            raise InputError(f"it has no {path.name}", "name a folder in model2vec's layout", path.parent)
    load_file = optional("safetensors.numpy", "vectors").load_file
    try:
        tensors = load_file(weights)
        (name,) = {"embeddings", "embedding.weight"} & set(tensors)
        table = tensors[name].astype(np.float32)
        # model2vec may keep fewer rows than tokens, with a row number and a weight for each token.
        table = table[tensors["mapping"]] if "mapping" in tensors else table
        table = table * tensors["weights"].reshape(-1, 1) if "weights" in tensors else table
    except Exception as error:  # the package's own error derives from nothing narrower
        is_other_table = isinstance(error, ValueError)
        cause = "it is not a table of static vectors" if is_other_table else f"it is unreadable ({error})"
        raise InputError(cause, "a transformer needs --encoder and an ONNX file", weights) from None
    with file_errors("read", tokenizer):
        description = zlib.compress(tokenizer.read_bytes())
    with located(weights):
        return {"table": _halved(table), "tokenizer": np.frombuffer(description, np.uint8)}


def _halved(table: Array) -> Array:
    """Only directions matter, so a table that half precision cannot hold is scaled."""
    if table.ndim != 2 or not table.size or not np.isfinite(table).all() or not table.any():
        raise InputError("the vectors are empty or not finite", "export them again")
    largest = float(np.abs(table).max())
    return np.asarray(table if 0.01 < largest < _LARGEST else table / largest, np.float16)


def _entry(line: str, cells: list[str], size: int) -> tuple[str, Array]:
    word = " ".join(cells[:-size])  # a few of GloVe's words hold spaces
    try:
        vector = np.array(cells[-size:], float)
    except ValueError:
        vector = np.zeros(0)
    if (
        len(cells) <= size
        or not size
        or len(vector) != size
        or not (np.abs(vector) < 1e30).all()
        or _ends_in_number(word)
    ):
        cause = f"{excerpt(line)} is not a word and {size or 'some'} numbers"
        raise InputError(cause, "give word2vec's or GloVe's text format")
    return word, vector.astype(np.float32)


def _from_text(source: Source) -> dict[str, Array]:
    """GloVe's lines of a word and its numbers. word2vec's have a line of the two counts above them."""
    rows: dict[str, Array] = {}
    size = vectors = passed_over = 0
    promised = None
    for number, line in enumerate(source.lines(last=True), 1):
        cells = line.rstrip().replace("\t", " ").split(" ")
        if not line.strip():  # as a line that cannot be decoded is, if the user allows those
            passed_over += source.options.skip_bad
        elif not size and len(cells) == 2 and all(cell.isdecimal() for cell in cells):
            promised, size = map(int, cells)
        else:
            try:
                word, vector = _entry(line, cells, size or len(cells) - 1)
            except InputError as error:
                source.skip(number, error)
                passed_over += 1
                continue
            rows.setdefault(word, vector)
            size = len(vector)
            vectors += 1
    if promised is not None and not vectors <= promised <= vectors + passed_over:
        raise InputError(f"it has {vectors:,} vectors where its first line says {promised:,}", "copy the file again")
    if len(rows) < vectors:
        warn(f"{source.name} repeats {vectors - len(rows):,} words; the first vector of each is used")
    return {"table": _halved(np.array(list(rows.values()))), "words": pack_words(list(rows))}


def _ends_in_number(word: str) -> bool:
    """Whether a line that is too long has given its first numbers to the word."""
    try:
        float(word.partition(" ")[2].rpartition(" ")[2])
    except ValueError:
        return False
    return True
