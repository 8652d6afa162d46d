"""Zip files, and telling those that are workbooks."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..core._compression import check_expansion
from ..core._errors import InputError

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@contextmanager
def opened_zip(content: bytes) -> Iterator["ZipFile"]:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_expansion(len(content), sum(member.file_size for member in archive.infolist()))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"its zip data cannot be read ({error})", "copy the file again") from None


def zip_members(content: bytes) -> dict[str, bytes]:
    with opened_zip(content) as archive:
        return {member.filename: archive.read(member) for member in archive.infolist() if not member.is_dir()}


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(OLD_EXCEL)
    with opened_zip(content) as archive:
        names = archive.namelist()
        if "mimetype" in names:
            return b"spreadsheet" in archive.read("mimetype")
        return any(name.startswith("xl/") for name in names)
