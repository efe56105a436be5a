"""Wall time of the `make` targets and of one fit, in fresh clones of HEAD and of another commit.

Run it as `python -m benchmarks.pipeline COMMIT [TARGET ...]`. Each target starts with no results
and no compiled kernels, and both commits must have it. The usual three take 35 minutes.
A fit is short and its time is noisy, so the two commits take many turns at it.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks._measure import print_table

TARGETS = ("quick", "test", "all")
FIT = (".venv/bin/ecocomp", "fit", "data/bci.csv")


def seconds(clone: Path, *command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=clone, stdout=sys.stderr, check=True)
    return time.perf_counter() - start


def make(clone: Path, target: str) -> float:
    for compiled in clone.glob("ecocomp/**/*.nb[ci]"):
        compiled.unlink()
    shutil.rmtree(clone / "results", ignore_errors=True)
    shutil.rmtree(clone / ".snakemake", ignore_errors=True)
    return seconds(clone, "make", target)


def installed(commit: str, clone: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], clone], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
    make(clone, "install")
    return clone


def main(commit: str, *targets: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        clones = [installed(name, Path(scratch, f"a clone of {name}")) for name in ("HEAD", commit)]
        times = {
            f"make {target}": [make(clone, target) for clone in clones]
            for target in targets or TARGETS
        }
        fits = [[seconds(clone, *FIT) for clone in clones] for _ in range(21)]
        times["ecocomp fit, best of 21"] = list(map(min, *fits))
        times["ecocomp fit, median"] = list(map(statistics.median, zip(*fits, strict=True)))
    rows = [[name, ours, theirs, ours / theirs] for name, (ours, theirs) in times.items()]
    print_table(f"Seconds on {os.cpu_count()} cores", ["command", "HEAD", commit, "ratio"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
