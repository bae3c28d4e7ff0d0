"""Runs benchmarks side by side with their rivals, and exits with 1 if a required target is missed."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from .harness import Bench

modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
loaded = {name: importlib.import_module(f"benchmarks.{name}") for name in modules if not name.startswith("_")}
known = {name: module.run for name, module in loaded.items() if hasattr(module, "run")}

parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)} (default: all)")
parser.add_argument("--size", type=int, default=5000, help="cells a side; the targets are set for 5000")
parser.add_argument("--repeats", type=int, default=3, help="runs of each job; the fastest counts")
parser.add_argument("--skip-large", action="store_true", help="leave out the runs at ten times the size")
options = parser.parse_args()
if not set(options.names) <= set(known):
    parser.error(f"the benchmarks are: {', '.join(known)}")

with tempfile.TemporaryDirectory(prefix="ladera-benchmark-") as folder:
    bench = Bench(Path(folder), options.size, options.repeats, not options.skip_large)
    for name in options.names or known:
        print(f"\n== {name} ==", flush=True)
        known[name](bench)
sys.exit(1 if bench.misses else 0)
