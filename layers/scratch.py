"""Temporary files that last as long as one run."""

from __future__ import annotations

import itertools
import shutil
import tempfile
from pathlib import Path

from qgis.core import QgsProcessingUtils


class Scratch:
    def __init__(self) -> None:
        self._folder: Path | None = None
        self._numbers = itertools.count()

    def new_path(self, suffix: str) -> str:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="ladera-", dir=QgsProcessingUtils.tempFolder()))
        return str(self._folder / f"{next(self._numbers)}{suffix}")

    def close(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
