"""Erosion and its family from their definitions: pad the image, and visit every element."""

import numpy as np

PADDING = {"reflect": "symmetric", "mirror": "reflect", "nearest": "edge", "wrap": "wrap"}


def limits(dtype):
    if dtype.kind == "f":
        return -np.inf, np.inf
    return (0, 1) if dtype.kind == "b" else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))


def offsets_of(footprint, late=False):
    return np.argwhere(footprint) - (np.array(np.shape(footprint)) - 1 + late) // 2


def neighbours(image, offsets, mode, outside):
    """Yield the image as seen at each offset."""
    reach = np.abs(offsets).max(axis=0)
    if mode in PADDING:
        sides = zip(image.shape, reach, strict=True)
        padded = image[np.ix_(*(np.pad(np.arange(n), r, PADDING[mode]) for n, r in sides))]
    else:
        padded = np.full(image.shape + 2 * reach, outside, image.dtype)
        padded[tuple(map(slice, reach, reach + image.shape))] = image
    for corner in offsets + reach:
        yield padded[tuple(map(slice, corner, corner + image.shape))]


def operate(name, image, footprint, mode="reflect", cval=0, heights=None):
    """Any grey operator. With heights, integers are Python's own until the end."""
    dtype, (lowest, highest) = image.dtype, limits(image.dtype)
    offsets = offsets_of(footprint)
    flat = heights is None
    lifts = [0] * len(offsets) if flat else np.asarray(heights)[np.asarray(footprint) != 0].tolist()

    def exact(values):
        if dtype.kind == "f":
            return values.astype(float)
        return (values.astype(int) if dtype.kind == "b" else values).astype(object)

    def extreme(values, sign, turn):
        ignored = (highest if sign < 0 else lowest) if flat else -sign * np.inf
        outside = {"constant": cval, "max": highest, "min": lowest}.get(mode, ignored)
        views = neighbours(values, turn * offsets, mode, outside)
        result = None
        for view, lift in zip(views, lifts, strict=True):
            lifted = view if flat else view + sign * lift
            pick = np.minimum if sign < 0 else np.maximum
            result = lifted.copy() if result is None else pick(result, lifted)
        return result

    def saturated(values):
        return values.clip(lowest, highest).astype(dtype)

    def chain(*signs):
        values = image if flat else exact(image)
        for sign, turn in zip(signs, (1, -1), strict=False):
            values = extreme(values, sign, turn)
        return values if flat else saturated(values)

    def less(first, second, wraps=flat):
        if wraps:
            return first ^ second if dtype.kind == "b" else first - second
        return saturated(exact(first) - exact(second))

    with np.errstate(all="ignore"):
        return {
            "erosion": lambda: chain(-1),
            "dilation": lambda: chain(+1),
            "opening": lambda: chain(-1, +1),
            "closing": lambda: chain(+1, -1),
            "white_tophat": lambda: less(image, chain(-1, +1)),
            "black_tophat": lambda: less(chain(+1, -1), image),
            "morphological_gradient": lambda: less(chain(+1), chain(-1), wraps=False),
        }[name]()


def count(mask, footprint, mirrored=False):
    """How many elements of the footprint lie on the foreground."""
    offsets = offsets_of(footprint, late=True) * (-1 if mirrored else 1)
    return sum(neighbours(mask.astype(int), offsets, "constant", 0))


def binary(name, mask, footprint, mode="ignore"):
    """Any of the four binary operators."""
    steps = {"erosion": "e", "dilation": "d", "opening": "ed", "closing": "de"}
    offsets = offsets_of(footprint, late=True)
    for step in steps[name.removeprefix("binary_")]:
        if step == "e":
            mask = np.all(list(neighbours(mask, offsets, "constant", mode != "min")), axis=0)
        else:
            mask = np.any(list(neighbours(mask, -offsets, "constant", mode == "max")), axis=0)
    return mask
