"""Compares runs on Spark with the embedded engine's. Start it with spark/check. MEDLEY names the binary."""

import argparse
import random
import shutil
import tempfile
from pathlib import Path

import small
from runs import ROOT, expect_same, on_spark, run
from workloads import WORKLOADS

# `scholarly` asks live sources, for which small.py stands in.
EXAMPLES = ["bibliography", "citations", "products", "transit"]
COMPARED = ["fuse", "join", "closure", "xml", "bibtex"]


def examples(scratch: Path) -> None:
    for name in EXAMPLES:
        folder = shutil.copytree(ROOT / "specs" / name, scratch / name, ignore=shutil.ignore_patterns(".medley"))
        expect_same(name, run(folder, []), run(folder, on_spark()))


def workload(folder: Path, name: str, size: int) -> None:
    folder.mkdir()
    WORKLOADS[name](folder, random.Random(1), size)
    read = sum(path.stat().st_size for path in folder.iterdir())
    with (folder / "medley.toml").open("a") as project:
        print('[[outputs]]\npath = "out/all.jsonl"', file=project)
    embedded, spark = run(folder, []), run(folder, on_spark())
    expect_same(f"{name} at {size:,}", embedded, spark)
    shuffled, count = spark.traffic()[1], spark.records()
    print(f"  {count:,} records, {read / 1e6:.0f} MB: embedded {embedded.seconds:.2f} s, Spark {spark.seconds:.1f} s")
    print(f"  {shuffled / count:.0f} bytes shuffled for each record", flush=True)
    shutil.rmtree(folder)


def main() -> None:
    parser = argparse.ArgumentParser(prog="spark/check", description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["small", "examples", *WORKLOADS, "workloads"])
    parser.add_argument("--size", type=int, nargs="+", default=[500_000], help="of the workloads, as in benches/run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        scratch = Path(name)
        # The small test leaves one worker dead.
        for part in sorted(options.parts, key=lambda part: part == "small"):
            if part == "small":
                small.test(scratch / part)
            elif part == "examples":
                examples(scratch)
            else:
                for size in options.size:
                    for own in COMPARED if part == "workloads" else [part]:
                        workload(scratch / own, own, size)


main()
