"""JSON and YAML, with errors that name the line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, located
from ._source import Source
from ._yaml_size import check_yaml_size

QUOTED = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"'  # a JSON string
_VISIBLE = re.compile(r"\S")
_SURROGATE = re.compile("[\ud800-\udfff]")


def unquoted(label: str) -> str:
    """The text of a label that may be `QUOTED`. Half of a surrogate pair becomes a question mark."""
    text: str = json.loads(label) if label.startswith('"') else label
    return text.encode("utf-8", "replace").decode()


def parse_json(text: str, path: StrPath, first_line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"it is not JSON ({error.msg.lower()}, column {error.colno})"
        raise InputError(cause, "mend it or name another format", path, first_line + error.lineno - 1) from None
    except (RecursionError, ValueError):
        raise InputError("its JSON is too deep or has too long a number", "mend it", path, first_line) from None


def parse_yaml(text: str, path: StrPath) -> list[Any]:
    """Its documents that are not empty. Every scalar stays a string, so that "no" and "007" are words."""
    import yaml

    try:
        if "&" in text and "*" in text:  # or it has no alias
            with located(path):
                check_yaml_size(yaml.parse(text, yaml.BaseLoader), len(text))
        return [document for document in yaml.load_all(text, yaml.BaseLoader) if document]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "a forbidden character")
        raise InputError(f"it is not YAML ({problem})", "mend it", path, mark and mark.line + 1) from None
    except RecursionError:
        raise InputError("its YAML is nested too deeply", "flatten it", path) from None


def read_document(source: Source) -> Any:
    """A whole file of JSON or YAML."""
    text = source.text()
    if text.lstrip()[:1] in ("{", "["):
        return parse_json(text, source.name)
    first, *others = parse_yaml(text, source.name) or [None]
    if others:
        raise InputError("it has several YAML documents", "join them into one", source.name)
    return first


def json_values(source: Source) -> Iterator[tuple[int, Any]]:
    """Values that follow each other, each with its first line."""
    text, decoder = source.text(), json.JSONDecoder()
    at, line = 0, 1
    while opening := _VISIBLE.search(text, at):
        start = opening.start()
        line += text.count("\n", at, start)
        try:
            value, at = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            value, at = parse_json(text[start:], source.name, line), len(text)  # which names the fault
        yield line, value
        line += text.count("\n", start, at)


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def items_in(record: Any, key: str) -> list[Any]:
    """`record[key]`, which must be a list if it is there."""
    return field(record, key, list, required=False) or []


def strings_in(record: Any, key: str) -> list[str]:
    """`record[key]`, which must be a list of strings if it is there."""
    return [field({key: item}, key, str) for item in items_in(record, key)]


def field(record: Any, key: str, kind: type, required: bool = True) -> Any:
    """`record[key]`, which must be of the given type; None if it is absent and not required."""
    if not isinstance(record, dict):
        raise InputError(f"{excerpt(record)} is not an object", f'write an object with "{key}"')
    value = record.get(key)
    if value is None:
        if required:
            raise InputError(f'"{key}" is missing from {excerpt(record)}', "add it")
        return None
    if not isinstance(value, kind) or isinstance(value, bool):
        names: dict[type, str] = {str: "a string", int: "a whole number", list: "a list", dict: "an object"}
        raise InputError(f'"{key}" is {excerpt(value)}', f"it must be {names[kind]}")
    if isinstance(value, str) and not value.isascii() and _SURROGATE.search(value):
        raise InputError(f'"{key}" holds half of a surrogate pair', "mend its \\u escapes")
    return value
