"""The subcommands ``run`` and ``templates``.

A file's white is the cell value +1 and its black is -1, so that bright pixels are the objects, as
in every other operation. The literature draws +1 black, which is what ``--invert`` gives.
"""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cnncore import cnn
from cnncore._inputs import Array
from cnncore._progress import Listener
from cnncore.cli import _batch, _files, _levels
from cnncore.cli._console import Failure, blaming, note, notes_about
from cnncore.cli._pages import Recipe, as_mask, read_mask
from cnncore.cli._plan import require_other_file

_SETTINGS = ("state", "bias", "frozen", "boundary", "model", "method", "dt", "t_end")


def run(args: Namespace) -> bool:
    template, file = _load(args.template)
    if template.initial_state is None and args.state is None:
        raise Failure(f"{args.template}: it starts from a second image; give that with --state")
    given = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    keywords = {name: _setting(name, value, args) for name, value in given.items()}
    sign = -1 if args.invert else 1

    def step(image: Array, listener: Listener) -> Array:
        span = _span(image)
        output = sign * _simulate(template, sign * _to_cells(image, span), keywords, listener)
        if image.dtype != bool:
            return _from_cells(output, span, image.dtype)
        return output > 0 if (np.abs(_levels.extremes(output)) == 1).all() else output

    recipe = Recipe(step, threshold=args.threshold, invert=args.invert)
    return _batch.run(args, recipe, [file, *given.values()], chunkable=True)


def templates(args: Namespace) -> None:
    if args.template is None:
        if args.output:
            raise Failure(f"{args.output}: name the template to save")
        width = max(map(len, cnn.templates.names()))
        for name in cnn.templates.names():
            print(f"{name:<{width}}  {cnn.templates.get(name).description}")
        return
    template, file = _load(args.template)
    if args.output is None:
        print(_described(template))
        return
    require_other_file(args.output, [file])
    with blaming(args.output):
        if args.output.suffix.lower() == ".json":
            with _files.all_or_nothing(args.output) as draft:
                cnn.save_template(template, draft)
        elif args.output.suffix.lower() == ".png":
            from cnncore import plot
            from cnncore.cli import _figures

            _figures.save(plot.template(template), args.output)
        else:
            raise ValueError("a template is saved as .json, or drawn as .png")


def _load(text: str) -> tuple[cnn.Template, Path | None]:
    """Return the template that `text` names, and its file if it is not the library's."""
    if text in cnn.templates.names():
        return cnn.templates.get(text), None
    with blaming(text):
        if not Path(text).exists():
            raise ValueError("no such template or file; 'cnncore templates' lists the library")
        return cnn.load_template(text), Path(text)


def _setting(name: str, value: Any, args: Namespace) -> Any:
    """Return an option as `simulate` takes it: a file as a mask or as cell values."""
    if not isinstance(value, Path):
        return value
    with notes_about(value, quiet=args.quiet), blaming(value):
        if name == "frozen":
            return read_mask(value, args.max_pixels)
        page = _files.read_page(value, args.max_pixels)
        if page.colour:
            raise ValueError(f"--{name} needs a grey image")
        binary = args.threshold is not None or _levels.mask_level(page.pixels) is not None
        image = as_mask(page, args.threshold, invert=args.invert) if binary else page.pixels
        return (-1 if args.invert else 1) * _to_cells(image, _span(image))


def _simulate(
    template: cnn.Template, cells: Array, keywords: dict[str, Any], listener: Listener
) -> Array:
    if isinstance(cells, np.ndarray):
        return cnn.simulate(template, cells, **keywords, progress=listener).output
    if "t_end" not in keywords and isinstance(template.until, str):
        raise ValueError("in chunks, a network runs to a set time; give one with --t-end")
    from cnncore import dask

    output: Any = dask.simulate(template, cells, **keywords).output
    return output


def _span(image: Array) -> tuple[float, float] | None:
    """Return the values that stand for -1 and +1, or None where the dtype says so."""
    if image.dtype.kind in "bu":
        return None
    low, high = _levels.finite_range(image)
    if high <= 1 and low >= -1:
        return (0 if low >= 0 else -1), 1
    span = (0.0, 255.0) if low >= 0 and high <= 255 else (min(low, 0.0), max(high, 0.0))
    note(f"{span[0]:g} to {span[1]:g} is taken as the cells' range, -1 to +1")
    return span


def _to_cells(image: Array, span: tuple[float, float] | None) -> Array:
    if span is None:
        return _levels.each_block(cnn.to_cells, image, np.float32)
    middle, half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
    return ((image.astype(np.float64) - middle) / half).astype(np.float32)


def _from_cells(cells: Array, span: tuple[float, float] | None, dtype: np.dtype[Any]) -> Array:
    if span is not None:
        cells = (cells.astype(np.float64) + 1) / 2 * (span[1] - span[0]) + span[0]
    return _levels.each_block(partial(cnn.from_cells, dtype=dtype), cells, dtype)


def _described(template: cnn.Template) -> str:
    facts = {
        "name": template.name,
        "computes": template.description,
        "A": _matrix(template.A),
        "B": _matrix(template.B),
        "z": f"{template.z:g}",
        **{f"term {n}": _term(term) for n, term in enumerate(template.terms, 1)},
        "state": "given with --state" if template.initial_state is None else template.initial_state,
        "boundary": template.boundary,
        "until": template.until,
    }
    lines = (f"{name:<10}{value}" for name, value in facts.items() if value is not None)
    return "\n".join(line.replace("\n", "\n" + " " * 10) for line in lines)


def _term(term: cnn.Term) -> str:
    lines = [f"f({term.of})" + (f" * ({term.times})" if term.times else ""), f"f = {term.function}"]
    offsets = ["offsets", _matrix(term.offsets)] if term.offsets.any() else []
    return "\n".join([*lines, _matrix(term.weights), *offsets])


def _matrix(matrix: Array) -> str:
    width = max(len(f"{value:g}") for value in matrix.flat)
    return "\n".join("  ".join(f"{value:>{width}g}" for value in row) for row in matrix)
