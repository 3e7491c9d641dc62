"""Takes bool and float16 images through kernels that exist only for the other dtypes."""

import numpy as np

from cnncore import _inputs
from cnncore._inputs import Array


def kernel_dtype(image: Array) -> np.dtype[np.generic]:
    """Return the native dtype that holds the pixels exactly and has kernels."""
    if image.dtype.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if image.dtype.char == "e" else image.dtype.newbyteorder("=")


def for_kernels(image: Array) -> Array:
    """Return `image` as the core takes it. That may be the same array."""
    return _inputs.as_image(image, dtype=kernel_dtype(image))


def like_input(result: Array, image: Array) -> Array:
    """Return what the kernels made of `image` in the dtype of `image`."""
    if image.dtype.kind == "b":
        return result.view(bool)
    return _inputs.as_image(result, dtype=image.dtype.newbyteorder("="))
