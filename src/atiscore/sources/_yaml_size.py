"""What YAML comes to once its aliases are written out, measured on its events before anything is built."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..core import _limits
from ..core._errors import InputError

_NODE = 16  # the size of a scalar, list or mapping, beside its characters
_FREE_SIZE = 1 << 20


@dataclass
class _Node:
    size: int
    depth: int = 0
    is_open: bool = False


def check_yaml_size(events: Iterable[Any], characters: int) -> None:
    """Refuse YAML of so many `characters` if it holds itself, nests too deeply, or grows out of all proportion."""
    import yaml

    allowed = max(_FREE_SIZE, _limits.EXPANSION * characters)
    anchors: dict[str | None, _Node] = {}
    enclosing, total = [_Node(0)], 0
    for event in events:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.CollectionEndEvent):
            node = enclosing.pop()
            node.is_open = False
        elif isinstance(event, yaml.AliasEvent):
            node = anchors.get(event.anchor or "", _Node(0))  # the loader names one that is not defined
            if node.is_open:
                raise InputError(f"the alias *{event.anchor} stands inside its own anchor", "remove it", line=line)
            total += node.size
        elif isinstance(event, yaml.ScalarEvent):
            node = anchors[event.anchor] = _Node(_NODE + len(event.value))
            total += node.size
        elif isinstance(event, yaml.CollectionStartEvent):
            node = anchors[event.anchor] = _Node(_NODE, 1, is_open=True)
            total += node.size
        else:
            continue
        if total > allowed:
            cause = f"its aliases make it over {_limits.EXPANSION} times its size"
            raise InputError(cause, "write out what they repeat, or use fewer", line=line)
        if len(enclosing) + node.depth > _limits.NESTING:
            raise InputError("its YAML is nested too deeply", "flatten it", line=line)
        if node.is_open:
            enclosing.append(node)
        else:
            enclosing[-1].size += node.size
            enclosing[-1].depth = max(enclosing[-1].depth, node.depth + 1)
