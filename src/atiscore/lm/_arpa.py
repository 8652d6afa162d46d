"""ARPA files."""

from ..core._errors import StrPath
from ..corpus._text import head_lines


def is_arpa(path: StrPath) -> bool:
    return any(line.strip() == "\\data\\" for _, line in head_lines(path, None))
