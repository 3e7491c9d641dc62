"""cnncore's own template files. docs/template-files.md defines the format.

Files of version 1 must open, with the same meaning, for ever. So their keys and defaults are
spelled out here, not taken from the classes. Anything more needs a new version.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from cnncore.cnn._files._json_nodes import Node
from cnncore.cnn._files._text import MAX_RADIUS, MAX_TERMS, Malformed, blaming
from cnncore.cnn._functions import PiecewiseLinear, Step
from cnncore.cnn._template import Template
from cnncore.cnn._terms import Term, parse

FORMAT = "cnncore-template"
VERSION = 1

_MAX_SIDE = 2 * MAX_RADIUS + 1


def write(template: Template) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": template.name,
        "description": template.description,
        "A": template.A.tolist(),
        "B": template.B.tolist(),
        "z": template.z,
        "terms": [_describe_term(term) for term in template.terms],
        "initial_state": template.initial_state,
        "boundary": template.boundary,
        "until": template.until,
    }
    return _lay_out(document, "") + "\n"


def _describe_term(term: Term) -> dict[str, Any]:
    return {
        "function": _describe_function(term.function),
        "of": term.of,
        "weights": term.weights.tolist(),
        "offsets": term.offsets.tolist() if term.offsets.any() else 0.0,
        "times": term.times,
    }


def _describe_function(f: Step | PiecewiseLinear) -> dict[str, Any]:
    if isinstance(f, Step):
        return {"type": "step", "edges": f.edges, "levels": f.levels, "at_edges": f.at_edges}
    return {"type": "piecewise-linear", "points": f.points, "extend": f.extend}


def _lay_out(value: Any, indent: str) -> str:
    """Indent as json.dumps does, but keep each row of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f'{inner}"{key}": {_lay_out(item, inner)}' for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and not isinstance(value[0], float):
        return "[\n" + ",\n".join(inner + _lay_out(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


_Keys = Mapping[str, tuple[Callable[[Node], Any], Any]]
"""For each key of an object, the reader of its value and its default."""

_REQUIRED = object()


def read(text: str) -> Template:
    root = Node.root(text)
    _check_header(root)
    keys: _Keys = {
        "name": (_text, None),
        "description": (_text, None),
        "A": (_matrix, 0.0),
        "B": (_matrix, 0.0),
        "z": (Node.number, 0.0),
        "terms": (lambda node: [_term(item) for item in node.items(MAX_TERMS)], ()),
        "initial_state": (_number_or("input", None), 0.0),
        "boundary": (_number_or("zero-flux", "periodic"), -1.0),
        "until": (_until, "settled"),
    }
    return Template(**_arguments(root, keys, "format", "version"))


def _check_header(root: Node) -> None:
    """This comes first, so that a newer file is called that, whatever keys it has."""
    members = root.members()
    if "format" not in members or "version" not in members:
        cause = f'a template file needs the keys "format": "{FORMAT}" and "version": {VERSION}'
        raise Malformed(root.line, cause)
    if members["format"].value != FORMAT:
        members["format"].refuse(f'"{FORMAT}"')
    version = members["version"]
    if version.number() > VERSION:
        cause = f"the file has version {version.value:g}, but this cnncore reads up to {VERSION}"
        raise Malformed(version.line, f"{cause}; upgrade cnncore")
    if version.value != VERSION:
        version.refuse(str(VERSION))


def _arguments(node: Node, keys: _Keys, *checked: str) -> dict[str, Any]:
    """Read an object's `keys`. It also has the `checked` ones, which the caller has seen to."""
    required = [key for key, (_, default) in keys.items() if default is _REQUIRED]
    fields = node.fields([*checked, *required], [key for key in keys if key not in required])
    return {
        key: reader(fields[key]) if key in fields else default
        for key, (reader, default) in keys.items()
    }


def _term(node: Node) -> Term:
    keys: _Keys = {
        "function": (_function, _REQUIRED),
        "of": (_expression, _REQUIRED),
        "weights": (_matrix, _REQUIRED),
        "offsets": (_matrix, 0.0),
        "times": (lambda times: None if times.value is None else _expression(times), None),
    }
    arguments = _arguments(node, keys)
    with blaming(node.line):
        return Term(**arguments)


def _function(node: Node) -> Step | PiecewiseLinear:
    kind = node.members().get("type")
    if kind is None or kind.value not in ("step", "piecewise-linear"):
        cause = 'a function needs "type": "step" or "type": "piecewise-linear"'
        raise Malformed((kind or node).line, cause)
    with blaming(node.line):
        if kind.value == "step":
            keys: _Keys = {
                "edges": (_numbers, _REQUIRED),
                "levels": (_numbers, _REQUIRED),
                "at_edges": (_numbers, None),
            }
            return Step(**_arguments(node, keys, "type"))
        keys = {"points": (_points, _REQUIRED), "extend": (_flag, False)}
        return PiecewiseLinear(**_arguments(node, keys, "type"))


def _numbers(node: Node, most: int | None = None) -> list[float]:
    return [item.number() for item in node.items(most)]


def _points(node: Node) -> list[list[float]]:
    pairs = node.items()
    if not pairs:
        node.refuse("one or more pairs")
    return [_row(pair, 2) for pair in pairs]


def _row(node: Node, length: int) -> list[float]:
    if not isinstance(node.value, list) or len(node.value) != length:
        node.refuse(f"a list of {length} numbers")
    return _numbers(node)


def _matrix(node: Node) -> float | list[list[float]]:
    """A number is the centre weight, and a list of numbers the centre row."""
    if not isinstance(node.value, list):
        return node.number("a finite number or a list of rows")
    rows = node.items(_MAX_SIDE)
    if not rows or not isinstance(rows[0].value, list):
        rows = [node]
    width = len(rows[0].items(_MAX_SIDE))
    matrix = [_row(row, width) for row in rows]
    if not (len(rows) % 2 and width % 2):
        cause = f"{node.name} needs odd sides, to have a centre, but is {len(rows)} x {width}"
        raise Malformed(node.line, cause)
    return matrix


def _number_or(*words: str | None) -> Callable[[Node], float | str | None]:
    expected = " or ".join(["a finite number", *map(json.dumps, words)])
    return lambda node: node.value if node.value in words else node.number(expected)


def _until(node: Node) -> float | str | None:
    until = _number_or("settled", "signs")(node)
    if isinstance(until, float) and until < 0:
        node.refuse("a time from 0 on")
    return until


def _expression(node: Node) -> str:
    if not isinstance(node.value, str):
        node.refuse('a string such as "u_n - x"')
    with blaming(node.line):
        return str(parse(node.value, node.name))


def _text(node: Node) -> str | None:
    if not (node.value is None or isinstance(node.value, str)):
        node.refuse("a string or null")
    return node.value


def _flag(node: Node) -> bool:
    if not isinstance(node.value, bool):
        node.refuse("true or false")
    return node.value
