"""Runs the command as a user does, and writes the files that Pillow and tifffile cannot."""

import struct
import subprocess
import sys
import zlib

import numpy as np
import tifffile
from PIL import Image
from skimage import data

from tests.support import ROOT

GREY = data.camera()[100:148, 200:270]
COLOUR = data.astronaut()[100:148, 200:270]
MASK = ~data.horse()[::6, ::6]


def command_line(*arguments, without=()):
    """Return the command, in an interpreter where the modules `without` are not installed."""
    hidden = ["imagecodecs", *without]
    launch = (
        f"import runpy, sys; sys.path.insert(0, {str(ROOT)!r}); "
        f"sys.modules.update(dict.fromkeys({hidden})); "
        "runpy.run_module('cnncore', run_name='__main__')"
    )
    return [sys.executable, "-c", launch, *map(str, arguments)]


def cnncore(*arguments, code=0, without=(), **options):
    """Run the command and check its exit code. The result's `lines` are those of stderr."""
    done = subprocess.run(
        command_line(*arguments, without=without),
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    done.lines = done.stderr.splitlines()
    assert done.returncode == code, done.stderr
    assert all(line.startswith("cnncore") for line in done.lines), done.stderr
    return done


def save(path, pixels, **options):
    path.parent.mkdir(exist_ok=True)
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(path, **options)
    return path


def load(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("L")) != 0 if image.mode == "1" else np.asarray(image)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def deep_png(path, samples, size=None):
    """Write 16-bit samples with the "sub" filter. `size` puts a false one in the header."""
    rows, columns, channels = samples.shape
    pixels = samples.astype(">u2").view(np.uint8)
    filtered = np.diff(pixels, axis=1, prepend=np.uint8(0)).reshape(rows, -1)
    colour_type = {1: 0, 2: 4, 3: 2, 4: 6}[channels]
    header = struct.pack(">IIBBBBB", *(size or (columns, rows)), 16, colour_type, 0, 0, 0)
    body = zlib.compress(np.insert(filtered, 0, 1, axis=1).tobytes())
    chunks = [png_chunk(b"IHDR", header), png_chunk(b"IDAT", body), png_chunk(b"IEND", b"")]
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))


def lzw_tiff(path, samples, **options):
    """Write any layout with tifffile under Deflate, then exchange the codec for LZW."""
    tifffile.imwrite(path, samples, compression="zlib", **options)
    stored = path.read_bytes()
    with tifffile.TiffFile(path) as file:
        spans = list(zip(file.pages[0].dataoffsets, file.pages[0].databytecounts, strict=True))
    segments = [_lzw(zlib.decompress(stored[start : start + size])) for start, size in spans]
    sizes = [len(segment) for segment in segments]
    path.write_bytes(stored + b"".join(segments))
    with tifffile.TiffFile(path, mode="r+") as file:
        page = file.pages[0]
        kind = "Tile" if page.is_tiled else "Strip"
        offsets = (len(stored) + np.cumsum(sizes) - sizes).tolist()
        page.tags[f"{kind}Offsets"].overwrite(offsets, dtype="I")
        page.tags[f"{kind}ByteCounts"].overwrite(sizes, dtype="I")
        page.tags["Compression"].overwrite(tifffile.COMPRESSION.LZW)


def _lzw(raw):
    """Only literals, with the table cleared so often that every code has 9 bits."""
    clear, end = 256, 257
    codes = [code for i in range(0, len(raw), 200) for code in (clear, *raw[i : i + 200])]
    return np.packbits(np.array([*codes, end])[:, None] >> np.arange(8, -1, -1) & 1).tobytes()
