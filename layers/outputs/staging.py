"""Safe writes: results are made in a hidden folder beside their destination and moved into place together."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import UserError, cannot_write, writing
from ..translation import tr

# Statistics, pyramids and indexes of an earlier result would misdescribe the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk")
_JOURNALS = (".gpkg-wal", ".gpkg-shm")
_STALE_BESIDE = {".shp": (".qix", ".sbn", ".sbx", ".prj", ".qpj"), ".csv": (".csvt",)}


@dataclass(frozen=True)
class Place:
    """A file, or one layer of a GeoPackage."""

    path: Path
    layer: str = ""

    def clashes_with(self, other: Place) -> bool:
        same_layer = not self.layer or not other.layer or self.layer.casefold() == other.layer.casefold()
        if self.path.exists() and other.path.exists():
            return same_layer and self.path.samefile(other.path)
        return same_layer and os.path.normcase(self.path.resolve()) == os.path.normcase(other.path.resolve())


class Staging:
    def __init__(self, inputs: Iterable[Place] = ()) -> None:
        self.inputs = list(inputs)
        self._claimed: list[Place] = []
        self._folders: dict[Path, Path] = {}
        self._made_folders: list[Path] = []
        self._databases: dict[Path, Path] = {}
        self._retired: set[Path] = set()
        self._reserved_bytes = 0

    def claim(self, place: Place) -> None:
        """Refuse a destination that is an input, another output, or not a file."""
        if any(map(place.clashes_with, self.inputs)):
            raise UserError(tr("“{path}” is both an input and an output. Choose another name.", path=place.path))
        if any(map(place.clashes_with, self._claimed)):
            raise UserError(tr("Two outputs would be written to “{path}”. Give each its own name.", path=place.path))
        if place.path.is_dir():
            raise UserError(tr("“{path}” is a folder. Give the output a file name.", path=place.path))
        self._claimed.append(place)
        self.folder(place.path.parent)

    def folder(self, destination: Path) -> Path:
        """Where to write what belongs in this folder. Subfolders and sidecars made there move with the rest."""
        destination = destination.resolve()
        if destination not in self._folders:
            with writing(str(destination)):
                self._made_folders += [folder for folder in (destination, *destination.parents) if not folder.exists()]
                destination.mkdir(parents=True, exist_ok=True)
                self._folders[destination] = Path(tempfile.mkdtemp(prefix=".ladera-", dir=destination))
                (self._folders[destination] / "new").mkdir()
        return self._folders[destination] / "new"

    def file(self, destination: Path) -> Path:
        return self.folder(destination.parent) / destination.name

    def database(self, destination: Path) -> Path:
        """Like `file`, but it starts as a copy of the GeoPackage that is there, so that its other layers survive."""
        destination = destination.parent.resolve() / destination.name
        if destination not in self._databases:
            if not (destination.exists() and destination.stat().st_size):
                return self.file(destination)
            self._databases[destination] = self.file(destination)
            _copy_database(destination, self._databases[destination], destination)
        return self._databases[destination]

    def retire(self, paths: Iterable[Path]) -> None:
        """Files of an earlier result that go when this one is committed, unless it replaces or reads them."""
        self._retired.update(path.resolve() for path in paths)

    def reserve(self, destination: Path, size_bytes: int) -> None:
        self._reserved_bytes += size_bytes
        free_bytes = shutil.disk_usage(self.folder(destination.parent)).free
        if self._reserved_bytes > free_bytes:
            raise UserError(
                tr(
                    "The outputs need at least {needed:.0f} MB, and the disk of “{path}” has {free:.0f} MB free. "
                    "Free some space, ask for fewer outputs or write to another disk.",
                    needed=self._reserved_bytes / 1e6,
                    free=free_bytes / 1e6,
                    path=destination.parent,
                )
            )

    def commit(self) -> None:
        """Move everything into place, or put back what was there."""
        moves = [
            (staged, destination / staged.relative_to(holder / "new"), holder)
            for destination, holder in self._folders.items()
            for staged in sorted((holder / "new").rglob("*"))
            if staged.is_file() and staged not in self._databases.values() and not staged.name.endswith(_JOURNALS)
        ]
        targets = {target for _, target, _ in moves}
        for target in targets:
            if any(Place(target).clashes_with(place) for place in self.inputs if place.path.name == target.name):
                raise UserError(tr("“{path}” is both an input and an output. Choose another name.", path=target))
        undo: list[tuple[Path, Path | None]] = []
        retired = self._retired - targets - set(self._databases) - {place.path.resolve() for place in self.inputs}
        try:
            for path in filter(Path.is_file, sorted(retired)):
                with writing(str(path)):
                    undo.append((path, path.replace(moves[0][2] / f"old-{len(undo)}")))
            for staged, target, holder in moves:
                with writing(str(target)):
                    for stale in _stale_files(target) - targets:
                        undo.append((stale, stale.replace(holder / f"old-{len(undo)}")))
                    target.parent.mkdir(parents=True, exist_ok=True)
                    undo.append((target, _keep_copy(target, holder / f"old-{len(undo)}")))
                    staged.replace(target)
            # SQLite swaps the content in one transaction, which is safe while QGIS has the file open.
            for destination, copy in self._databases.items():
                _copy_database(copy, destination, destination)
        except BaseException:
            for target, earlier in reversed(undo):
                with suppress(OSError):
                    earlier.replace(target) if earlier else target.unlink()
            raise
        self._made_folders.clear()

    def close(self) -> None:
        for holder in self._folders.values():
            shutil.rmtree(holder, ignore_errors=True)
        for folder in sorted(self._made_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()


def _stale_files(target: Path) -> set[Path]:
    names = [target.name + ending for ending in _STALE_ENDINGS]
    names += [target.stem + suffix for suffix in _STALE_BESIDE.get(target.suffix.lower(), ())]
    return {path for name in names if (path := target.with_name(name)).is_file()}


def _keep_copy(target: Path, keep: Path) -> Path | None:
    if not target.is_file():
        return None
    try:
        # With a link the old file stays in place until the very moment it is replaced.
        os.link(target, keep)
    except OSError:
        target.replace(keep)
    return keep


def _copy_database(source: Path, target: Path, named: Path) -> None:
    def refuse_to_wait(status: int, remaining: int, total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY, SQLITE_LOCKED: the copy would retry for ever
            raise sqlite3.OperationalError("database is locked")

    try:
        with (
            closing(sqlite3.connect(source, timeout=2)) as reader,
            closing(sqlite3.connect(target, timeout=2)) as writer,
        ):
            reader.backup(writer, progress=refuse_to_wait)
    except sqlite3.Error as error:
        raise cannot_write(str(named), error) from None
