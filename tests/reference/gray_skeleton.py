"""The grey skeleton of Venetianer et al., section 2.3, in plain NumPy."""

import numpy as np

# Templates (1) to (8): "w" at the weights of +0.25 and "b" at those of -0.25.
STEPS = [
    "ww. w.b .b.",
    "www ... bb.",
    ".ww b.w .b.",
    "b.w b.w ..w",
    ".b. b.w .ww",
    ".bb ... www",
    ".b. w.b ww.",
    "w.. w.b w.b",
]


def gray_skeletonize(image, cval=None, max_num_iter=None):
    if cval is None:
        cval = False if image.dtype == bool else image.min()
    rows, columns = image.shape
    padded = np.full((rows + 2, columns + 2), cval, image.dtype)
    centre = padded[1:-1, 1:-1]
    centre[...] = image
    around = [padded[y : y + rows, x : x + columns] for y in range(3) for x in range(3)]

    cycles, changed = 0, True
    while changed and cycles != max_num_iter:
        cycles, changed = cycles + 1, False
        for step in STEPS:
            marks = step.replace(" ", "")
            w1, w2, w3 = (view for view, mark in zip(around, marks, strict=True) if mark == "w")
            b1, b2 = (view for view, mark in zip(around, marks, strict=True) if mark == "b")
            highest_white = np.maximum(np.maximum(w1, w2), w3)
            selected = (highest_white < centre) & (b1 >= centre) & (b2 >= centre)
            np.copyto(centre, highest_white, where=selected)
            changed |= selected.any()
    return centre.copy()
