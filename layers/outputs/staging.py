"""Safe writes: results are made in a hidden folder beside their destination and moved into place together."""

from __future__ import annotations

import os
import shutil
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import UserError, writing
from ..file_places import Place, is_geopackage
from ..scratch import new_folder
from ..translation import tr
from .edited_documents import may_be_edited, name_to_keep, seal
from .geopackage import layer_names, merge_layers

# Statistics, pyramids and indexes of an earlier result would misdescribe the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk")
_JOURNALS = (".gpkg-wal", ".gpkg-shm")
_STALE_BESIDE = {".shp": (".qix", ".sbn", ".sbx", ".prj", ".qpj"), ".csv": (".csvt",)}
_LONGEST_SIDECAR = ".aux.xml"
# Two tasks may write to one GeoPackage.
_committing = threading.Lock()


class Staging:
    """A step's results that fall inside its `parent`'s hidden folder are written there directly, for short paths."""

    def __init__(self, inputs: Iterable[Place] = (), parent: Staging | None = None) -> None:
        self.inputs = list(inputs)
        self.claimed: list[Place] = []
        # The user's edited documents, and the names that they were given to make way.
        self.kept: dict[Path, Path] = {}
        self._parent = parent
        self._holders: dict[Path, Path] = {}
        self._made_folders: list[Path] = []
        self._retired: list[Place] = []
        self._whole: set[Path] = set()
        self._moves: dict[Path, Path] = {}
        self._reserved_bytes = 0

    def claim(self, place: Place) -> None:
        """Refuse a destination that is an input, another output, or not a file."""
        if any(map(place.clashes_with, self.inputs)):
            raise UserError(tr("“{path}” is both an input and an output. Choose another name.", path=place.path))
        if any(map(place.clashes_with, self.claimed)):
            raise UserError(tr("Two outputs would be written to “{path}”. Give each its own name.", path=place.path))
        if os.path.isdir(place.path):
            raise UserError(tr("“{path}” is a folder. Give the output a file name.", path=place.path))
        self.claimed.append(place)
        self.check_room_for_name(place.path.parent, len(place.path.name))

    def check_room_for_name(self, destination: Path, length: int) -> None:
        """Refuse a folder in which a name of this length would pass the system's limit, which is 260 on Windows."""
        trial = self.folder(destination) / ("~" * (length + len(_LONGEST_SIDECAR)))
        try:
            trial.touch()
            trial.unlink()
        except OSError:
            message = tr(
                "The path of “{path}” is too long: the results need {count} more characters. Choose a shorter name, or "
                "a folder nearer the root of the disk.",
                path=destination,
                count=len(str(trial)) - len(str(destination)),
            )
            raise UserError(message) from None

    def folder(self, destination: Path) -> Path:
        """Where to write what belongs in this folder. Subfolders and sidecars made there move with the rest."""
        with writing(str(destination)):
            destination = destination.resolve()
            if destination not in self._holders:
                self._made_folders += [folder for folder in (destination, *destination.parents) if not folder.exists()]
                destination.mkdir(parents=True, exist_ok=True)
                if self._parent and self._parent.hides(destination):
                    return destination
                self._holders[destination] = new_folder(destination, ".ladera-")
        return self._holders[destination]

    def hides(self, path: Path) -> bool:
        return any(holder in (path, *path.parents) for holder in self._holders.values())

    def destination_of(self, path: Path) -> Path:
        """Where a file written here will be after this staging, and those that it is within, are committed."""
        for destination, holder in self._holders.items():
            if holder in path.parents:
                path = destination / path.relative_to(holder)
        return self._parent.destination_of(path) if self._parent else path

    def file(self, destination: Path) -> Path:
        """The layers of a GeoPackage written here join those that the destination has when they are committed."""
        return self.folder(destination.parent) / destination.name

    def retire(self, places: Iterable[Place]) -> None:
        """Files and layers of an earlier result that go when this one is committed, unless it reads them."""
        self._retired += [Place(place.path.resolve(), place.layer) for place in places]

    def replace_whole(self, destination: Path) -> None:
        """This GeoPackage replaces an earlier one byte for byte, instead of joining its layers."""
        self._whole.add(destination.resolve())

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

    def prepare(self) -> list[Place]:
        """Seal the documents, and return the existing files and layers that `commit` will change."""
        self._moves = {
            destination / staged.relative_to(holder): staged
            for destination, holder in self._holders.items()
            for staged in sorted(holder.rglob("*"))
            if staged.is_file() and not staged.name.endswith(_JOURNALS)
        }
        self._retired = [place for place in self._retired if not any(map(place.clashes_with, self.inputs))]
        changed = list(self._retired)
        for target, staged in self._moves.items():
            with writing(str(target)):
                seal(staged)
            places = [Place(target, it) for it in layer_names(staged)] if is_geopackage(target) else [Place(target)]
            if any(it.clashes_with(read) for it in places for read in self.inputs if read.path.name == target.name):
                raise UserError(tr("“{path}” is both an input and an output. Choose another name.", path=target))
            changed += places
        return [place for place in changed if place.path.is_file()]

    def commit(self) -> None:
        """After `prepare`: move everything into place, or put back what was there."""
        with _committing:
            self._commit()

    def _commit(self) -> None:
        undo: list[tuple[Path, Path | None]] = []
        # Only now is the user's GeoPackage read, so that what they saved in it during the run survives.
        merges = [
            it
            for it in self._moves
            if is_geopackage(it) and it not in self._whole and it.is_file() and it.stat().st_size
        ]
        gone = {place.path for place in self._retired if not place.layer}.union(*map(_stale_files, self._moves))
        gone |= {path.with_suffix(ending) for path in self._whole for ending in _JOURNALS}
        try:
            for path in filter(Path.is_file, sorted(gone - set(self._moves))):
                with writing(str(path)):
                    undo.append((path, self._set_aside(path, len(undo), stays=False)))
            for target in (it for it in self._moves if it not in merges):
                with writing(str(target)):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    undo.append((target, self._set_aside(target, len(undo), stays=True) if target.is_file() else None))
                    self._moves[target].replace(target)
            for target in merges:
                merge_layers(self._moves[target], target, [it.layer for it in self._retired if it.path == target])
        except BaseException:
            for target, earlier in reversed(undo):
                with suppress(OSError):
                    earlier.replace(target) if earlier else target.unlink()
            raise
        self._made_folders.clear()

    def close(self) -> None:
        for holder in self._holders.values():
            shutil.rmtree(holder, ignore_errors=True)
        for folder in sorted(self._made_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()

    def _set_aside(self, path: Path, number: int, stays: bool) -> Path:
        if may_be_edited(path):
            self.kept[path] = path.replace(name_to_keep(path))
            return self.kept[path]
        aside = next(it for folder, it in self._holders.items() if folder in path.parents) / f"~{number}"
        # With a link the old file stays in place until the very moment it is replaced.
        with suppress(OSError):
            if stays:
                os.link(path, aside)
                return aside
        return path.replace(aside)


def _stale_files(target: Path) -> set[Path]:
    names = [target.name + ending for ending in _STALE_ENDINGS]
    names += [target.stem + suffix for suffix in _STALE_BESIDE.get(target.suffix.lower(), ())]
    return {path for name in names if (path := target.with_name(name)).is_file()}
