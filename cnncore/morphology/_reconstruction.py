"""Morphological reconstruction, and the filling of holes, which is one."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cnncore import _inputs
from cnncore._inputs import Array, BoolArray
from cnncore._kernel_types import kernel_dtype
from cnncore._native import reconstruct as _native
from cnncore._progress import Listener, Progress, reporting
from cnncore.morphology._moves import adjacent_moves, as_connectivity, footprint_moves

# Scales how long the core sweeps before it turns to its queue. Tests lower it to reach the queue.
_PATIENCE = 1.0


class ShapeMismatchError(ValueError, AssertionError):
    """Seed and mask differ in shape: a ValueError that is also what scikit-image raises."""


def reconstruction(
    seed: ArrayLike,
    mask: ArrayLike,
    method: Literal["dilation", "erosion"] = "dilation",
    footprint: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    *,
    progress: Progress = False,
) -> Array:
    """Spread the values of `seed` as far as `mask` lets them.

    The result is the limit of dilating the seed and cutting it down to the mask, again and again;
    or of eroding it and lifting it up to the mask. It equals scikit-image's.

    Parameters
    ----------
    seed : array_like
        The values that spread, in any number of dimensions. Nowhere above `mask` for dilation, and
        nowhere below it for erosion.
    mask : array_like
        The bound on each pixel, of the same shape.
    method : {"dilation", "erosion"}
        Whether high or low values spread.
    footprint : array_like, optional
        Where a value at the footprint's centre spreads to. The default is 3 wide on every axis.
    offset : sequence of int, optional
        The index of the centre in `footprint`. Without it, every side must be odd.
    progress : bool or callable, optional
        True for a bar, or a function to call with ``(done, total)``.

    Returns
    -------
    ndarray
        float32 if `mask` is float16 or float32, otherwise float64.

    Examples
    --------
    Cut 2 from the top of every peak:

    >>> heights = np.array([0, 5, 1, 3, 9, 8, 0])
    >>> reconstruction(heights - 2, heights)
    array([0., 3., 1., 3., 7., 7., 0.])
    """
    seed, mask = _inputs.as_real(seed, "seed"), _inputs.as_real(mask, "mask")
    spreading = Spreading.of(seed, mask, method, footprint, offset)
    with reporting(progress, "reconstruction", "round") as listener:
        return spreading.run(seed, mask, result_dtype(mask.dtype), listener)


def fill_holes(image: ArrayLike, *, connectivity: int = 1, progress: Progress = False) -> BoolArray:
    """Fill the parts of the background that do not connect to the outside.

    Parameters
    ----------
    image : array_like
        A mask in any number of dimensions. Non-zero is foreground.
    connectivity : int, optional
        Along how many axes at once a step through the background may go, from 1 to
        ``image.ndim``. With 1, as in ``scipy.ndimage.binary_fill_holes``, a diagonal line is a
        wall; with 2 the background leaks through it.
    progress : bool or callable, optional
        True for a bar, or a function to call with ``(done, total)``.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> ring = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    >>> fill_holes(ring).astype(int)
    array([[0, 1, 0],
           [1, 1, 1],
           [0, 1, 0]])
    >>> fill_holes(ring, connectivity=2).astype(int)
    array([[0, 1, 0],
           [1, 0, 1],
           [0, 1, 0]])
    """
    mask = _inputs.as_mask(image)
    connectivity = as_connectivity(connectivity, mask.ndim)
    with reporting(progress, "fill_holes", "round") as listener:
        if min(mask.shape, default=0) < 3:  # every pixel touches the outside
            return _inputs.clean_bool(mask)
        result = _inputs.new_array(mask.shape, bool)
        moves = adjacent_moves(mask.shape, connectivity)
        _native.fill_holes(mask, moves, _PATIENCE, result, listener)
    return result


@dataclass(frozen=True)
class Spreading:
    """A reconstruction's checked arguments, apart from the images."""

    moves: Array
    """One row for each displacement by which a value spreads."""
    by_erosion: bool
    dtype: np.dtype[Any]
    """The dtype that the work is done in."""

    @classmethod
    def of(
        cls,
        seed: Array,
        mask: Array,
        method: str,
        footprint: ArrayLike | None,
        offset: ArrayLike | None,
    ) -> "Spreading":
        """Check the arguments. Of the images, only the shapes and dtypes are read."""
        if seed.shape != mask.shape:
            raise ShapeMismatchError(
                f"seed must have the shape of mask, {mask.shape}, not {seed.shape}"
            )
        by_erosion = _inputs.choice(method, "method", ("dilation", "erosion")) == "erosion"
        if footprint is None and offset is None:
            moves = adjacent_moves(mask.shape, mask.ndim)
        else:
            moves = footprint_moves(footprint, offset, mask.shape)
        # Rounding keeps order, so it can wait for the end whatever the two dtypes are.
        common = np.empty(0, np.result_type(seed.dtype, mask.dtype))
        return cls(moves, by_erosion, kernel_dtype(common))

    def run(
        self, seed: Array, mask: Array, dtype: np.dtype[Any], listener: Listener | None = None
    ) -> Array:
        """Return the reconstruction as `dtype`: float32, float64 or that of the work."""
        result = _inputs.new_array(mask.shape, dtype)
        if result.size == 0:
            return result
        seed = np.atleast_1d(_inputs.as_image(seed, "seed", dtype=self.dtype))
        mask = np.atleast_1d(_inputs.as_image(mask, "mask", dtype=self.dtype))
        moves = _inputs.as_image(self.moves.reshape(-1, mask.ndim))  # pickles can be unaligned
        out = result.reshape(mask.shape)
        if not _native.reconstruct(seed, mask, moves, self.by_erosion, _PATIENCE, out, listener):
            _inputs.reject_nan(seed, "seed")
            _inputs.reject_nan(mask, "mask")
            side, method = ("below", "erosion") if self.by_erosion else ("above", "dilation")
            raise ValueError(f"seed must nowhere be {side} mask for reconstruction by {method}")
        return result


def result_dtype(mask_dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the dtype of scikit-image's reconstruction."""
    return np.dtype(np.float32 if mask_dtype.char in "ef" else np.float64)
