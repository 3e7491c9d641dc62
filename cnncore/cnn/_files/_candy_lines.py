"""The lines, numbers and settings of a CANDY file."""

import math
import re
from collections import deque
from dataclasses import dataclass
from typing import NoReturn

from cnncore.cnn._files._text import Malformed, quoted

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_SETTINGS = re.compile(r"%\s*settings?\s*:(.*)", re.IGNORECASE)
_SETTING = re.compile(r"\b(input|inistate|boundary)\s*[:=]", re.IGNORECASE)
_PICTURE = re.compile(r"p[0-9]?")
_WRAPPED_NUMBER = re.compile(r"(?:fixed|arbitrary)\((.*)\)")


@dataclass(frozen=True)
class Line:
    """A line, or the rest of one, without its comment."""

    index: int
    """Counted from 1."""
    text: str

    def refuse(self, cause: str) -> NoReturn:
        raise Malformed(self.index, cause)

    def number(self, word: str, expected: str = "a number") -> float:
        if not (NUMBER.fullmatch(word) and math.isfinite(float(word))):
            hint = "; use a decimal point, and spaces between numbers" if "," in word else ""
            self.refuse(f"expected {expected}, but found {quoted(word)}{hint}")
        return float(word)

    def count(self, word: str, what: str, lowest: int, highest: int) -> int:
        value = self.number(word, what)
        if not (value.is_integer() and lowest <= value <= highest):
            self.refuse(f"{what} must be from {lowest} to {highest:,}, not {quoted(word)}")
        return int(value)


def significant_lines(text: str) -> deque[Line]:
    """Return the lines that hold more than a comment."""
    bare = (line.partition("%")[0].strip() for line in text.split("\n"))
    return deque(
        Line(index, line)
        for index, line in enumerate(bare, 1)
        if line and not line.lower().startswith("comment")
    )


def read_settings(text: str) -> tuple[float | str | None, float | str]:
    """Return the initial state and the boundary of the first ``%Setting:`` comment."""
    given: dict[str, str] = {}
    line = Line(1, "")
    if match := _SETTINGS.search(text):
        line = Line(text.count("\n", 0, match.start(1)) + 1, match[1])
        parts = _SETTING.split(line.text.partition("%")[0].lower())
        for key, rest in zip(parts[1::2], parts[2::2], strict=True):
            # A value ends at a separator, but the comma of "0,5" must be seen, to be refused.
            given[key] = "".join(re.split(r";|,(?![0-9])", rest)[0].split())
    return (
        _initial_state(line, given.get("inistate", "0"), given.get("input", "")),
        _boundary(line, given.get("boundary", "-1")),
    )


def _initial_state(line: Line, state: str, source: str) -> float | str | None:
    if not _PICTURE.fullmatch(state):
        return _level(line, state, "an IniState such as 1, P, P2 or Arbitrary(0)")
    # Where there is one picture, it is given as the input. A second must be given as the state.
    is_the_only_picture = state in ("p", "p1") and not _PICTURE.fullmatch(source)
    return "input" if state == source or is_the_only_picture else None


def _boundary(line: Line, boundary: str) -> float | str:
    words = {"zero-flux": "zero-flux", "zeroflux": "zero-flux", "periodic": "periodic"}
    if boundary in words:
        return words[boundary]
    return _level(line, boundary, "a Boundary such as Fixed(0), Zero-flux or Periodic")


def _level(line: Line, value: str, expected: str) -> float:
    wrapped = _WRAPPED_NUMBER.fullmatch(value)
    return line.number(wrapped[1] if wrapped else value, expected)
