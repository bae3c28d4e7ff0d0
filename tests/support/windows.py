"""Windows' rule for files, imposed on this process: one that is open cannot be replaced, renamed or deleted."""

import errno
import os
from contextlib import suppress
from pathlib import Path


def open_files():
    paths = []
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            paths.append(os.readlink(link))
    return paths


def lock_open_files(monkeypatch):
    """A file is as locked under any other link to it."""

    def identities():
        for link in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                yield link.stat().st_dev, link.stat().st_ino

    def guarded(action):
        def refuse_if_open(*paths, **options):
            for path in paths:
                with suppress(FileNotFoundError):
                    found = os.stat(path, dir_fd=options.get("dir_fd"), follow_symlinks=False)
                    if (found.st_dev, found.st_ino) in set(identities()):
                        raise PermissionError(errno.EACCES, "It is being used by another process", str(path))
            return action(*paths, **options)

        return refuse_if_open

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
