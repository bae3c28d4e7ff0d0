"""Putting new results where QGIS or another program has the earlier ones open."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop

from ..errors import UserError, listing
from ..file_places import Place, is_geopackage, is_same_file, place_of
from ..lasting_thread import is_main_thread
from ..log import Log
from ..main_thread import NoAnswer, ask_main_thread, tell_main_thread
from ..translation import tr
from .geopackage import is_database_locked
from .loaded_layers import LoadedLayers

# A map that is being drawn, or a virus scanner, lets go of a file a little later.
_LETTING_GO_S = 3.0


class Replacer:
    def __init__(self, project: QgsProject | None, log: Log) -> None:
        self._project, self._log = project, log
        self._shown: list[Place] = []
        # For files whose content changes its meaning: the earlier title of a layer, and the new one.
        self.titles: dict[Path, tuple[str, str]] = {}

    def check(self, places: Sequence[Place]) -> None:
        """Stop before the work if one of these could not be replaced after it."""
        places = [place for place in places if os.path.isfile(place.path)]

        def check_with_qgis() -> None:
            loaded = self._loaded(places)
            loaded.refuse_unsaved_edits()
            if _held(places):
                with loaded.released():
                    _require_free(places)

        if places:
            try:
                ask_main_thread(check_with_qgis, self._log)
            except NoAnswer:
                _require_free(places)

    def replace(self, places: Sequence[Place], move: Callable[[], None]) -> None:
        """Call `move`, which changes these places, while no layer of the project holds them."""

        def move_if_loaded() -> bool:
            self._warn_of_open_project(places)
            loaded = self._loaded(places)
            if loaded.layers or loaded.neighbours:
                with loaded.released():
                    _require_free(places)
                    move()
                    self._rename(loaded)
                self._note(loaded)
            return bool(loaded.layers or loaded.neighbours)

        def reload() -> None:
            with suppress(UserError), (loaded := self._loaded(places)).released():
                self._rename(loaded)

        try:
            is_moved = ask_main_thread(move_if_loaded, self._log) if places else False
            if not is_moved:
                _require_free(places)
                move()
        except NoAnswer:
            # The main thread is standing still, and this only reads.
            self._loaded(places).refuse_unsaved_edits()
            _require_free(places)
            move()
            tell_main_thread(reload)

    def shows(self, place: Place) -> bool:
        """Whether the project already has this replaced result as a layer."""
        return any(map(place.clashes_with, self._shown))

    def _loaded(self, places: Sequence[Place]) -> LoadedLayers:
        projects = {QgsProject.instance(), self._project or QgsProject.instance()}
        return LoadedLayers(list(projects), places)

    def _rename(self, loaded: LoadedLayers) -> None:
        for layer, file in zip(loaded.layers, loaded.files):
            for path, (earlier, title) in self.titles.items():
                if layer.name() == earlier and is_same_file(file, path):
                    layer.setName(title)
                    break

    def _note(self, loaded: LoadedLayers) -> None:
        valid = [layer for layer in loaded.layers if layer.isValid()]
        self._shown = [place for it in valid if it.project() is self._project and (place := place_of(it))]
        if names := [layer.name() for layer in valid]:
            self._log.info(tr("These layers now show the new results: {layers}.", layers=listing(names)))
        if gone := [layer.name() for layer in loaded.layers if layer not in valid]:
            message = tr("The new results have nothing for these layers. Remove them: {layers}.", layers=listing(gone))
            self._log.warn(message)

    def _warn_of_open_project(self, places: Sequence[Place]) -> None:
        opened = Path(QgsProject.instance().fileName())
        if opened.name and any(is_same_file(opened, place.path) for place in places):
            message = tr(
                "The open project “{name}” was written anew. Its layers show the new values, but its sheets and its "
                "list of layers are the earlier ones until you choose Project > Revert.",
                name=opened.name,
            )
            self._log.warn(message)


def _require_free(places: Sequence[Place]) -> None:
    deadline = time.monotonic() + _LETTING_GO_S
    while held := _held(places):
        if time.monotonic() > deadline:
            message = tr(
                "These files cannot be replaced, because another program has them open or they are read-only: {files}. "
                "Close them there, or choose another output.",
                files=listing(held),
            )
            raise UserError(message)
        if is_main_thread():
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.05)


def _held(places: Sequence[Place]) -> list[Path]:
    return [path for path in dict.fromkeys(place.path for place in places) if path.is_file() and _is_held(path)]


def _is_held(path: Path) -> bool:
    if is_geopackage(path):
        return is_database_locked(path)
    try:
        # Windows refuses to rename an open file, even to the name that it has.
        os.rename(path, path)
    except PermissionError:
        return True
    except OSError:
        return False
    return os.name == "nt" and not os.access(path, os.W_OK)
