"""Delimited text in whatever encoding and with whatever separator it was saved."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, Callable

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
_DECLARATION = re.compile(r'"?sep=(.)')
_MEMORY_PER_BYTE = 25
_BLOCK_BYTES = 2**18
# Few enough for the processor's cache, and for the garbage collector to stay idle.
BATCH_ROWS = 256


def read_text(path: str) -> str:
    """UTF-8, UTF-16 or Windows-1252 text, with every line ending in a line feed."""
    name = Path(path).name
    with reading(name):
        require_memory(
            _MEMORY_PER_BYTE * Path(path).stat().st_size, tr("Split “{name}” into smaller files.", name=name)
        )
        data = Path(path).read_bytes()
    return _decode(data, _encoding(data), name)


def stream_rows(path: str, progress: Callable[[float], None]) -> tuple[Iterator[list[str]], str]:
    """The rows of a file of any size, and the decimal mark to assume when no cell shows one."""
    name = Path(path).name
    separator = find_separator(next(_text_blocks(path, lambda share: None), ""))

    def lines(progress: Callable[[float], None]) -> Iterator[str]:
        found = chain.from_iterable(block.removesuffix("\n").split("\n") for block in _text_blocks(path, progress))
        first = next(found, "")
        # A quotation that is never closed would swallow the empty last line too.
        found = chain(["" if _DECLARATION.match(first) else first], found, [""])
        return map(str.strip, found) if separator == " " else found

    def batches() -> Iterator[list[list[str]]]:
        reader, rows, is_checked = _line_reader(lines(progress), separator), 0, False
        try:
            while batch := list(islice(reader, BATCH_ROWS)):
                rows += len(batch)
                if reader.line_num > rows and not is_checked:
                    _check_quotes(lines(progress), separator, name)
                    is_checked = True
                yield batch
        except csv.Error:
            _check_quotes(lines(progress), separator, name)
            raise _unclosed_quote(name, reader.line_num) from None

    return chain.from_iterable(batches()), usual_mark(separator)


def usual_mark(separator: str) -> str:
    """Semicolons are what Excel writes where the comma is the decimal mark."""
    return "," if separator == ";" else "."


def find_separator(text: str) -> str:
    """The separator that splits most lines into the same number of cells; a space for aligned columns."""
    declared = _DECLARATION.match(text)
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
    if '"' in text:
        _check_quotes([*text.split("\n"), ""], separator, name)
    reader = _reader(text, separator)
    try:
        rows = list(reader)
    except csv.Error:
        raise _unclosed_quote(name, reader.line_num) from None
    if _DECLARATION.match(text):
        rows[0] = []
    return rows


def _check_quotes(lines: Iterable[str], separator: str, name: str) -> None:
    """A quoted cell may span lines. But a stray quotation mark, or a ditto mark, makes one cell of whole rows."""
    record: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            record.append(line)
            yield line

    start = 1
    try:
        for row in _line_reader(remembered(), separator):
            if len(record) > 1:
                list(_line_reader(record, separator, strict=True))
                if all(line.count(separator) >= max(len(row) - 1, 1) for line in record if line.strip()):
                    raise _unclosed_quote(name, start)
            start += len(record)
            record.clear()
    except csv.Error:
        raise _unclosed_quote(name, start) from None


def _unclosed_quote(name: str, line: int) -> UserError:
    return UserError(
        tr("“{name}”, line {line}: a quotation mark is never closed. Correct the file.", name=name, line=line)
    )


def _text_blocks(path: str, progress: Callable[[float], None]) -> Iterator[str]:
    """The text in pieces that end with a line."""
    name, done = Path(path).name, 0
    while True:
        with reading(name), Path(path).open("rb") as file:
            file.seek(done)
            data, size = file.read(_BLOCK_BYTES) + file.readline(), Path(path).stat().st_size
        if not done and _encoding(data) != "utf-8":
            yield read_text(path)
            return
        if not data:
            return
        yield _decode(data, "utf-8", name)
        done += len(data)
        progress(done / max(size, done))


def _encoding(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return encoding


def _decode(data: bytes, encoding: str, name: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _decode_legacy(data) if encoding == "utf-8" else "\0"
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise cannot_read(name, tr("it is not text; save it as CSV, XLSX or ODS"))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode_legacy(data: bytes) -> str:
    """Windows-1252, unless the file is UTF-8 with a stray byte or two."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    is_mostly_utf8 = len(text) - len(text.encode("ascii", "ignore")) > 2 * strays
    return text if is_mostly_utf8 else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    return _line_reader(io.StringIO(text), separator)


def _line_reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
