"""Telling a report, project or sheet that someone has changed from one that is as Ladera wrote it."""

from __future__ import annotations

import hashlib
import itertools
import struct
from datetime import datetime
from pathlib import Path

_ARCHIVES, _PAGES = (".docx", ".qgz"), (".html", ".htm")


def seal(path: Path) -> None:
    """End a report or a project with its own checksum, as a comment. Saving it in any program drops or breaks that."""
    if path.suffix.lower() in (*_ARCHIVES, *_PAGES):
        content = path.read_bytes()
        if path.suffix.lower() in _ARCHIVES:
            # A zip file's last two bytes are the length of its comment.
            content = content[:-2] + struct.pack("<H", len(_seal_of(b"")))
        path.write_bytes(content + _seal_of(content))


def may_be_edited(path: Path) -> bool:
    """True too for a document that has no seal, since nothing says that it can be made again."""
    suffix = path.suffix.lower()
    if suffix not in (*_ARCHIVES, *_PAGES, ".pdf") or not path.is_file() or not (content := path.read_bytes()):
        return False
    if suffix == ".pdf":
        # Signing or annotating appends a revision, or else rewrites the file in another program's name.
        return content.count(b"%%EOF") != 1 or not any("Qt ".encode(it) in content for it in ("ascii", "utf-16-be"))
    length = len(_seal_of(b""))
    return content[-length:] != _seal_of(content[:-length])


def name_to_keep(path: Path) -> Path:
    """An unused name beside the file, with the time that it was last saved."""
    saved = f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d %H.%M}"
    endings = itertools.chain([""], (f", {number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem} ({saved}{ending}){path.suffix}") for ending in endings)
    return next(name for name in names if not name.exists())


def _seal_of(content: bytes) -> bytes:
    return f"<!-- Ladera SHA-256 {hashlib.sha256(content).hexdigest()} -->\n".encode()
