"""Any Boolean function of a 3x3 neighbourhood, on the packed binary engine."""

import numpy as np
from numpy.typing import ArrayLike

from cnncore import _inputs
from cnncore._inputs import BoolArray
from cnncore._native import binary

NEIGHBOURHOODS: BoolArray = (np.arange(512)[:, None] >> np.arange(9) & 1).reshape(-1, 3, 3) == 1
"""The 3x3 pixels that each entry of a table stands for."""


def apply_table(mask: ArrayLike, table: ArrayLike, outside: bool | str) -> BoolArray:
    """Replace each pixel of a 2-D mask by the entry of `table` for its neighbourhood.

    Bit k of an index into the 512 entries is the pixel at row ``k // 3`` and column ``k % 3``.
    `outside` is False, True, "zero-flux" or "periodic".
    """
    image = _inputs.as_mask(mask, ndim=[2])
    out = _inputs.new_array(image.shape, bool)
    binary.apply_table(image, out, _inputs.as_mask(table, "table"), outside)
    return out
