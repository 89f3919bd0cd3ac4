"""TIFF of any depth. A stack of pages is read as pages x height x width."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile

from prlib.errors import InputError
from prlib.files.limits import Limits
from prlib.files.loaded import Loaded, Request
from prlib.files.raster import ORIENTATION_TAG, Raster
from prlib.files.source import OpenFile

_MOST_PAGES = 20_000

# Without a handler, tifffile's remarks on odd tags would be printed beside our own message.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read(file: OpenFile, request: Request) -> Loaded:
    with _pages(file) as pages:
        first = pages[0]
        alike = [page for page in pages if (page.shape, page.dtype) == (first.shape, first.dtype)]
        channels = 3 if first.photometric == PHOTOMETRIC.PALETTE else 1
        request.limits.check_array((len(alike), *first.shape, channels), max(first.dtype.itemsize, 1 + (channels > 1)))
        rasters = [_decode(page, file, request.limits) for page in alike]
    stored = rasters[0].stored()
    if len(alike) > 1:
        stored = replace(stored, array=np.stack([picture.samples for picture in rasters]))
    if len(alike) < len(pages):
        stored = replace(stored, notes=(*stored.notes, "Pages of another size than the first were left out."))
    return stored


def raster(file: OpenFile, limits: Limits) -> Raster:
    with _pages(file) as pages:
        page = pages[0]
        picture = _decode(page, file, limits)
    samples, notes = picture.samples, picture.notes
    if np.iscomplexobj(samples) or page.imagedepth > 1:
        raise InputError("This is not a picture: it holds complex numbers or a volume. Save one real slice.")
    if page.photometric not in (*range(4), PHOTOMETRIC.SEPARATED, PHOTOMETRIC.CFA) and not _is_jpeg_colour(page):
        raise InputError("The picture's colour space is not grey, RGB, palette or CMYK. Save it as RGB.")
    if len(pages) > 1:
        notes += (f"Only the first of {len(pages)} pages was read.",)
    if samples.ndim == 3:
        has_alpha = bool(page.extrasamples) and page.extrasamples[0] != EXTRASAMPLE.UNSPECIFIED
        shown = (3 if samples.shape[2] - has_alpha >= 3 else 1) + has_alpha
        if samples.shape[2] > shown:
            samples, notes = samples[..., :shown], (*notes, "Extra channels were left out.")
    if page.photometric == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in page.tags and picture.white:
        samples = np.atleast_3d(samples).copy()
        samples[..., 0] = picture.white - samples[..., 0]
    return replace(picture, samples=samples, notes=notes, premultiplied=EXTRASAMPLE.ASSOCALPHA in page.extrasamples)


@contextmanager
def _pages(file: OpenFile) -> Iterator[list[Any]]:
    # Read as plain TIFF: the microscope variants can refer to other files.
    with TiffFile(file.rewound(), name="picture.tif", is_ome=False, is_lsm=False, is_ndpi=False) as tiff:
        pages: dict[int, Any] = {}
        for page in tiff.pages:
            if page.offset in pages:
                raise ValueError("the pages form a loop")
            if len(pages) == _MOST_PAGES:
                raise InputError(f"The file is over the limit of {_MOST_PAGES:,} pages. Save the stack as NPY.")
            pages[page.offset] = page
        if not pages or _points_past_the_end(tiff, file):
            raise ValueError("a page is missing")
        yield list(pages.values())


def _points_past_the_end(tiff: TiffFile, file: OpenFile) -> bool:
    """Whether the last page found names a next one. tifffile would quietly return the shorter stack."""
    if (link := tiff.pages.next_page_offset) is None:
        return False
    file.stream.seek(link)
    return any(file.stream.read(tiff.tiff.offsetsize))


def _is_jpeg_colour(page: Any) -> bool:
    return page.photometric == PHOTOMETRIC.YCBCR and page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)


def _decode(page: Any, file: OpenFile, limits: Limits) -> Raster:
    limits.check_pixels(int(page.imagelength) * int(page.imagewidth))
    limits.check_array(page.shape, page.dtype.itemsize)
    limits.check_array(page.chunks, page.dtype.itemsize)
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(segments) < math.prod(page.chunked) or any(start + size > file.size for start, size in segments):
        raise ValueError("part of the picture is missing")
    samples = page.asarray(maxworkers=1)
    if page.axes.startswith("S"):
        samples = np.moveaxis(samples, 0, -1)
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    white = 2 ** (bits - (samples.dtype.kind == "i")) - 1 if samples.dtype.kind in "iu" and bits <= 16 else None
    notes: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.PALETTE and samples.ndim == 2:
        palette = page.colormap.T
        is_8_bit = palette.max() < 256 or (palette % 256 == 0).all() or (palette % 257 == 0).all()
        palette = (palette >> 8 if palette.max() >= 256 else palette).astype(np.uint8) if is_8_bit else palette
        samples, white = palette[samples], 255 if is_8_bit else 65535
    elif page.photometric == PHOTOMETRIC.SEPARATED and white and samples.shape[2:] >= (4,):
        rgb = np.round((white - samples[..., :3]) * (1 - samples[..., 3:4] / np.float32(white))).astype(samples.dtype)
        samples, notes = np.concatenate([rgb, samples[..., 4:]], axis=2), ("CMYK was converted to RGB.",)
    return Raster(samples, "TIFF", white, notes).upright(page.tags.valueof(ORIENTATION_TAG))
