"""Text that was written in one encoding and read in another."""

from __future__ import annotations

import re
from functools import lru_cache

from osgeo import gdal

from ..errors import reading
from ..translation import tr

LOST, WINDOWS = "\ufffd", "windows-1252"
# The first bytes, in UTF-8, of accented letters, Greek letters and punctuation.
_GARBLED = re.compile("[ÂÃÎÏâ]")
_AS_LATIN_1 = {ord(bytes([byte]).decode(WINDOWS, "ignore") or chr(byte)): byte for byte in range(0x80, 0xA0)}
_SAMPLE_BYTES = 1 << 22
_HEADER_BYTES, _FIELD_BYTES, _NAME_BYTES = 32, 32, 11


@lru_cache(maxsize=4096)
def mended(text: str) -> str:
    """“DepÃ³sito”, which is UTF-8 read as Windows-1252, becomes “Depósito”. Sound text cannot be decoded so."""
    if not _GARBLED.search(text):
        return text
    try:
        return text.translate(_AS_LATIN_1).encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text


def is_windows_text(data: bytes) -> bool:
    """Whether most of its accents are invalid as UTF-8. A field's width can cut a few sound ones in half."""
    if data.isascii():
        return False
    text = data.decode("utf-8", "replace")
    lost = text.count(LOST) - data.count(LOST.encode())
    return 2 * lost > len(text) - len(text.encode("ascii", "ignore"))


def has_windows_text(shapefile: str) -> bool:
    """Judged by the start of its table. `shapefile` may lie in a zip."""
    for suffix in (".dbf", ".DBF"):
        path = shapefile[:-4] + suffix
        with reading(shapefile):
            if (status := gdal.VSIStatL(path)) is None:
                continue
            file = gdal.VSIFOpenL(path, "rb")
            data = bytes(gdal.VSIFReadL(1, min(status.size, _SAMPLE_BYTES), file) or b"")
            gdal.VSIFCloseL(file)
        rows_start = int.from_bytes(data[8:10], "little")
        names = (data[at : at + _NAME_BYTES] for at in range(_HEADER_BYTES, rows_start - 1, _FIELD_BYTES))
        return is_windows_text(b" ".join([*(name.partition(b"\0")[0] for name in names), data[rows_start:]]))
    return False


def lost_letters(layer_name: str, example: str) -> str:
    return tr(
        "“{name}” has text whose accents were lost to a wrong encoding, as in “{example}”. Choose another encoding "
        "under Layer Properties > Source, or correct the text.",
        name=layer_name,
        example=example[:60],
    )
