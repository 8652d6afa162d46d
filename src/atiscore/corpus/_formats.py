"""The table of corpus formats, and the choice of a partition."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..core._compression import suffix_of
from ..core._errors import InputError, StrPath, check_choice, located, warn
from ..core._frame import Frame
from ..core._streams import STANDARD
from ..core._work import collector_paused
from ..sources._account import counted, note_read
from ..sources._source import Input, Options, Source, as_source
from ._abstract import read_abstract, write_abstract
from ._acts import read_acts
from ._conll import read_conll, read_iob, write_conll
from ._data import CorpusData, warn_of_doubtful_labels
from ._detect import detect, has_parallel_files
from ._dialogflow import read_dialogflow
from ._exports import read_json
from ._fasttext import read_fasttext
from ._folders import read_folder, write_folder
from ._jsonl import read_jsonl, write_jsonl
from ._lu import read_lu
from ._massive import read_massive
from ._objects import as_frames
from ._partitions import Wanted
from ._rasa import read_rasa, write_rasa
from ._snips import read_snips_yaml
from ._spacy import read_docs
from ._spreadsheets import read_spreadsheet, write_spreadsheet
from ._top import read_top
from ._unread import refuse_folder, refuse_unread_text


def _read_doc_bin(source: Source) -> list[Frame]:
    with located(source.name):
        return as_frames(read_docs(source), name=str(source.name))


_READERS: dict[str, Callable[[Source], Iterable[Frame] | CorpusData]] = {
    "jsonl": read_jsonl,
    "folder": read_folder,
    "abstract": read_abstract,
    "conll": read_conll,
    "iob": read_iob,
    "top": read_top,
    "acts": read_acts,
    "rasa": read_rasa,
    "table": read_spreadsheet,
    "fasttext": read_fasttext,
    "snips": read_snips_yaml,
    "dialogflow": read_dialogflow,
    "lu": read_lu,
    "spacy": _read_doc_bin,
}
_PARTITIONED: dict[str, Callable[[Source, Wanted], Iterable[Frame] | CorpusData]] = {
    "massive": read_massive,
    "json": read_json,
}
_OF_FOLDERS = ("folder", "rasa", "snips", "dialogflow")
_WRITERS: dict[str, Callable[[StrPath, Iterable[Frame]], None]] = {
    "jsonl": write_jsonl,
    "folder": write_folder,
    "abstract": write_abstract,
    "conll": write_conll,
    "table": write_spreadsheet,
}
_SUFFIXES = {".jsonl": "jsonl", ".json": "jsonl", ".tsv": "abstract", ".conll": "conll", ".bio": "conll", "": "folder"}
_SUFFIXES |= {".csv": "table", ".yml": "rasa", ".yaml": "rasa"}
_ROLES = ("train", "dev", "test")
FORMATS = (*_READERS, *_PARTITIONED)
WRITABLE = (*_WRITERS, "rasa")

Corpus = Iterable[Any] | StrPath | Source | CorpusData


def named_partition(source: Source) -> tuple[Source, str | None]:
    """FILE#test means a partition of FILE, unless a file has that very name."""
    file, _, name = os.fspath(source.path).rpartition("#")
    is_named = file and name in _ROLES and not os.path.exists(source.path)
    return (source.other(file), name) if is_named else (source, None)


def _source_and_format(source: Source, stated: str | None) -> tuple[Source, str]:
    """A zip file of no known layout stands for the one file in it, which is how doccano exports."""
    format = stated or detect(source)
    is_unknown = format == "folder" and not has_parallel_files(source)
    if not source.is_folder and len(source.members) == 1 and (is_unknown or format not in _OF_FOLDERS):
        (source,) = source.members.values()
        format = stated if stated and not is_unknown else detect(source)
        is_unknown = format == "folder" and not has_parallel_files(source)
    if is_unknown and (source.is_folder or source.members):
        refuse_folder(source)
    if format is None:
        refuse_unread_text(source)
        remedy = "head a table's columns text and intent, choose them with --text-column and --intent-column"
        remedy += f", or name one of {', '.join(FORMATS)} with --format"
        raise InputError("the format of the corpus is not recognised", remedy, source.name)
    check_choice("the format", format, FORMATS)
    return source, format


