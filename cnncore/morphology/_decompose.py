"""Breaks a window into a few small folds that together reach exactly the same pixels.

A fold is an array of taps, one a row: the node that it reads, then its offset. Node 0 is the
image and node n is the result of the n-th fold. Two methods compete, and the cheaper wins:

Chords, for any window (after Urbach and Wilkinson). The window is cut into runs along the first
axis. Folds make lines of a few well-chosen lengths, each from the one before, and each run becomes
a tap or two on such a line. The same is then done to those taps along each further axis, which
makes boxes separable without their being recognised.

Lines, for convex windows in the plane. A polygon with a centre of symmetry is the Minkowski sum of
its edges, so a disk of radius r is a chain of only about r ** (2 / 3) short periodic lines.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from cnncore._inputs import Array, BoolArray
from cnncore.morphology._footprints import Window

Folds: TypeAlias = list[Array]

STORE_COST = 2
"""What a fold costs beyond its taps, in taps; measured with ``python -m bench.sweep``."""

_MOST_EXACT_LINES = 8  # each line is a ring of rows, so their number must not grow with the window
_RUNS_PER_STORE = 200  # the rings of a large plan leave the cache, so its folds must save more
_MOST_TIPS = 8  # a disk has four
_CHEAP = 10  # no chain of lines costs less


def cost(folds: Folds) -> int:
    return sum(len(taps) + STORE_COST for taps in folds)


def decompose(window: Window, *, overlap: bool = True) -> Folds:
    """Return the cheapest folds. Without `overlap` they reach each pixel once, as a sum must."""
    candidates = [_by_chords(window, overlap)]
    if overlap and window.mask.ndim == 2 and cost(candidates[0]) > _CHEAP:
        candidates += _by_lines(window)
    return min(candidates, key=cost)


def taps_on(node: int, offsets: Array) -> Array:
    return np.insert(offsets, 0, node, axis=1)


def _by_chords(window: Window, overlap: bool) -> Folds:
    folds: Folds = []
    first, *others = np.eye(window.mask.ndim + 1, dtype=np.intp)[1:]
    starts, lengths = _columns(window)
    taps = _cover_runs(folds, starts, lengths, first, overlap)
    for axis, step in enumerate(others, start=2):
        starts, lengths = _runs(taps, axis)
        taps = _cover_runs(folds, starts, lengths, step, overlap)
    return [*folds, taps]


def _columns(window: Window) -> tuple[Array, Array]:
    """Return the first taps and the lengths of a window's runs along the first axis."""
    edges = np.argwhere(np.diff(np.moveaxis(window.mask, 0, -1), prepend=False, append=False))
    starts = np.roll(edges[::2], 1, axis=1) - window.centre
    return taps_on(0, starts), edges[1::2, -1] - edges[::2, -1]


def _runs(taps: Array, column: int) -> tuple[Array, Array]:
    """Return the first taps and the lengths of the runs in which only `column` counts up."""
    taps = taps[np.lexsort([taps[:, column], *np.delete(taps, column, axis=1).T])]
    breaks = (np.diff(taps, axis=0) != (np.arange(taps.shape[1]) == column)).any(axis=1)
    firsts = np.flatnonzero(np.append(True, breaks))
    return taps[firsts], np.diff(firsts, append=len(taps))


