from functools import partial

import numpy as np
from scipy import sparse

from cnncore import filters
from tests.contract import Case
from tests.reference import sharpening


def along_a_path(image, **keywords):
    """The pixels in raster order, as the vertices of a path."""
    values = np.ravel(image)
    path = sparse.eye_array(values.size + 1, format="csr")[1:, :-1]
    return filters.sharpen_graph(values, path + path.T, **keywords).reshape(np.shape(image))


CASES = [
    Case(
        filters.sharpen,
        lambda image: sharpening.sharpen(image)[0],
        ndims=None,
        rejects_infinity=True,
        bad_keywords=(
            {"footprint": np.zeros((3, 3))},
            {"footprint": np.ones(3)},
            {"footprint": np.ones((2, 3))},
            {"footprint": [[1, 0, 1]]},
            {"footprint": [[1, 1, 0]]},
            {"max_num_iter": -1},
            {"channel_axis": 2},
        ),
        slow=lambda: partial(filters.sharpen, np.arange(3e6)),
    ),
    Case(
        filters.sharpen_graph,
        lambda image: sharpening.sharpen(image.ravel())[0].reshape(image.shape),
        along_a_path,
        ndims=None,
        rejects_infinity=True,
        bad_keywords=({"max_num_iter": 0.5},),
        slow=lambda: partial(along_a_path, np.arange(2e5)),
    ),
]
