"""Morphology and thinning."""

from importlib import import_module as _import_module
from typing import Any as _Any

_HOMES = {
    "_gray": "erosion dilation opening closing white_tophat black_tophat morphological_gradient",
    "_binary": "binary_erosion binary_dilation binary_opening binary_closing",
    "_patterns": "weak_erosion weak_dilation hit_or_miss",
    "_reconstruction": "reconstruction fill_holes",
    "_thinning": "skeletonize thin",
    "_gray_skeleton": "gray_skeletonize",
    "_branches": "prune end_points branch_points",
    "_ultimate": "ultimate_erosion object_centers",
}


def __getattr__(name: str) -> _Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(_import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
