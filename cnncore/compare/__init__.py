"""cnncore's methods beside scikit-image's, measured on your own image."""

from cnncore.compare._estimates import EstimateRow, enlargements, restorations
from cnncore.compare._morphology import MorphologyRow, morphology
from cnncore.compare._report import Report
from cnncore.compare._skeletons import SkeletonRow, skeletons

__all__ = [
    "EstimateRow",
    "MorphologyRow",
    "Report",
    "SkeletonRow",
    "enlargements",
    "morphology",
    "restorations",
    "skeletons",
]
