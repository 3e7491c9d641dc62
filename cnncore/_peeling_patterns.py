"""The peeling patterns of Venetianer et al. as arrays, read from their drawings in the core.

+1 must be black, -1 must be white and 0 may be either. The centre is +1.
"""

import numpy as np

from cnncore._inputs import Array
from cnncore._native import binary

_VALUES = {"#": 1, "x": 1, "o": -1, ".": 0}


def _patterns(rule: str) -> Array:
    steps = binary.RULES[rule]
    patterns = np.array([[[_VALUES[c] for c in row] for row in step] for step in steps], np.int8)
    patterns.flags.writeable = False
    return patterns


PATTERNS = _patterns("cnn")
MIRRORED_PATTERNS = _patterns("cnn-mirrored")
