"""Image files as 8-bit grey. The size is judged before any pixel is decoded."""

import io
import re
import struct
import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.floor import TOO_LARGE, size_fault
from protocols.maps.integers import integers
from protocols.maps.source import MapSource

if TYPE_CHECKING:
    from PIL.Image import Image

_WIDE_PGM = rb"\xff\xfeP\x002\x00|\xfe\xff\x00P\x002"  # ASCII PGM that Windows saved as UTF-16
# Pillow's names. It is asked for no other format: some of its readers start other programs.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "PPM": rb"(?:\xef\xbb\xbf)?P[1-6][\s#]|" + _WIDE_PGM,
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{4}\0\0\0\0",
    "TIFF": rb"II\*\0|MM\0\*",
    "WEBP": rb"RIFF.{4}WEBP",
}
_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,18})"
_PGM = re.compile(rb"(?:\xef\xbb\xbf)?\s*P([25])" + 3 * _NUMBER + rb"(?:#[^\r\n]*+)?\s")
_COMMENT = re.compile(r"#.*")


class Pixels(NamedTuple):
    grey: NDArray[np.uint8]
    transparent: NDArray[np.bool_] | None = None


def image_format(data: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), None)


def read_pixels(source: MapSource) -> Pixels:
    if re.match(_WIDE_PGM, source.data):
        source = MapSource(source.path, source.text.encode())
    if header := _PGM.match(source.data):
        return Pixels(_pgm(source, header))
    if not (name := image_format(source.data)):
        raise BadInput("this is not an image: expected PGM, PNG, BMP, GIF, JPEG, TIFF or WebP", source.path)
    from PIL import Image, UnidentifiedImageError

    try:
        # Pillow warns of sizes that are refused here anyway.
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(source.data), formats=[name]) as image,
        ):
            if not (fault := size_fault(image.height, image.width)):
                return _decoded(image)
    except Image.DecompressionBombError:
        fault = TOO_LARGE
    except UnidentifiedImageError:
        fault = "the image's header is damaged"
    except (OSError, ValueError, SyntaxError, EOFError, struct.error) as error:
        fault = f"the image is damaged: {error}"
    raise BadInput(fault, source.path)


def _decoded(image: "Image") -> Pixels:
    if image.mode.startswith("I"):
        # Pillow would clip 16 bits to 8, not scale them.
        deep, clear = np.asarray(image), image.info.get("transparency")
        return Pixels(_to_8_bits(65535)[deep.clip(0, 65535)], None if clear is None else deep == clear)
    if not image.has_transparency_data:
        return Pixels(np.asarray(image.convert("L")))
    image = image if image.mode in ("RGBA", "LA") else image.convert("RGBA")
    return Pixels(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) < 255)


def _pgm(source: MapSource, header: re.Match[bytes]) -> NDArray[np.uint8]:
    """Pillow reads ASCII and unusual depths a pixel at a time, which takes minutes on a large map."""
    width, height, white = map(int, header.groups()[1:])
    if fault := size_fault(height, width):
        raise BadInput(fault, source.path)
    if not 0 < white < 65536:
        raise BadInput(f"a PGM's white must be from 1 to 65535, not {white}", source.path)
    shades, count = _to_8_bits(white), height * width
    if header[1] == b"2":
        header_lines = "\n" * header[0].count(b"\n")
        text = header_lines + _COMMENT.sub("", source.data[header.end() :].decode("latin-1"))
        pieces = integers(text, 0, count, range(white + 1), source.path)
        return np.concatenate([shades[piece] for piece in pieces]).reshape(height, width)
    depth = np.dtype(">u2" if white > 255 else "u1")
    start, spare = header.end(), len(source.data) - header.end() - count * depth.itemsize
    if spare < 0:
        raise BadInput(f"the image is cut short: {-spare:,} bytes are missing", source.path)
    if spare == 1 and source.data[start - 1 : start + 1] == b"\r\n":
        start += 1
    return shades[np.frombuffer(source.data, depth, count, start).reshape(height, width)]


def _to_8_bits(white: int) -> NDArray[np.uint8]:
    shades: NDArray[np.uint8] = np.rint(np.arange(65536).clip(0, white) * (255 / white)).astype(np.uint8)
    return shades