def _cover_runs(folds: Folds, starts: Array, lengths: Array, step: Array, overlap: bool) -> Array:
    """Append to `folds` the lines that pay along `step`, and return taps that cover the runs."""
    taps = [starts[lengths == 1]]
    for node in np.unique(starts[lengths > 1, 0]).tolist():
        own = (starts[:, 0] == node) & (lengths > 1)
        own_starts, own_lengths = starts[own], lengths[own]
        own_starts[:, 0] = 0
        distinct, counts = np.unique(own_lengths, return_counts=True)
        lines = {1: node}
        for length in _line_lengths(distinct, counts, STORE_COST + len(starts) // _RUNS_PER_STORE):
            folds.append(_cover(length, lines, step, overlap))
            lines[length] = len(folds)
        for length in distinct.tolist():
            taps.append(
                _sweep(own_starts[own_lengths == length], _cover(length, lines, step, overlap))
            )
    return np.concatenate(taps)


def _sweep(first: Array, second: Array) -> Array:
    return np.asarray(first[:, None] + second).reshape(-1, first.shape[1])


def _cover(length: int, lines: dict[int, int], step: Array, overlap: bool) -> Array:
    """Return taps that cover a run from offset 0. `lines` has the node of each length so far."""
    places, nodes, covered = [], [], 0
    while covered < length:
        room = length if overlap else length - covered
        line = max(size for size in lines if size <= room)
        places.append(min(covered, length - line))
        nodes.append(lines[line])
        covered += line
    taps = np.outer(places, step)
    taps[:, 0] = nodes
    return taps


def _line_lengths(runs: Array, counts: Array, store_cost: int) -> list[int]:
    """Choose the lines to make for so many runs of each length, as a shortest path.

    Each line is made from the one before, and each run is covered with the longest that fits.
    """
    longest = int(runs[-1])
    rounded = {size << shift for size in (1, 3) for shift in range(longest.bit_length())}
    common = runs[np.argsort(counts, kind="stable")[-_MOST_EXACT_LINES:]].tolist()
    sizes = [*sorted(size for size in rounded.union(common) if size <= longest), longest + 1]

    # served[i][j]: the taps that all runs shorter than sizes[j] would need on lines of sizes[i].
    taps = -(-runs // np.array(sizes)[:, None]) * counts
    served = np.insert(taps.cumsum(axis=1), 0, 0, axis=1)[:, np.searchsorted(runs, sizes)].tolist()
    paths: list[tuple[int, list[int]]] = [(0, [])]
    for j, size in enumerate(sizes[1:], start=1):
        options = []
        for i, (spent, path) in enumerate(paths):
            making = math.ceil(size / sizes[i]) + store_cost if size <= longest else 0
            options.append((spent + making + served[i][j] - served[i][i], [*path, size]))
        paths.append(min(options))
    return paths[-1][1][:-1]


def _by_lines(window: Window) -> Iterator[Folds]:
    """Yield chains of lines for the whole window, and for its body with the tips as plain taps."""
    body = _spread(_shrink(_shrink(window.mask, (0, 1), 2), (1, 0), 2), (0, 1), 2)
    body = _spread(body, (1, 0), 2)
    tips = window.mask & ~body
    if chain := _chain(window):
        yield chain
    if 0 < np.count_nonzero(tips) <= _MOST_TIPS and body.any():
        chain = _chain(window._replace(mask=body))
        if chain:
            direct = taps_on(0, window._replace(mask=tips).offsets())
            yield [*chain[:-1], np.concatenate([chain[-1], direct])]


def _chain(window: Window) -> Folds:
    """Factor out a line for each slanting edge, and leave what remains to chords."""
    rest, lines = window.mask, []
    for step, longest in _slanting_edges(window.mask):
        for length in range(longest, max(1, longest - 3), -1):
            smaller = _shrink(rest, step, length)
            if np.array_equal(_spread(smaller, step, length), rest):
                rest = smaller
                lines.append((length, step))
                break
    if not lines:
        return []
    *folds, taps = _by_chords(window._replace(mask=rest), overlap=True)
    for length, step in sorted(lines):
        line = np.outer(range(length), (0, *step))
        if len(taps) > 1 and len(taps) * length <= len(taps) + length + STORE_COST:
            taps = _sweep(taps, line)
            continue
        if len(taps) > 1:
            folds.append(taps)
            taps = np.array([[len(folds), 0, 0]])
        taps = _cover_runs(folds, taps, np.array([length]), line[1], overlap=True)
    return [*folds, taps]


def _slanting_edges(mask: BoolArray) -> Iterator[tuple[tuple[int, int], int]]:
    """Yield the step and the number of lattice points of each edge on the left of the hull."""
    rows = np.flatnonzero(mask.any(axis=1))
    hull: list[tuple[int, int]] = []
    for y, x in zip(rows.tolist(), mask.argmax(axis=1)[rows].tolist(), strict=True):
        while len(hull) > 1:
            (y0, x0), (y1, x1) = hull[-2:]
            if (x1 - x0) * (y - y0) < (x - x0) * (y1 - y0):
                break
            hull.pop()
        hull.append((y, x))
    for (y0, x0), (y1, x1) in pairwise(hull):
        if x1 != x0:
            steps = math.gcd(y1 - y0, x1 - x0)
            yield ((y1 - y0) // steps, (x1 - x0) // steps), steps + 1


def _shrink(mask: BoolArray, step: tuple[int, int], length: int) -> BoolArray:
    """Return the points from which a line of `length` points stays in the mask."""
    for jump in _doublings(length):
        mask = mask & _shifted(mask, -jump * step[0], -jump * step[1])
    return mask


def _spread(mask: BoolArray, step: tuple[int, int], length: int) -> BoolArray:
    for jump in _doublings(length):
        mask = mask | _shifted(mask, jump * step[0], jump * step[1])
    return mask


def _doublings(length: int) -> list[int]:
    return [min(1 << n, length - (1 << n)) for n in range((length - 1).bit_length())]


def _shifted(mask: BoolArray, down: int, right: int) -> BoolArray:
    def kept(shift: int) -> slice:
        return slice(shift, None) if shift >= 0 else slice(shift)

    result = np.zeros_like(mask)
    result[kept(down), kept(right)] = mask[kept(-down), kept(-right)]
    return result
