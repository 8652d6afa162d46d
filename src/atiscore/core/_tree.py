"""The one tree type. Nothing here recurses, so depth is no hazard."""

from collections.abc import Iterable, Iterator


class Tree:
    """An immutable tree: a `label`, and its `children` in order. A leaf has none."""

    __slots__ = ("_children", "_hash", "_label")

    def __init__(self, label: str, children: Iterable["Tree"] = ()) -> None:
        self._label, self._children = label, tuple(children)
        self._hash = hash((label, self._children))

    @property
    def label(self) -> str:
        return self._label

    @property
    def children(self) -> tuple["Tree", ...]:
        return self._children

    def walk(self) -> Iterator[tuple[int, "Tree"]]:
        """Each node with its depth, parents first and left to right."""
        pending = [(0, self)]
        while pending:
            depth, node = pending.pop()
            yield depth, node
            pending.extend((depth + 1, child) for child in reversed(node._children))

    def outline(self) -> list[tuple[int, str]]:
        """Each node's depth and label, in the order of `walk`."""
        return [(depth, node._label) for depth, node in self.walk()]

    @staticmethod
    def from_outline(outline: Iterable[tuple[int, str]]) -> "Tree":
        """The inverse of `outline`."""
        branch: list[tuple[str, list[Tree]]] = []

        def close(depth: int) -> None:
            while len(branch) > depth:
                node = Tree(*branch.pop())
                branch[-1][1].append(node)

        for depth, label in outline:
            if not min(1, len(branch)) <= depth <= len(branch):
                raise ValueError("an outline has one root and goes down a level at a time")
            close(depth)
            branch.append((label, []))
        if not branch:
            raise ValueError("an outline needs a root")
        close(1)
        return Tree(*branch[0])

    def leaves(self) -> list[str]:
        return [node._label for _, node in self.walk() if not node._children]

    def draw(self) -> str:
        """A drawing for a terminal, one node a line. A lone leaf stands beside its parent."""
        lines = []
        pending = [(self, "", "")]
        while pending:
            node, branch, indent = pending.pop()
            if len(node._children) == 1 and not node._children[0]._children:
                lines.append(f"{branch}{node._label}: {node._children[0]._label}")
                continue
            lines.append(branch + node._label)
            for number, child in enumerate(reversed(node._children)):
                joint, below = ("├─ ", "│  ") if number else ("└─ ", "   ")
                pending.append((child, indent + joint, indent + below))
        return "\n".join(lines)

    def __str__(self) -> str:
        """In the notation of abstract annotations: A(B(x) C)."""
        pieces: list[str] = []
        level = 0
        for depth, label in self.outline():
            if pieces:
                pieces.append("(" if depth > level else ")" * (level - depth) + " ")
            pieces.append(label)
            level = depth
        return "".join(pieces) + ")" * level

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self._hash == other._hash and self.outline() == other.outline()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, ...]:
        return Tree.from_outline, (self.outline(),)
