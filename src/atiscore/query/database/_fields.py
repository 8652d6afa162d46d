"""The checked fields of a description."""

from collections.abc import Collection
from typing import Any

from ...core._errors import InputError, excerpt


def mapping_of(value: Any, place: str, allowed: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict | None) or not all(isinstance(key, str) for key in value or {}):
        raise InputError(f"{place} is not a mapping from names", "write `name: value`, and quote numbers, yes and no")
    for key in value or {}:
        if allowed is not None and key not in allowed:
            raise InputError(f"{place} has the unknown key {excerpt(key)}", f"choose from {', '.join(allowed)}")
    return dict(value or {})


def text_of(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} is {excerpt(value)}, which is not text", "put it in quotes")
    return value


def names_of(value: Any, place: str) -> tuple[str, ...]:
    if isinstance(value, list):
        return tuple(text_of(item, place) for item in value)
    return () if value is None else tuple(text_of(value, place).split())
