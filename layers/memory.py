"""Refusing a job that cannot fit in memory before it starts."""

from __future__ import annotations

import ctypes
import sys

from osgeo import gdal

from .errors import UserError
from .translation import tr

_USABLE_SHARE = 0.8


def require_memory(needed_bytes: float, cure: str) -> None:
    """Stop unless the machine has room. `cure` is a sentence that tells the user how to need less."""
    usable_bytes = _USABLE_SHARE * gdal.GetUsablePhysicalRAM()
    if 0 < usable_bytes < needed_bytes:
        raise UserError(
            tr(
                "This job needs about {needed:.1f} GB of memory, and this computer can give it {usable:.1f} GB. {cure}",
                needed=needed_bytes / 1e9,
                usable=usable_bytes / 1e9,
                cure=cure,
            )
        )


def return_free_memory() -> None:
    """Linux's allocator keeps what each ended thread has freed, so a QGIS that stays open would grow with every run."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
