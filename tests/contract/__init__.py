"""The rules of docs/inputs.md, held over every public function that takes an image.

Each module of `cases` describes its functions in a list named CASES. A public function without a
case fails test_every_public_function_has_a_case.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module

import numpy as np
import pytest
from scipy import ndimage

from tests.support import random_blobs


@dataclass(frozen=True)
class Case:
    function: Callable
    """The public function."""

    reference: Callable
    """`reference(image)` is the right answer for a clean, non-empty 2-D image."""

    call: Callable | None = None
    """`call(image, **keywords)` gives an array, if `function` itself needs more or returns more."""

    variant: str = ""
    """Tells several cases of one function apart."""

    binary: bool = False
    """The image is a mask, in which non-zero is foreground."""

    ndims: tuple[int, ...] | None = (2,)
    """The numbers of dimensions that it takes, or None for any."""

    nan: str = "rejected"
    """What NaN does: "rejected", or "accepted" and then the reference shows the result."""

    rejects_infinity: bool = False
    """It takes differences."""

    tolerance: float = 0.0
    """Allowed distance from the reference, relative to the largest value. 0 means exact."""

    bad_keywords: tuple[dict, ...] = field(default=())
    """Each gives a ValueError that names its first keyword."""

    slow: Callable | None = None
    """`slow()` prepares and returns a call that takes seconds, for the test of Ctrl-C."""

    least_side: int = 0
    """An image with a shorter side is a ValueError."""

    composite: bool = False
    """It reaches the core only through functions with cases, which cover the rules of the core."""

    program: bool = False
    """It runs the simulator many times over, which shows nothing new on another build."""

    thread_safe: bool = True
    """False for what draws with pyplot."""

    lazy: bool = False
    """It is for chunked arrays, which may have any size and cannot be written to an `out`."""

    def __call__(self, image, **keywords):
        return (self.call or self.function)(image, **keywords)

    def __str__(self):
        return "-".join(filter(None, [self.function.__name__, self.variant]))


def all_cases():
    package = import_module(f"{__name__}.cases")
    names = [f"{package.__name__}.{info.name}" for info in pkgutil.iter_modules(package.__path__)]
    return [case for name in names for case in import_module(name).CASES]


CASES = all_cases()


def each_case(condition=lambda case: True):
    chosen = [
        pytest.param(
            case, id=str(case), marks=[pytest.mark.outer] * (case.composite or case.program)
        )
        for case in CASES
        if condition(case)
    ]
    return pytest.mark.parametrize("case", chosen)


def sample(case, shape=(23, 37), dtype=np.uint8):
    """A mask or a smooth picture that every dtype can hold."""
    rng = np.random.default_rng(5)
    if case.binary or dtype == np.bool_:
        return random_blobs(rng, shape).astype(dtype)
    return ndimage.uniform_filter(rng.uniform(0, 120, shape), 2).astype(dtype)