def read_data(given: Source, role: str | None, format: str | None = None, partition: str | None = None) -> CorpusData:
    """Of a file with several partitions, only that of `role` is read: train, dev or test.

    For a role, a file of lookups or synonyms alone is a corpus too.
    """
    source, named = named_partition(given)
    if named and partition and named != partition:
        raise InputError(f"both the {named} and the {partition} partition are asked for", "name one", source.name)
    wanted = Wanted(named or partition, role)
    file, (source, format) = source, _source_and_format(source, format)
    if wanted.partition and format not in _PARTITIONED:
        raise InputError(f"the {format} format has no partitions", "name the file alone", source.name)
    with collector_paused():
        found = _PARTITIONED[format](source, wanted) if format in _PARTITIONED else _READERS[format](source)
        data = found if isinstance(found, CorpusData) else CorpusData(list(found))
    source.report_faults()
    if not data.frames and not (role and data.has_lists):
        raise InputError("the corpus is empty", "add annotated sentences", source.name)
    note_read(given.name if source is file else source.name, f"{format} with {data.summary()}")
    return data


def read_corpus(
    path: StrPath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    partition: str | None = None,
    text_column: str | int | None = None,
    intent_column: str | int | None = None,
    skip_bad: bool = False,
    language: str | None = None,
) -> list[Frame]:
    """Read annotated sentences.

    Args:
        path: A file, a folder, or "-". FILE#train, FILE#dev and FILE#test name the partitions of a file.
        format: One of `FORMATS`. By default it is detected.
        encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        partition: The part of a MASSIVE or CLU file to read: train, dev or test. By default all are read.
        text_column: The heading or key of the sentences, or their column's number from 1.
        intent_column: Likewise for the intents.
        skip_bad: Count broken lines in a warning, and go on.
        language: The one to read of a Dialogflow agent or a CLU project, such as de.
    """
    options = Options(
        encoding, skip_bad=skip_bad, text_column=text_column, intent_column=intent_column, language=language
    )
    return read_data(Source(path, options), None, format, partition).frames


def read_texts(given: Input) -> list[str]:
    """The sentences of a corpus without their annotation, or else the lines of a plain file."""
    source = as_source(given)
    if detect(named_partition(source)[0]):
        return [frame.text for frame in read_data(source, "train").frames]
    texts = [line.strip() for _, line in source.numbered()]
    note_read(source.name, counted(len(texts), "sentence"))
    return texts


def write_data(path: StrPath, data: CorpusData, format: str | None) -> None:
    if format is None and path == STANDARD:
        format = "jsonl"
    elif format is None:
        suffix = suffix_of(path)
        format = "folder" if os.path.isdir(path) else _SUFFIXES.get(suffix)
        if format is None:
            raise InputError(f"{suffix} names no format", f"choose one of {', '.join(WRITABLE)} with --to", path)
    check_choice("the format", format, WRITABLE)
    if format == "rasa":
        write_rasa(path, data)
        return
    if format == "folder" and path == STANDARD:
        raise InputError("a folder cannot be written to standard output", "name one")
    _WRITERS[format](path, data.frames)
    if data.has_lists:
        warn(f"{format} has no place for lookups, regexes or synonyms that no sentence shows; Rasa's format keeps them")


def write_corpus(path: StrPath, frames: Iterable[Frame], *, format: str | None = None) -> None:
    """Write annotated sentences.

    Args:
        path: The file or folder to write, or "-". A file is compressed if its name says so.
        frames: The sentences. One that the format cannot hold exactly is an error.
        format: jsonl, folder, abstract, conll, table or rasa. By default it is what the suffix of `path` suggests.
    """
    write_data(path, CorpusData(list(frames)), format)


def _is_path(item: object) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and os.path.exists(item.partition("#")[0]))


def corpus_data(corpus: Corpus, role: str = "train") -> CorpusData:
    """What a `corpus` argument means: a path, a list of paths, or examples that a program holds."""
    if isinstance(corpus, CorpusData):
        return corpus
    if isinstance(corpus, str | os.PathLike | Source):
        return read_data(as_source(corpus), role)
    if isinstance(corpus, list | tuple) and corpus and all(map(_is_path, corpus)):
        data = CorpusData()
        for path in corpus:
            data.extend(read_data(Source(Path(path)), role))
        return data
    return CorpusData(as_frames(corpus))


def training_data(corpus: Corpus) -> CorpusData:
    """The same, if it has sentences, with warnings of its doubtful labels."""
    data = corpus_data(corpus)
    if not data.frames:
        raise InputError("the corpus is empty", "add annotated sentences")
    warn_of_doubtful_labels(data.frames)
    return data


def training_frames(corpus: Corpus) -> list[Frame]:
    """For a model that has no use for a corpus's lists."""
    data = training_data(corpus)
    if data.has_lists:
        warn("the corpus's lookups, regexes and synonyms serve only a tagger; give phrases as a lexicon")
    return data.frames
