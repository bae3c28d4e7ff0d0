"""Telling a report, project, sheet or style that someone has changed from one that is as Ladera wrote it."""

from __future__ import annotations

import hashlib
import itertools
import struct
from datetime import datetime
from pathlib import Path

_ARCHIVES = (".docx", ".qgz")
_COMMENTS = {**dict.fromkeys((*_ARCHIVES, ".html", ".htm"), "<!-- {} -->\n"), ".pdf": "% {}\n"}


def seal(path: Path) -> None:
    """End a document with its own checksum, as a comment. Saving it in any program drops or breaks that."""
    if (suffix := path.suffix.lower()) in _COMMENTS:
        content = path.read_bytes()
        if suffix in _ARCHIVES:
            # A zip file's last two bytes are the length of its comment.
            content = content[:-2] + struct.pack("<H", len(_seal_of(b"", suffix)))
        path.write_bytes(content + _seal_of(content, suffix))


def may_be_edited(path: Path) -> bool:
    """True too for a document that has no seal, since nothing says that it can be made again."""
    suffix = path.suffix.lower()
    if suffix not in (*_COMMENTS, ".qml") or not path.is_file() or not (content := path.read_bytes()):
        return False
    if suffix == ".qml":
        # QGIS starts a style that it saves with this, and Ladera does not.
        return content.startswith(b"<!DOCTYPE")
    length = len(_seal_of(b"", suffix))
    return content[-length:] != _seal_of(content[:-length], suffix)


def name_to_keep(path: Path) -> Path:
    """An unused name beside the file, with the time that it was last saved."""
    saved = f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d %H.%M}"
    endings = itertools.chain([""], (f", {number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem} ({saved}{ending}){path.suffix}") for ending in endings)
    return next(name for name in names if not name.exists())


def _seal_of(content: bytes, suffix: str) -> bytes:
    return _COMMENTS[suffix].format(f"Ladera SHA-256 {hashlib.sha256(content).hexdigest()}").encode()
