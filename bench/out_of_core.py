"""Skeletonize and open a Zarr image several times larger than the workers' memory, on Linux.

python -m bench.out_of_core
"""

import argparse
import math
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import zarr

import cnncore.dask
from bench import report
from bench.cluster import WORKERS, loopback_client
from cnncore import morphology

MIB = 1 << 20

# Each takes a module, cnncore.dask or cnncore.morphology, and a mask.
OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "skeletonize": lambda module, mask: module.skeletonize(mask),
    "opening": lambda module, mask: module.opening(mask, morphology.disk(5)),
}

# A crop gives the whole image's result this far from its edges: several times the blobs' thickness.
CROP_MARGIN = 512


def write_blobs(path: Path, side: int, chunk: int) -> None:
    """Tile the benchmark's blobs, turning every other tile so that they join up."""
    from bench import images  # here, since the workers import this module and need none of that

    blobs = images.blobs(2048)
    pattern = np.block([[blobs, blobs[:, ::-1]], [blobs[::-1], blobs[::-1, ::-1]]])
    stored = zarr.create_array(path, shape=(side, side), chunks=(chunk, chunk), dtype=bool)
    for row, column in np.ndindex(stored.cdata_shape):
        shift = (-row * chunk, -column * chunk)
        stored.blocks[row, column] = images.tiled(np.roll(pattern, shift, (0, 1)), chunk)


def peak_memory() -> int:
    """Return the most resident memory that this process has had."""
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) << 10


def check(name: str, source: Any, result: Any) -> None:
    """Compare the pixels around a corner of four chunks with the in-memory function's."""
    corner = source.chunks[0] * (source.cdata_shape[0] // 2)
    crop = (slice(corner - 2 * CROP_MARGIN, corner + 2 * CROP_MARGIN),) * 2
    inner = (slice(CROP_MARGIN, -CROP_MARGIN),) * 2
    if not np.array_equal(OPERATIONS[name](morphology, source[crop])[inner], result[crop][inner]):
        raise SystemExit(f"{name}: the result disagrees with the one in memory")


def measure(name: str, source: Path, folder: Path, worker_memory: int) -> list[str]:
    """Run one operation from Zarr to Zarr on a new cluster, and return its row of the table."""
    target = folder / f"{name}.zarr"
    with (
        loopback_client(folder, threads_per_worker=1, memory_limit=worker_memory) as client,
        dask.config.set({"temporary-directory": str(folder)}),
    ):
        processes = client.run(os.getpid)
        image = da.from_zarr(source)
        start = time.perf_counter()
        OPERATIONS[name](cnncore.dask, image).to_zarr(target)
        seconds = time.perf_counter() - start
        peaks = client.run(peak_memory).values()
        if client.run(os.getpid) != processes:
            raise SystemExit(f"{name}: a worker ran out of memory and was restarted")
    check(name, zarr.open_array(source), zarr.open_array(target))
    figures = [seconds, image.size / seconds / 1e6, max(peaks) / MIB, sum(peaks) / MIB]
    return [name, *map(report.figure, figures)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.out_of_core", description=__doc__)
    parser.add_argument("--only", choices=OPERATIONS, help="run one operation")
    parser.add_argument("--worker-memory", type=int, default=320, help="each worker's, in MiB")
    parser.add_argument("--times", type=float, default=4, help="image size over workers' memory")
    parser.add_argument("--chunk", type=int, default=3072, help="the side of a chunk")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the image here, for reuse"
    )
    options = parser.parse_args()
    memory = WORKERS * options.worker_memory * MIB
    side = options.chunk * math.ceil(math.sqrt(options.times * memory) / options.chunk)
    print(
        f"{side}x{side} blobs in chunks of {options.chunk}: {side**2 / MIB:,.0f} MiB, "
        f"{side**2 / memory:.1f} times the {WORKERS} workers' {memory // MIB} MiB\n"
    )
    with tempfile.TemporaryDirectory(dir=options.keep) as folder:
        source = Path(options.keep or folder, f"blobs-{side}-{options.chunk}.zarr")
        if not source.exists():
            write_blobs(source, side, options.chunk)
        names = [options.only] if options.only else OPERATIONS
        rows = [measure(name, source, Path(folder), options.worker_memory * MIB) for name in names]
    header = ["Zarr to Zarr", "seconds", "megapixels/s", "largest worker, MiB", "all workers, MiB"]
    print("\n".join(report.table(header, rows)))


if __name__ == "__main__":
    main()
