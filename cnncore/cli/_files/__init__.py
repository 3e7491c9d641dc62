"""Image files. They are read by content and written by name, and each format loads on demand."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cnncore.cli._console import decoders_overheard
from cnncore.cli._files import arrays
from cnncore.cli._files.page import Document, Page, simplified

FORMATS = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".bmp": "BMP",
    ".pbm": "PBM",
    ".pgm": "PGM",
    ".ppm": "PPM",
    ".npy": "NPY",
    ".zarr": "Zarr",
}
READ_ONLY_SUFFIXES = (".gif", ".webp", ".pnm")

_ZARR_HEADERS = ("zarr.json", ".zarray", ".zgroup")
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def format_of(path: Path) -> str:
    """Return the format that a file of this name is written in."""
    if path.suffix.lower() not in FORMATS:
        kind = f"{path.suffix} files" if path.suffix else "a file without an extension"
        raise ValueError(f"cannot write {kind}; use one of {' '.join(FORMATS)}")
    return FORMATS[path.suffix.lower()]


def is_zarr(path: Path) -> bool:
    """Return whether `path` is the folder of a Zarr array or group."""
    return os.access(path, os.X_OK) and any((path / name).is_file() for name in _ZARR_HEADERS)


def is_zarr_array(path: Path) -> bool:
    """Return whether `path` is one array, and not a group that may hold any other data."""
    header = path / "zarr.json"
    if header.is_file():
        return re.search(rb'"node_type"\s*:\s*"group"', header.read_bytes()) is None
    return (path / ".zarray").is_file()


def read(path: Path, max_pixels: int) -> Document:
    """Read a whole file into memory, unless it has more than `max_pixels`."""
    if is_zarr(path):
        from cnncore.cli._files import chunked

        lazy = chunked.read(path, None)
        chunked.require_fits(lazy, max_pixels)
        document = chunked.in_memory(lazy)
    else:
        with decoders_overheard():
            document = _decode(path, max_pixels)
    return replace(document, pages=simplified(document.pages))


def read_page(path: Path, max_pixels: int) -> Page:
    pages = read(path, max_pixels).pages
    if len(pages) > 1:
        raise ValueError(f"it has {len(pages)} pages, where one is needed")
    return pages[0]


def write(path: Path, document: Document) -> None:
    name = format_of(path)
    with all_or_nothing(path) as draft:
        if name == "Zarr":
            from cnncore.cli._files import chunked

            chunked.write(draft, document)
            return
        with draft.open("wb") as file:
            if name == "NPY":
                arrays.write(file, document)
            elif name == "TIFF":
                from cnncore.cli._files import tiff

                tiff.write(file, document)
            else:
                from cnncore.cli._files import flat

                flat.write(file, document, name)


@contextmanager
def all_or_nothing(path: Path) -> Iterator[Path]:
    """Yield a place to write a file or a Zarr store, which moves to `path` once it is complete."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        prefix=".cnncore-", dir=target.parent, ignore_cleanup_errors=True
    ) as folder:
        draft = Path(folder, f"new{path.suffix}")
        yield draft
        old = Path(folder, "old")
        try:
            if target.is_file():
                _prepare_to_replace(draft, target)
            elif draft.is_dir() and is_zarr_array(target):
                target.rename(old)
            draft.replace(target)
        finally:
            if old.exists() and not target.exists():  # stopped between the two moves
                old.rename(target)


def _prepare_to_replace(draft: Path, target: Path) -> None:
    """Keep the old file's permissions, and see that a power cut cannot lose both versions."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    shutil.copymode(target, draft)


def _decode(path: Path, max_pixels: int) -> Document:
    with path.open("rb") as file:
        signature = file.read(6)
    if not signature:
        raise ValueError("the file is empty")
    if signature == b"\x93NUMPY":
        return arrays.read(path, max_pixels)
    if signature.startswith(_TIFF_SIGNATURES):
        from cnncore.cli._files import tiff

        return tiff.read(path, max_pixels)
    from cnncore.cli._files import raster

    return raster.read(path, max_pixels)
