"""Where the plugin is installed, and which version it is."""

from __future__ import annotations

from configparser import ConfigParser
from functools import cache
from pathlib import Path

PLUGIN_FOLDER = Path(__file__).parent.parent


@cache
def plugin_version() -> str:
    metadata = ConfigParser()
    metadata.read(PLUGIN_FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
