"""Runs a process, and says what it cost and what it wrote."""

import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def once(command: list[str], folder: Path) -> Cost:
    """A peer prints when its work began, so that starting Python and importing it are not counted."""
    started = time.time()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE)
    assert process.stdout is not None
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"this failed in {folder}: {' '.join(command)}")
    return Cost(time.time() - float(printed or started), usage.ru_maxrss * 1024 / 1e6)


def medians(commands: dict[str, tuple[list[str], Path]], runs: int) -> dict[str, Cost]:
    """The commands take turns, so that a busy moment hits them all."""
    costs = [{name: once(*command) for name, command in commands.items()} for _ in range(runs)]
    return {
        name: Cost(
            statistics.median(run[name].seconds for run in costs),
            statistics.median(run[name].megabytes for run in costs),
        )
        for name in commands
    }


def fingerprint(path: Path) -> int:
    """The same for two files of JSON Lines that differ only in order, in ids, or in lists of one value."""
    total = 0
    with path.open(encoding="utf-8") as lines:
        for line in lines:
            edges = (
                (label, str(value))
                for label, values in json.loads(line).items()
                for value in (values if isinstance(values, list) else [values])
                if value is not None and not label.startswith("@")
            )
            total += hash(tuple(sorted(edges)))
    return total
