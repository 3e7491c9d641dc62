"""JSON values that remember where they stand in their text, so that a complaint can give a line.

The standard decoder does all the parsing. A node only steps from one of its children to the next.
"""

import json
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn, Self

from cnncore.cnn._files._text import Malformed, quoted

_DECODER = json.JSONDecoder(parse_int=float)
_BETWEEN_VALUES = re.compile(r"[ \t\n,:]*")


@dataclass(frozen=True)
class Node:
    text: str
    start: int
    end: int
    value: Any
    name: str
    """How messages refer to it."""

    @classmethod
    def root(cls, text: str) -> Self:
        try:
            value = _DECODER.decode(text)
        except json.JSONDecodeError as error:
            cause = f"invalid JSON at column {error.colno}: {_explain(error)}"
            raise Malformed(error.lineno, cause) from None
        except RecursionError:
            raise Malformed(1, "the JSON is nested far too deeply for a template") from None
        return cls(text, len(text) - len(text.lstrip()), len(text.rstrip()), value, "the file")

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self.start) + 1

    def refuse(self, expected: str) -> NoReturn:
        found = quoted(self.text[self.start : self.end])
        raise Malformed(self.line, f"{self.name} must be {expected}, not {found}")

    def number(self, expected: str = "a finite number") -> float:
        if not (isinstance(self.value, float) and math.isfinite(self.value)):
            self.refuse(expected)
        return self.value

    def items(self, most: int | None = None) -> list["Node"]:
        if not isinstance(self.value, list):
            self.refuse("a list")
        if most is not None and len(self.value) > most:
            cause = f"{self.name} has {len(self.value):,} entries, above the limit of {most}"
            raise Malformed(self.line, cause)
        return [
            Node(self.text, *child, f"{self.name}[{index}]")
            for index, child in enumerate(self._children())
        ]

    def members(self) -> dict[str, "Node"]:
        if not isinstance(self.value, dict):
            self.refuse("an object, {...}")
        members: dict[str, Node] = {}
        children = self._children()
        for (_, _, key), child in zip(children, children, strict=True):
            node = Node(self.text, *child, key)
            if members.setdefault(key, node) is not node:
                raise Malformed(node.line, f"{quoted(key)} is given twice")
        return members

    def fields(self, required: Collection[str], optional: Collection[str]) -> dict[str, "Node"]:
        """Return the members, which must have these keys and no others."""
        members, known = self.members(), [*required, *optional]
        for key, node in members.items():
            if key not in known:
                cause = f"unknown key {quoted(key)}; the keys here are {', '.join(known)}"
                raise Malformed(node.line, cause)
        for key in required:
            if key not in members:
                raise Malformed(self.line, f"{self.name} lacks the key {key!r}")
        return members

    def _children(self) -> Iterator[tuple[int, int, Any]]:
        """Yield the start, end and value of each item, or of each key and value in turn."""
        end = self.start + 1
        while (start := _skip_separators(self.text, end)) < self.end - 1:
            try:
                value, end = _DECODER.raw_decode(self.text, start)
            except RecursionError:  # we are a few calls deeper than when the root was read
                self.refuse("nested less deeply")
            yield start, end, value


def _explain(error: json.JSONDecodeError) -> str:
    """Name the slips of hand editing, for which the decoder only says what it expected."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too soon" if before else "the file is empty"
    if after.startswith(("/", "#")):
        return "comments are not allowed"
    if before.endswith(",") and after.startswith(("]", "}")):
        return "a comma follows the last entry"
    found = quoted(after.partition("\n")[0])
    return f"{error.msg.removesuffix(' at')} at {found}"


def _skip_separators(text: str, position: int) -> int:
    match = _BETWEEN_VALUES.match(text, position)
    return match.end() if match else position
