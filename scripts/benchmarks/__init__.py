"""Each module here with a `run(bench)` is a benchmark."""
