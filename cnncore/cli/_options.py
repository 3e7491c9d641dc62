"""Every option of the command, defined once, so that it means the same in each subcommand."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cnncore.cli._footprints import SHAPES

# An A0 sheet at 600 dpi has 560 million.
MAX_PIXELS = 1_000_000_000


class Option:
    """The arguments of `add_argument`. Of options with `either` set, exactly one must be given."""

    def __init__(self, *flags: str, either: bool = False, **settings: Any) -> None:
        self.flags, self.either, self.settings = flags, either, settings
        self.dest = flags[-1].removeprefix("--").replace("-", "_")


def one_of(name: str, *choices: str) -> Option:
    """Return an option whose first choice is the library's default."""
    return Option(f"--{name}", choices=choices, help=f"default: {choices[0]}")


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def count(text: str) -> int:
    """Parse a whole number of at least 1, which may be written as 2e9."""
    try:
        value = number(text)
    except ValueError:
        value = 0.0
    if value < 1 or not value.is_integer():
        raise ArgumentTypeError(f"needs a whole number of at least 1, not {text!r}")
    return int(value)


def _power_of_two(text: str) -> int:
    if (value := count(text)).bit_count() != 1:
        raise ArgumentTypeError(f"needs a power of two, such as 2, 4 or 8, not {text!r}")
    return value


def _chunks(text: str) -> tuple[int, int]:
    rows, cross, columns = text.partition("x")
    return count(rows), count(columns if cross else rows)


def _number_or(*words: str) -> Callable[[str], float | str]:
    def parse(text: str) -> float | str:
        try:
            return text if text in words else number(text)
        except ValueError:
            raise ArgumentTypeError(
                f"needs a number or {' or '.join(words)}, not {text!r}"
            ) from None

    return parse


def _number_or_file(text: str) -> float | Path:
    try:
        return number(text)
    except ValueError:
        return Path(text)


_ALL = (
    Option("-o", "--output", required=True, help="a file, or a folder for several inputs"),
    Option(
        "--format",
        choices=["png", "tif", "jpg", "bmp", "pbm", "pgm", "ppm", "npy", "zarr"],
        metavar="EXTENSION",
        help="of the files written to a folder: %(choices)s (default: each input's own)",
    ),
    Option("--in-place", action="store_true", help="let a result replace its own input"),
    Option(
        "--max-pixels",
        type=count,
        default=MAX_PIXELS,
        metavar="N",
        help=f"refuse to load a file with more pixels than this (default: {MAX_PIXELS:,})",
    ),
    Option("-q", "--quiet", action="store_true", help="print no notes and no progress bars"),
    Option(
        "--threshold",
        type=_number_or("otsu"),
        metavar="LEVEL",
        help="make a mask of the pixels above this level, in the file's own values, or 'otsu'",
    ),
    Option(
        "--invert",
        action="store_true",
        help="the objects are dark on a bright ground, like ink, in the input and in the result",
    ),
    Option(
        "--chunks",
        type=_chunks,
        metavar="SIZE",
        help="work in chunks of SIDE or ROWSxCOLUMNS pixels, on Dask",
    ),
    Option("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address"),
    Option(
        "--footprint",
        metavar="SHAPE",
        help=f"{SHAPES}, or an image file (default: diamond:1)",
    ),
    Option(
        "--mode",
        choices=["reflect", "nearest", "mirror", "wrap", "min", "max", "ignore"],
        help="what lies beyond the edge (default: reflect)",
    ),
    Option("--max-num-iter", type=count, metavar="N", help="stop after this many iterations"),
    Option(
        "--min-length",
        type=count,
        required=True,
        metavar="N",
        help="remove side branches of fewer pixels than this",
    ),
    Option("--factor", type=_power_of_two, default=2, metavar="N", help="default: 2"),
    Option("--mask", either=True, type=Path, metavar="FILE", help="bright on the scratches"),
    Option(
        "--blank",
        either=True,
        type=Path,
        metavar="FILE",
        help="a scan of a blank sheet, on which to find the scratches",
    ),
    Option(
        "--state",
        type=_number_or_file,
        metavar="VALUE",
        help="the initial state: a number or an image (default: the template's)",
    ),
    Option("--bias", type=_number_or_file, metavar="VALUE", help="a number or image to add to z"),
    Option("--frozen", type=Path, metavar="FILE", help="bright where cells keep their state"),
    Option(
        "--boundary",
        type=_number_or("zero-flux", "periodic"),
        metavar="VALUE",
        help="a number, zero-flux or periodic (default: the template's)",
    ),
    Option("--dt", type=number, metavar="TAU", help="the step (default: a stable one)"),
    Option(
        "--t-end", type=number, metavar="TAU", help="when to stop (default: the template's rule)"
    ),
)

OPTIONS = {option.dest: option for option in _ALL}
