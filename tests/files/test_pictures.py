"""Pictures keep their depth, and look as a viewer shows them."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from prlib.errors import InputError
from prlib.files import Upload, array_bytes, load, read_picture

RGB = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)


def saved(image, format, **options):
    image.save(stream := io.BytesIO(), format, **options)
    return Upload("picture", stream.getvalue())


@pytest.mark.parametrize("format", ["png", "tiff"])
@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 3)])
def test_16_bits_are_kept(format, shape):
    levels = np.random.default_rng(1).integers(0, 2**16, shape, np.uint16)
    upload = Upload("picture", array_bytes(levels, format))
    np.testing.assert_array_equal(load(upload), levels, strict=True)
    np.testing.assert_allclose(read_picture(upload).array, levels / 65535)


@pytest.mark.parametrize(
    ("mode", "format"), [("P", "PNG"), ("P", "TIFF"), ("P", "GIF"), ("CMYK", "TIFF"), ("CMYK", "JPEG"), ("RGB", "BMP")]
)
def test_colour_models_become_rgb(mode, format):
    upload = saved(Image.fromarray(RGB).convert(mode), format)
    shown = np.asarray(Image.open(io.BytesIO(upload.data)).convert("RGB"))
    np.testing.assert_allclose(read_picture(upload).array, shown / 255, atol=1 / 255)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_transparent_parts_are_white(format):
    loaded = read_picture(saved(Image.fromarray(np.array([[[0, 0, 0, 0], [255, 0, 0, 255]]], np.uint8)), format))
    assert loaded.array.tolist() == [[[1, 1, 1], [1, 0, 0]]]
    assert "Transparent" in loaded.notes[0]


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_are_turned_upright(format, orientation):
    tags = Image.Exif()
    tags[274] = orientation
    upload = saved(Image.fromarray(RGB), format, exif=tags)
    np.testing.assert_array_equal(load(upload), ImageOps.exif_transpose(Image.open(io.BytesIO(upload.data))))


def test_a_float_stack():
    stack = np.random.default_rng(2).normal(size=(2, 5, 7)).astype(np.float32)
    tifffile.imwrite(stream := io.BytesIO(), stack, photometric="minisblack")
    upload = Upload("stack.tif", stream.getvalue())
    np.testing.assert_array_equal(load(upload), stack, strict=True)
    first = read_picture(upload)
    assert (first.array.shape, first.array.min(), first.array.max()) == ((5, 7), 0, 1)
    assert "first of 2 pages" in first.notes[0]


def test_a_table_of_grey_levels():
    assert read_picture(Upload("x.csv", b"0;255\n255;51\n")).array.tolist() == [[0, 1], [1, 0.2]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"1+2j,3\n4,5\n", "complex"), (b"1.5\n2.5\n", "shape"), (b"0.5,NaN\n1,0\n", "missing"), (b"hi", "not a picture")],
)
def test_what_is_no_picture(data, cause):
    with pytest.raises(InputError, match=cause):
        read_picture(Upload("x.csv", data))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "JPEG"])
def test_cut_off_pictures_are_refused(format):
    data = saved(Image.fromarray(RGB), format).data
    with pytest.raises(InputError, match="cut off"):
        load(Upload("picture", data[:-40]))
