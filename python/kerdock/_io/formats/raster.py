"""PNG, JPEG and BMP."""

from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import BmpImagePlugin, ExifTags, Image, ImageFile, JpegImagePlugin, PngImagePlugin

from ..paths import decoding
from ..picture import Array, Picture, check_image_shape, make_picture
from .colour import drop_opaque_alpha, merge_grey, upright

# Opened directly, because Image.open applies a size limit of its own before ours can speak.
_OPENERS: dict[str, type[ImageFile.ImageFile]] = {
    "PNG": PngImagePlugin.PngImageFile,
    "JPEG": JpegImagePlugin.JpegImageFile,
    "BMP": BmpImagePlugin.BmpImageFile,
}
_PNG_DEPTH_OFFSET = 24


def read(path: Path, kind: str) -> Picture:
    """Read a file whose `kind` is PNG, JPEG or BMP."""
    with path.open("rb") as file:
        with decoding(kind):
            header = _OPENERS[kind](file)
        check_image_shape((header.height, header.width))
        with decoding(kind):
            header.verify()
            file.seek(_PNG_DEPTH_OFFSET)
            deep = kind == "PNG" and file.read(1) == b"\x10"
            file.seek(0)
            image = _OPENERS[kind](file)
            orientation = image.getexif().get(ExifTags.Base.Orientation)
            # Pillow cuts 16-bit colour down to 8 bits.
            pixels = imagecodecs.png_decode(path.read_bytes()) if deep else _pixels(image)
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        pixels = drop_opaque_alpha(pixels)
    return make_picture(upright(pixels, orientation), "colour")


def _pixels(image: Image.Image) -> Array:
    if image.mode in ("P", "PA"):
        return merge_grey(np.asarray(image.convert("RGBA")))
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return np.asarray(image.convert(mode + "A" if image.has_transparency_data else mode))


def write(file: BinaryIO, pixels: Array, kind: str) -> None:
    """Write uint8 pixels, or uint16 ones if `kind` is PNG."""
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    pixels = np.ascontiguousarray(pixels)
    if pixels.dtype == np.uint16:
        file.write(imagecodecs.png_encode(pixels))
    elif kind == "JPEG":
        Image.fromarray(pixels).save(file, kind, quality=95, subsampling=0)
    else:
        Image.fromarray(pixels).save(file, kind)
