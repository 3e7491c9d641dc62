"""Fast morphology, thinning and cellular neural networks (CNN), with a C core.

The subpackages load when they are first used, so importing cnncore costs little more than NumPy.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cnncore._config import get_num_threads, set_num_threads, show_config, thread_limit
from cnncore._warnings import ConvergenceWarning

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "get_num_threads",
    "set_num_threads",
    "show_config",
    "thread_limit",
]

_SUBMODULES = (
    "analogic",
    "cnn",
    "compare",
    "filters",
    "morphology",
    "restoration",
    "transform",
)

if _TYPE_CHECKING:
    from cnncore import morphology as morphology


def __getattr__(name: str) -> _ModuleType:
    if name in _SUBMODULES:
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
