"""Writes the formats that hold one page of 1, 8 or 16 bits: PNG, JPEG, BMP and Netpbm."""

import struct
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from PIL import Image

from cnncore.cli._files.page import Document, Page, flattened
from cnncore.cli._levels import mask_level, white

_METRES_PER_INCH = 0.0254


class _Format(NamedTuple):
    save: Callable[[BinaryIO, Page], None]
    dtypes: tuple[type, ...]
    colour: bool = True
    alpha: bool = False


def write(file: BinaryIO, document: Document, name: str) -> None:
    form = _FORMATS[name]
    if len(document.pages) > 1:
        raise ValueError(f"{name} cannot hold {len(document.pages)} pages; use .tif or .npy")
    page = document.pages[0]
    if page.colour and not form.colour:
        raise ValueError(f"{name} cannot hold colour; use .ppm or .png")
    if not form.alpha:
        page = flattened(page, white(page.pixels.dtype))
    form.save(file, _fitted(page, name))


def _fitted(page: Page, name: str) -> Page:
    """Return the page in a dtype that the format has, if that loses nothing."""
    dtypes, pixels = _FORMATS[name].dtypes, page.pixels
    plain = not page.colour and page.alpha is None
    fits = pixels.dtype in dtypes and (plain or pixels.dtype != bool)
    # JPEG's noise would drown a mask of 0 and 1.
    if (not fits or name == "JPEG") and page.alpha is None and mask_level(pixels) is not None:
        mask = pixels != 0
        return replace(page, pixels=mask * np.uint8(255) if np.uint8 in dtypes else mask)
    if fits:
        return page
    if pixels.dtype.kind in "ui" and pixels.itemsize > 2 and page.alpha is None:
        for dtype in (np.uint8, np.uint16):
            if dtype in dtypes and pixels.min() >= 0 and pixels.max() <= np.iinfo(dtype).max:
                return replace(page, pixels=pixels.astype(dtype))
    raise ValueError(f"{name} cannot hold these {pixels.dtype} values; use .tif or .npy")


def _with_pillow(name: str, **options: Any) -> Callable[[BinaryIO, Page], None]:
    def save(file: BinaryIO, page: Page) -> None:
        details = {"dpi": page.resolution and page.resolution.dpi, "icc_profile": page.profile}
        known = {key: value for key, value in details.items() if value}
        Image.fromarray(page.samples()).save(file, name, **options, **known)

    return save


def _save_png(file: BinaryIO, page: Page) -> None:
    if page.pixels.dtype == np.uint16:
        _save_deep_png(file, page)
    else:
        _with_pillow("PNG")(file, page)


def _save_deep_png(file: BinaryIO, page: Page) -> None:
    """Write 16 bits a sample, which Pillow cannot do for more than one channel."""

    def chunk(kind: bytes, body: bytes) -> None:
        file.write(struct.pack(">I", len(body)) + kind + body)
        file.write(struct.pack(">I", zlib.crc32(body, zlib.crc32(kind))))

    rows, columns = page.shape
    colour_type = 2 * page.colour + 4 * (page.alpha is not None)
    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">IIBBBBB", columns, rows, 16, colour_type, 0, 0, 0))
    if page.profile:
        chunk(b"iCCP", b"ICC Profile\0\0" + zlib.compress(page.profile))
    if page.resolution and (dpi := page.resolution.dpi):
        chunk(b"pHYs", struct.pack(">IIB", *(round(d / _METRES_PER_INCH) for d in dpi), 1))
    stream, above = zlib.compressobj(), np.uint8(0)
    for samples in page.samples():
        row = samples.astype(">u2").ravel().view(np.uint8)
        if packed := stream.compress(b"\2" + (row - above).tobytes()):  # 2 is the "up" filter
            chunk(b"IDAT", packed)
        above = row
    chunk(b"IDAT", stream.flush())
    chunk(b"IEND", b"")


def _save_netpbm(file: BinaryIO, page: Page) -> None:
    rows, columns = page.shape
    dtype = page.pixels.dtype
    file.write(f"P{6 if page.colour else 5}\n{columns} {rows}\n{white(dtype)}\n".encode())
    file.write(page.pixels.astype(dtype.newbyteorder(">")).tobytes())


_FORMATS = {
    "PNG": _Format(_save_png, (bool, np.uint8, np.uint16), alpha=True),
    "JPEG": _Format(_with_pillow("JPEG", quality=95, subsampling=0), (np.uint8,)),
    "BMP": _Format(_with_pillow("BMP"), (bool, np.uint8)),
    "PBM": _Format(_with_pillow("PPM"), (bool,), colour=False),
    "PGM": _Format(_save_netpbm, (np.uint8, np.uint16), colour=False),
    "PPM": _Format(_save_netpbm, (np.uint8, np.uint16)),
}
