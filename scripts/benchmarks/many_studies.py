"""Fifty studies in one QGIS, each in a background task and onto the loaded results of the one before."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from headless import ROOT

from .harness import Bench, memory_kb

_STUDIES, _SIDE = 50, 200


def run(bench: Bench) -> None:
    measured = bench.function(f"{_STUDIES} studies of {_SIDE} cells a side", _studies, bench.example(_SIDE), repeats=1)
    for label, values, most in zip(("MB", "open files", "threads"), np.transpose(measured.result), (1.1, 1, 1)):
        print(f"  {label} after studies 1, 10, 20, 30, 40, 50: {values[[0, *range(9, _STUDIES, 10)]].round()}")
        bench.report(f"{label}, median of the last ten over that of studies 11 to 20", _growth(values), at_most=most)


def _growth(values: np.ndarray) -> float:
    return float(np.median(values[-10:]) / np.median(values[10:20]))


def _studies(example: Path) -> list[tuple[float, int, int]]:
    sys.path.append(str(ROOT / "tests"))
    from ladera.algorithms.study.demo import example_study
    from support.desktop import end_workers
    from support.running import algorithm, run_and_load

    figures = []
    for _ in range(_STUDIES):
        run_and_load(algorithm("basicstudy"), **example_study(example), OUTPUT=Path("study").absolute())
        end_workers()
        counts = (len(list(Path("/proc/self", name).iterdir())) for name in ("fd", "task"))
        figures.append((memory_kb("VmRSS") * 1024 / 1e6, *counts))
    return figures
