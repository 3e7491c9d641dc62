"""Binary skeletons. The rules are drawn in src_c/binary/rules.h."""

import math
import numbers

from numpy.typing import ArrayLike

from cnncore import _inputs
from cnncore._inputs import BoolArray
from cnncore._native import binary
from cnncore._progress import Listener, Progress, reporting

RULES = binary.RULES
"""The steps of each rule's cycle. A cycle reaches one pixel further for each step."""

METHODS = (None, "zhang", "lee", "cnn", "cnn-mirrored")


def skeletonize(
    image: ArrayLike, *, method: str | None = None, progress: Progress = False
) -> BoolArray:
    """Reduce each object to lines one pixel wide.

    Parameters
    ----------
    image : 2-D or 3-D array
        Non-zero pixels are the objects. Outside the image is background.
    method : {None, "zhang", "lee", "cnn", "cnn-mirrored"}
        None, "zhang" and "lee" give scikit-image's result; None means "zhang" in 2-D and "lee" in
        3-D. "cnn" is the eight-template algorithm of Venetianer et al., and "cnn-mirrored" follows
        each template with its mirror image. Only "lee" takes volumes, and scikit-image runs it.
    progress : bool or callable
        True shows a bar. A callable is given ``(cycles done, None)`` now and then.

    Returns
    -------
    bool array
        The skeleton.

    Examples
    --------
    >>> import numpy as np
    >>> skeletonize(np.ones((3, 7)), method="cnn").astype(int)
    array([[0, 0, 0, 0, 0, 0, 0],
           [1, 1, 1, 1, 1, 1, 0],
           [0, 0, 0, 0, 0, 0, 0]])
    """
    method = _inputs.choice(method, "method", METHODS)
    mask = _inputs.as_mask(image, ndim=[2, 3] if method in (None, "lee") else [2])
    with reporting(progress, "skeletonize", "cycle") as listener:
        if method == "lee" or mask.ndim == 3:
            return _lee(mask, listener)
        return peel(mask, method or "zhang", None, listener)


def thin(
    image: ArrayLike, max_num_iter: float | None = None, *, progress: Progress = False
) -> BoolArray:
    """Thin objects by Guo and Hall's algorithm, as ``skimage.morphology.thin`` does.

    Parameters
    ----------
    image : 2-D array
        Non-zero pixels are the objects. Outside the image is background.
    max_num_iter : int, optional
        Stop after this many iterations, each of which peels one layer. As in scikit-image, both
        None and 0 mean no limit.
    progress : bool or callable
        True shows a bar. A callable is given ``(iterations done, None)`` now and then.

    Returns
    -------
    bool array
        The thinned image.

    Examples
    --------
    >>> import numpy as np
    >>> thin(np.ones((3, 7))).astype(int)
    array([[0, 0, 0, 0, 0, 0, 0],
           [0, 1, 1, 1, 1, 1, 0],
           [0, 0, 0, 0, 0, 0, 0]])
    """
    mask = _inputs.as_mask(image, ndim=[2])
    with reporting(progress, "thin") as listener:
        return peel(mask, "thin", thin_cycles(max_num_iter), listener)


def thin_cycles(max_num_iter: float | None) -> int | None:
    """Return the cycles that scikit-image runs: it goes on while its count is below the limit."""
    max_num_iter = _inputs.unwrapped(max_num_iter)
    if max_num_iter is not None and not isinstance(max_num_iter, numbers.Real):
        raise TypeError(f"max_num_iter must be a number or None, not {max_num_iter!r}")
    if not max_num_iter or max_num_iter == math.inf:
        return None
    return math.ceil(max_num_iter) if max_num_iter > 0 else 0


def peel(
    mask: BoolArray, name: str, max_cycles: int | None, listener: Listener | None = None
) -> BoolArray:
    """Run the rule `name` on a 2-D mask until it settles, or for `max_cycles`."""
    out = _inputs.new_array(mask.shape, bool)
    binary.peel(_inputs.as_mask(mask), out, name, _inputs.as_iteration_limit(max_cycles), listener)
    return out


def _lee(mask: BoolArray, listener: Listener | None) -> BoolArray:
    from skimage import morphology

    skeleton = _inputs.clean_bool(mask)
    if skeleton.size:
        skeleton = morphology.skeletonize(skeleton, method="lee")
    if listener:
        listener(1, 1)
    return skeleton
