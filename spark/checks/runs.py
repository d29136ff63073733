"""Runs one project on both engines, and says where the results differ."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyarrow import parquet

ROOT = Path(__file__).resolve().parents[2]
MEDLEY = os.environ.get("MEDLEY", str(ROOT / "target/release/medley"))
UNITS = {"B": 1.0, "kB": 1e3, "MB": 1e6, "GB": 1e9}


@dataclass(frozen=True)
class Run:
    code: int
    seconds: float
    said: str
    # By output. Parts are joined, in order.
    outputs: dict[str, bytes]

    def summary(self) -> str:
        """The tables of sources and views."""
        found = re.search(r"^source +used.*?(?=^wrote )", self.said, re.DOTALL | re.MULTILINE)
        assert found, self.said
        return found[0]

    def records(self) -> int:
        """That were used, unmatched or rejected."""
        sources = self.summary().split("\n\n")[0].splitlines()[1:]
        return sum(int(count.replace(",", "")) for source in sources for count in source.split()[1:4])

    def traffic(self) -> tuple[int, float]:
        """The steps, and the bytes that were shuffled."""
        found = re.search(r"Spark ran (\d+) step.* shuffled ([\d.]+) (\w+)", self.said)
        assert found, self.said
        return int(found[1]), float(found[2]) * UNITS[found[3]]


def on_spark() -> list[str]:
    return ["--engine", "spark", "--master", os.environ["SPARK_MASTER"]]


def run(folder: Path, flags: Sequence[str], meanwhile: Callable[[], None] = lambda: None) -> Run:
    out, log = folder / "out", folder / "said.txt"
    shutil.rmtree(out, ignore_errors=True)
    command, started = [MEDLEY, "run", "--no-store", *flags], time.time()
    with log.open("w") as file, subprocess.Popen(command, cwd=folder, stderr=file) as process:
        meanwhile()
    seconds = time.time() - started
    outputs = {path.name.removesuffix(".parts"): content(path) for path in out.glob("*")}
    return Run(process.returncode, seconds, log.read_text(), outputs)


def content(output: Path) -> bytes:
    def read(path: Path) -> bytes:
        if path.suffix != ".parquet":
            return path.read_bytes()
        return "".join(f"{row}\n" for row in parquet.read_table(path).to_pylist()).encode()

    return b"".join(map(read, sorted(output.glob("part-*")) if output.is_dir() else [output]))


def expect(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


def expect_same(name: str, embedded: Run, spark: Run) -> None:
    """The same bytes in each output, and the same summary."""
    for one in embedded, spark:
        expect(one.code == 0 and one.outputs, f"{name} failed:\n{one.said}")
    outputs = embedded.outputs.keys() | spark.outputs.keys()
    differing = sorted(it for it in outputs if embedded.outputs.get(it) != spark.outputs.get(it))
    expect(not differing, f"{name}: these differ: {', '.join(differing)}")
    expect(embedded.summary() == spark.summary(), f"{name}: the summaries differ:\n{embedded.said}\n{spark.said}")
    print(f"{name}: the same, in {spark.traffic()[0]} steps and {spark.seconds:.0f} s", flush=True)
