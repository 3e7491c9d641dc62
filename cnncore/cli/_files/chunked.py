"""Zarr stores. Pages hold Dask arrays here, and go through the same recipes as any others."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import dask.array as da
import zarr
from dask.base import compute

from cnncore.cli._files import arrays
from cnncore.cli._files.page import Document, Page, page_of, require_size

# Unless told otherwise, stored chunks are joined up to about this side: with less, scheduling a
# chunk takes longer than the kernels do.
_DEFAULT_SIDE = 4096


def read(path: Path, chunks: tuple[int, int] | None) -> Document:
    store = zarr.open(path.resolve(), mode="r")
    if not isinstance(store, zarr.Array):
        names = ", ".join(str(path / name) for name in sorted(store.array_keys())[:3])
        raise ValueError(
            f"it is a Zarr group; name an array in it{f', such as {names}' * bool(names)}"
        )
    _require_no_pickles(store)
    first = arrays.count_stacking_axes(store.shape)
    stored = store.chunks[first : first + 2]
    plane = chunks or tuple(side * max(1, _DEFAULT_SIDE // side) for side in stored)
    layout = (*store.chunks[:first], *plane, *store.shape[first + 2 :])
    array = da.from_array(store, layout).astype(store.dtype.newbyteorder("="))
    return replace(arrays.document_of(array), attributes=dict(store.attrs))


def split(document: Document, chunks: tuple[int, int] | None) -> Document:
    """Return pages that are in memory as chunked ones."""

    def lazy(page: Page) -> Page:
        samples = page.samples()
        layout = (*(chunks or (_DEFAULT_SIDE, _DEFAULT_SIDE)), *samples.shape[2:])
        return _holding(da.from_array(samples, layout, name=False), page)

    return replace(document, pages=[lazy(page) for page in document.pages])


def require_fits(document: Document, max_pixels: int) -> None:
    require_size(sum(page.shape[0] * page.shape[1] for page in document.pages), max_pixels)


def in_memory(document: Document) -> Document:
    computed = compute(*(page.samples() for page in document.pages))
    return replace(document, pages=list(map(_holding, computed, document.pages)))


def write(path: Path, document: Document) -> None:
    array = arrays.array_of(document)
    if not isinstance(array, da.Array):
        array = arrays.array_of(split(document, None))
    chunked: Any = array
    # Tasks write whole stored chunks, so that no two of them share a file.
    first = arrays.count_stacking_axes(array.shape)
    layout = (*chunked.chunksize[: first + 2], *array.shape[first + 2 :])
    store: Any = zarr.create_array(
        path, shape=array.shape, chunks=layout, dtype=array.dtype, attributes=document.attributes
    )
    da.store(chunked.rechunk(layout), store, lock=False)


def _holding(samples: Any, page: Page) -> Page:
    return page_of(samples, resolution=page.resolution, profile=page.profile)


def _require_no_pickles(store: Any) -> None:
    """Zarr 2 lets a store name any codec of numcodecs, and one of those is pickle."""
    for codec in (*store.filters, *store.compressors):
        if getattr(codec, "codec_id", None) == "pickle":
            raise ValueError("it holds pickled data, which is never loaded")
