"""What to tell the user when a library that is imported late is missing or broken."""

from __future__ import annotations

from traceback import walk_tb

from ...layers.translation import tr

_LATE = ("scipy", "matplotlib")


def library_fault(error: Exception) -> str | None:
    """None unless the error came from importing one. A library built for another numpy raises anything at all."""
    missing = (error.name or "").partition(".")[0] if isinstance(error, ImportError) else ""
    loading = [
        frame.f_globals.get("__name__", "").partition(".")[0]
        for frame, _ in walk_tb(error.__traceback__)
        if frame.f_code.co_name == "<module>"
    ]
    if broken := next((name for name in loading if name in _LATE), None):
        return tr(
            "This needs {library}, which is installed but does not load ({reason}). A package added with pip often "
            "causes this: remove it, or reinstall QGIS.",
            library=broken,
            reason=error,
        )
    if missing in _LATE:
        return tr(
            "This needs {library}, which this QGIS lacks. Install the package python3-{library} (with OSGeo4W Setup on "
            "Windows, or the package manager on Linux), or use the standard QGIS installer, which includes it.",
            library=missing,
        )
    return None
