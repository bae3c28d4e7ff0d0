"""Temporary files that last as long as one run."""

from __future__ import annotations

import itertools
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingUtils

from .errors import writing

_TRIES = 20


class Scratch:
    def __init__(self) -> None:
        self._folder: Path | None = None
        self._numbers = itertools.count()

    def new_path(self, suffix: str) -> str:
        if self._folder is None:
            with writing(QgsProcessingUtils.tempFolder()):
                self._folder = new_folder(Path(QgsProcessingUtils.tempFolder()), "ladera-")
        return str(self._folder / f"{next(self._numbers)}{suffix}")

    def close(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)


def new_folder(parent: Path, prefix: str) -> Path:
    """Not `mkdtemp`, which on Windows hangs where it may not write, and makes files that colleagues cannot open."""
    for _ in range(_TRIES):
        with suppress(FileExistsError):
            (folder := parent / f"{prefix}{secrets.token_hex(2)}").mkdir()
            return folder
    raise FileExistsError(parent)
