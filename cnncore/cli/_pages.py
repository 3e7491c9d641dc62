"""From a file's pages to the arrays that an operation takes, and back at the file's own depth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from cnncore._inputs import Array, BoolArray
from cnncore._progress import Listener
from cnncore.cli import _files, _levels
from cnncore.cli._console import blaming, note
from cnncore.cli._files.page import Document, Page, flattened, page_of

Step: TypeAlias = Callable[[Array, Listener], Array]
"""Works on one grey plane or volume. Given a mask, it returns a mask or cell values."""

# Ink rarely covers a third of a page, so objects that cover the rest are probably the paper.
_SUSPICIOUS_COVER = 2 / 3


@dataclass(frozen=True)
class Recipe:
    """An operation with its options, ready for any number of files."""

    step: Step
    binary: bool = False
    threshold: float | str | None = None
    invert: bool = False
    volume: bool = False
    scale: int = 1


def process(document: Document, recipe: Recipe, on_page: Listener, on_step: Listener) -> Document:
    if recipe.volume:
        return replace(document, pages=_as_volumes(document, recipe, on_step))
    pages = []
    for page in document.pages:
        pages.append(_apply(page, recipe, on_step))
        on_page(len(pages), len(document.pages))
    return replace(document, pages=pages)


def as_mask(
    page: Page, threshold: float | str | None = None, *, invert: bool = False
) -> tuple[BoolArray, Any]:
    """Return a page's bright pixels, and the value that stands for them in a result.

    Transparent pixels become background, which `invert` says is white.
    """
    full = _levels.white(page.pixels.dtype)
    pixels = flattened(page, full if invert else 0).pixels
    level = None if page.colour else _levels.mask_level(pixels)
    if level is not None:
        return pixels.astype(bool, copy=False), level
    grey = _levels.luminance(pixels) if page.colour else pixels
    if threshold is None or isinstance(threshold, str):
        threshold = _levels.otsu(grey)
        note(f"thresholded at {threshold:.6g} by Otsu's method; --threshold sets another level")
    elif grey.dtype.kind == "f" or isinstance(grey, np.ndarray):  # only NaN is worth a lazy pass
        low, high = _levels.finite_range(grey)
        if not low <= threshold < high:
            note(f"--threshold {threshold:g} divides nothing: values run from {low:g} to {high:g}")
    return grey > threshold, full


def read_mask(path: Path, max_pixels: int) -> BoolArray:
    with blaming(path):
        return as_mask(_files.read_page(path, max_pixels))[0]


def _apply(page: Page, recipe: Recipe, listener: Listener) -> Page:
    if recipe.binary or recipe.threshold is not None:
        mask, level = as_mask(page, recipe.threshold, invert=recipe.invert)
        if recipe.binary and not recipe.invert:
            _suggest_invert(mask)
        return Page(_at_level(recipe.step(mask, listener), level), resolution=page.resolution)

    if page.colour:
        channels = [recipe.step(page.pixels[..., index], listener) for index in range(3)]
        pixels = np.stack(channels, axis=-1)
    elif (level := _levels.mask_level(page.pixels)) is not None:
        pixels = _at_level(recipe.step(page.pixels.astype(bool, copy=False), listener), level)
    else:
        pixels = recipe.step(page.pixels, listener)
    if recipe.scale == 1:
        return replace(page, pixels=pixels)
    return replace(
        page,
        pixels=pixels,
        alpha=None if page.alpha is None else recipe.step(page.alpha, listener),
        resolution=page.resolution and page.resolution.scaled(recipe.scale),
    )


def _at_level(result: Array, level: Any) -> Array:
    """Return what a step made of a mask, in the dtype that the mask came in."""
    if result.dtype == bool:
        return result if level.dtype == bool else result * level
    from cnncore.cnn import from_cells

    if level.dtype.kind == "f":
        grey: Array = (result + 1) / 2 * level
        return grey.astype(level.dtype)
    if level.dtype.kind != "u":
        note("the result has grey levels, so it is stored in 8 bits")
    dtype = level.dtype if level.dtype.kind == "u" else np.dtype(np.uint8)
    return _levels.each_block(partial(from_cells, dtype=dtype), result, dtype)


def _suggest_invert(mask: BoolArray) -> None:
    if isinstance(mask, np.ndarray) and _SUSPICIOUS_COVER < (cover := _cover(mask)) < 1:
        note(f"bright pixels are the objects, and cover {cover:.0%}; for dark ink add --invert")


def _cover(mask: BoolArray) -> float:
    return np.count_nonzero(mask) / mask.size


def _as_volumes(document: Document, recipe: Recipe, listener: Listener) -> list[Page]:
    """Work on the pages as slices. Of several axes that stack pages, the last is the depth."""
    pages = document.pages
    depth = document.axes[-1] if document.axes else len(pages)
    if len({(page.samples().shape, page.pixels.dtype) for page in pages}) > 1:
        raise ValueError("a 3-D footprint needs pages of one size and type")
    results: list[Page] = []
    for first in range(0, len(pages), depth):
        slices = pages[first : first + depth]
        alpha = None if slices[0].alpha is None else _stacked(page.alpha for page in slices)
        volume = replace(slices[0], pixels=_stacked(page.pixels for page in slices), alpha=alpha)
        done = _apply(volume, recipe, listener)
        details = {"resolution": done.resolution, "profile": done.profile}
        samples = done.samples()
        results += [page_of(samples[index], **details) for index in range(depth)]
    return results


def _stacked(planes: Iterable[Any]) -> Array:
    return np.stack(list(planes))
