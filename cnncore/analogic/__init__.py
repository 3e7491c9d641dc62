"""The papers' algorithms as programs of 3x3 templates, masks and logic for the Universal Machine.

Each has the arguments and the result of the fast function of its name, and never calls it. Pass a
`cnncore.cnn.UniversalMachine` as ``machine=`` to choose the cells and to read the log afterwards.
"""

from cnncore.analogic._averages import enlarge, remove_scratches
from cnncore.analogic._morphology import dilation, erosion, weak_dilation, weak_erosion
from cnncore.analogic._skeletons import gray_skeletonize, skeletonize

__all__ = [
    "dilation",
    "enlarge",
    "erosion",
    "gray_skeletonize",
    "remove_scratches",
    "skeletonize",
    "weak_dilation",
    "weak_erosion",
]
