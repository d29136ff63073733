"""Times medley beside its peers on the same work, and checks that the answers agree. Start it with benches/run."""

import argparse
import filecmp
import json
import multiprocessing
import os
import random
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from measure import fingerprint, medians, once
from peers import PEERS
from workloads import WORKLOADS

ROOT = Path(__file__).resolve().parents[2]
COMPARED = ["fuse", "join", "closure", "xml", "bibtex"]


def apart(work: Callable[..., Any], *arguments: object) -> Any:
    """Runs `work` in a process of its own, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(work, *arguments).result()


def generate(name: str, folder: Path, seed: int, size: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    WORKLOADS[name](folder, random.Random(seed), size)


def f1(path: Path, size: int) -> float:
    """Of the `match` workload, in which four fifths of the rows have a partner with their number."""
    with path.open(encoding="utf-8") as lines:
        merged = [sorted(keys) for line in lines if len(keys := json.loads(line)["key"]) == 2]
    correct = sum(right == f"b{left[1:]}" for left, right in merged)
    return 2 * correct / (len(merged) + size * 4 / 5)


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.size: int = options.size
        self.seed: int = options.seed
        self.runs: int = options.runs

    def folder(self, name: str, size: int) -> Path:
        folder = ROOT / "target/bench" / f"{name}-{size}-{self.seed}"
        if not (folder / "medley.toml").exists():
            apart(generate, name, folder, self.seed, size)
        return folder

    def medley(self, *flags: str, out: str = "medley.jsonl") -> list[str]:
        return [str(ROOT / "target/release/medley"), "run", "--quiet", "--no-store", "-o", out, *flags]

    def compare(self, name: str) -> None:
        folder, script = self.folder(name, self.size), str(Path(__file__).with_name("peers.py"))
        peers = [peer for peer, (_, _, workloads) in PEERS.items() if name in workloads]
        commands = {"medley": self.medley()} | {peer: [sys.executable, script, name, peer] for peer in peers}
        runs = 1 if name == "match" else self.runs
        costs = medians({tool: (command, folder) for tool, command in commands.items()}, runs)
        ratio = costs["medley"].seconds / min(costs[peer].seconds for peer in peers)
        print(f"{name}: {ratio:.2f} of the fastest peer's time")
        for tool, cost in costs.items():
            quality = f", F1 {apart(f1, folder / f'{tool}.jsonl', self.size):.3f}" if name == "match" else ""
            print(f"  {tool}{'' if tool == 'medley' else ' ' + version(tool)}: {cost}{quality}")
        if name != "match" and len({fingerprint(folder / f"{tool}.jsonl") for tool in costs}) > 1:
            sys.exit("the answers differ")

    def scaling(self) -> None:
        for name in COMPARED:
            whole, tenth = self.folder(name, self.size), self.folder(name, self.size // 10)
            commands = {threads: (self.medley("--threads", threads), whole) for threads in "12"}
            costs = medians(commands | {"tenth": (self.medley("--threads", "2"), tenth)}, self.runs)
            speedup, growth = costs["1"].seconds / costs["2"].seconds, costs["2"].seconds / costs["tenth"].seconds
            print(f"{name}: two threads are {speedup:.2f} times as fast; ten times the input takes {growth:.1f} times")
        command = self.medley(out=str(ROOT / "target/bench/small.jsonl"))
        small = medians({"small": (command, ROOT / "specs/bibliography")}, 11)["small"]
        print(f"specs/bibliography: {small.seconds * 1000:.0f} ms")

    def store(self) -> None:
        folder, unstored = self.folder("fuse", self.size), self.medley()
        stored = [word for word in unstored if word != "--no-store"]
        forget = ["rm", "-rf", ".medley"]
        commands = {"forget": forget, "--no-store": unstored, "first stored run": stored, "unchanged": stored}
        costs = medians({name: (command, folder) for name, command in commands.items()}, self.runs)
        for name in list(commands)[1:]:
            print(f"fuse, {name}: {costs[name]}; {costs[name].seconds / costs['--no-store'].seconds:.2f}")
        output, store = ((folder / name).stat().st_size / 1e6 for name in ["medley.jsonl", ".medley/store.sqlite"])
        print(f"  the output has {output:.0f} MB, and the store {store:.0f} MB")

    def memory(self) -> None:
        for name in ["fuse-skewed", "join-skewed"]:
            folder = self.folder(name, self.size * 6)
            budget = sum(path.stat().st_size for path in folder.glob("*.csv")) // 10
            free = once(self.medley(), folder)
            bound = once(self.medley(f"--memory={budget}B", out="bound.jsonl"), folder)
            print(f"{name}, {budget / 1e5:.0f} MB of input: {free}; with --memory {budget / 1e6:.0f}MB: {bound}")
            if not filecmp.cmp(folder / "medley.jsonl", folder / "bound.jsonl", shallow=False):
                sys.exit("the outputs differ")


def main() -> None:
    parser = argparse.ArgumentParser("benches/run", description=__doc__)
    names = [*COMPARED, "match", "scaling", "store", "memory"]
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--size", type=int, default=500_000, help="records in a source (default: 500000)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=5, help="how many to take the median of (default: 5)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(names):
        parser.error(f"there is no part {unknown.pop()}")
    bench = Bench(options)
    parts: dict[str, Callable[[], None]] = {"scaling": bench.scaling, "store": bench.store, "memory": bench.memory}
    print(f"{os.cpu_count()} cores, {options.size:,} records in a source, seed {options.seed}")
    for name in options.parts or names:
        parts.get(name, partial(bench.compare, name))()
        sys.stdout.flush()


main()
