"""ARPA files as other toolkits write them."""

import re
from dataclasses import replace
from itertools import islice

from ..._kernels import Vocabulary, count_lines, parse_arpa
from ...core._arrays import Array
from ...core._errors import InputError, excerpt, located, warn
from ...sources._account import counted
from ...sources._source import Source
from .._settings import ArpaOptions, ArpaReport, NGramSettings
from .._symbols import SPECIAL_WORDS, split_words
from ._building import ArpaTrie

_SNIFFED_BLOCKS = 16  # about 4 MB of preamble
_START = re.compile(rb"(?:^|\r)[ \t\xef\xbb\xbf\xfe\xff]*\\data\\\s+ngram\s+\d", re.MULTILINE | re.IGNORECASE)
_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d{1,9})-grams\s*:", re.IGNORECASE)


def is_arpa(source: Source) -> bool:
    """By its bytes, whose code page does not matter here."""
    text = b""
    for chunk in islice(source.stream.chunks(), _SNIFFED_BLOCKS):
        text = text[-1000:] + chunk
        if b"\\" in text and _START.search(text.replace(b"\0", b"")):
            return True
    return False


class _Reader:
    """The kernel takes runs of n-gram lines, and every other line comes to `take`."""

    def __init__(self) -> None:
        self.vocabulary = Vocabulary(SPECIAL_WORDS)
        self.declared: dict[int, int] = {}
        self.trie = ArpaTrie(self.vocabulary, self.declared)
        self.started = self.ended = False

    def read(self, source: Source) -> None:
        line = 1
        for block in source.byte_blocks():
            at = 0
            while at < len(block):
                if self.trie.found and not self.ended:
                    words, numbers, stop = parse_arpa(self.vocabulary, block, at, len(self.trie.found))
                    self.trie.add(words, numbers)
                    line, at = line + count_lines(block[at:stop]), stop
                if at < len(block):
                    end = block.index(b"\n", at)
                    with located(source.name, line):
                        self.take(block[at:end].decode().strip())
                    line, at = line + 1, end + 1

    def take(self, line: str) -> None:
        if not self.started:
            if line in ("iARPA", "qARPA") or line.startswith("qARPA "):
                cause = f"it is in IRSTLM's {line[:5]} format, whose numbers are not those of ARPA"
                raise InputError(cause, "convert it with `compile-lm --text=yes`")
            self.started = line.lower() == "\\data\\"
        elif self.ended:
            if line.lower() == "\\data\\" or _SECTION.fullmatch(line):
                raise InputError("there are more n-grams after \\end\\", "keep one model in each file")
        elif line.lower() == "\\end\\":
            self.ended = True
        elif section := _SECTION.fullmatch(line):
            order = len(self.trie.found) + 1
            if int(section[1]) != order:
                raise InputError(f"{line} stands where \\{order}-grams: should", "give each order once, from 1 up")
            self.trie.start_order()
        elif not self.trie.found and (count := _COUNT.fullmatch(line)):
            self.declared[int(count[1])] = int(count[2])
        elif line and not line.startswith("#"):
            raise self.fault(line)

    def fault(self, line: str) -> InputError:
        order, fields = len(self.trie.found), split_words(line)
        if not order:
            return InputError(f"{excerpt(line)} is not a count", "write `ngram 1=COUNT`, and then \\1-grams:")
        new = [word for word in fields[1 : order + 1] if self.vocabulary.index(word) < 0]
        if new and order > 1 and order < len(fields) <= order + 2:
            return InputError(f"{excerpt(new[0])} in {excerpt(line)} is not among the 1-grams", "add it there")
        remedy = f"write a log10 probability, {counted(order, 'word')} and perhaps a log10 back-off weight"
        return InputError(f"{excerpt(line)} is not a {order}-gram", remedy)

    def finish(self) -> dict[str, Array]:
        if not self.started:
            raise InputError("it has no \\data\\ line, so it is not an ARPA file", "name a back-off n-gram model")
        found, repairs = self.trie.found, self.trie.repairs
        if not self.ended and (not self.declared or any(found.get(k, 0) < n for k, n in self.declared.items())):
            raise InputError("it stops before its last n-gram and \\end\\", "copy the file again")
        if not found.get(1):
            raise InputError("it has no 1-grams", "list the words under \\1-grams:")
        repairs["missing \\end\\ assumed"] += not self.ended
        repairs["wrong header counts ignored"] += sum(
            found.get(order, 0) != self.declared.get(order, 0) for order in {*found, *self.declared}
        )
        return self.trie.finish()


def read_arpa(source: Source) -> tuple[NGramSettings, dict[str, Array]]:
    """The settings and arrays of an NGram."""
    reader = _Reader()
    source.options = replace(source.options, escape_bad=True)  # KenLM's words are bytes
    with located(source.name):
        reader.read(source)
        arrays = reader.finish()
    mended = dict(+reader.trie.repairs)
    if mended:
        warn(f"{source.name}: " + "; ".join(f"{repair} ({count:,})" for repair, count in mended.items()))
    report = ArpaReport(source="arpa", repairs=mended)
    return NGramSettings(options=ArpaOptions(order=len(reader.trie.found)), training=report), arrays
