"""Delimited text in whatever encoding and with whatever separator it was saved."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import UserError, cannot_read, reading
from ..memory import require_memory
from ..translation import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"
_MEMORY_PER_BYTE = 25


def read_text(path: str) -> str:
    """UTF-8, UTF-16 or Windows-1252 text, with every line ending in a line feed."""
    name = Path(path).name
    with reading(name):
        require_memory(
            _MEMORY_PER_BYTE * Path(path).stat().st_size, tr("Split “{name}” into smaller files.", name=name)
        )
        data = Path(path).read_bytes()
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _decode_legacy(data) if encoding == "utf-8" else "\0"
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise cannot_read(name, tr("it is not text; save it as CSV, XLSX or ODS"))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def find_separator(text: str) -> str:
    """The separator that splits most lines into the same number of cells; a space for aligned columns."""
    declared = re.match(r'"?sep=(.)', text)
    if declared:
        return declared[1]
    sample = text[:100_000]

    def agreement(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in islice(_reader(sample, separator), 200) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    # On a tie the comma loses, since it may be the decimal mark.
    best = max(_SEPARATORS, key=agreement)
    lines = sum(1 for line in sample.split("\n")[:200] if line.strip())
    return " " if agreement(best) < min(2, lines) and agreement(" ") > max(1, lines // 2) else best


def split_rows(text: str, separator: str, name: str) -> list[list[str]]:
    """One list of cells per record, blank ones included so that rows keep their numbers."""
    reader = _reader(text, separator)
    try:
        rows = list(reader)
    except csv.Error:
        raise UserError(
            tr(
                "“{name}”, line {line}: a quotation mark is never closed. Correct the file.",
                name=name,
                line=reader.line_num,
            )
        ) from None
    if re.match(r'"?sep=', text):
        rows[0] = []
    return rows


def _decode_legacy(data: bytes) -> str:
    """Windows-1252, unless the file is UTF-8 with a stray byte or two."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    is_mostly_utf8 = len(text) - len(text.encode("ascii", "ignore")) > 2 * strays
    return text if is_mostly_utf8 else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
