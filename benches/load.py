"""Keeps many clients asking one `medley serve` on loopback, and reports errors, times and the server's memory.

It needs Linux, and exits with 1 if any request failed.
"""

import argparse
import http.client
import itertools
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = 6


@dataclass
class Tally:
    seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def requests(client: int, turn: int) -> list[tuple[str, int]]:
    """Addresses, each with the number of records that it must give. A label that is new each time would show a leak."""
    query = f"select P.title as title_{client}_{turn} from paper P where P.year >= $year"
    return [
        ("/api/query?" + urlencode({"q": query, "param": "year=1997"}), 4),
        ("/api/query?" + urlencode({"q": "(a:person)-[wrote]->(p) return count(a) as n", "lang": "duo"}), 1),
        ("/api/objects?view=paper&run=last", 10),
        ("/api/why?id=Rajaraman&label=name", 2),
    ]


def keep_asking(address: str, client: int, until: float, tally: Tally) -> None:
    connection = http.client.HTTPConnection(address, timeout=60)
    for turn in itertools.count():
        for target, expected in requests(client, turn):
            started = time.monotonic()
            if started >= until:
                return
            try:
                connection.request("GET", target)
                *records, last = connection.getresponse().read().splitlines()
                if len(records) != expected or not json.loads(last)["@summary"]["complete"]:
                    tally.errors.append(f"{target}: {last!r}")
            except (OSError, ValueError, KeyError, http.client.HTTPException) as error:
                tally.errors.append(f"{target}: {error!r}")
                connection.close()
            tally.seconds.append(time.monotonic() - started)


def megabytes(process: int) -> float:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS:")) * 1024 / 1e6


def load(address: str, process: int, clients: int, seconds: float) -> bool:
    tally, until = Tally(), time.monotonic() + seconds
    threads = [threading.Thread(target=keep_asking, args=(address, it, until, tally)) for it in range(clients)]
    for thread in threads:
        thread.start()
    memory = []
    for _ in range(SAMPLES):
        time.sleep(seconds / SAMPLES)
        memory.append(f"{megabytes(process):.1f}")
    for thread in threads:
        thread.join()

    cuts = statistics.quantiles(tally.seconds, n=100)
    print(f"{clients} clients, {seconds:g} s: {len(tally.seconds):,} requests, {len(tally.errors)} errors")
    print(f"time for a request: median {cuts[49] * 1000:.0f} ms, 99th percentile {cuts[98] * 1000:.0f} ms")
    print(f"the server's memory every {seconds / SAMPLES:g} s: {', '.join(memory)} MB")
    for error in tally.errors[:5]:
        print(error)
    return not tally.errors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--medley", type=Path, default=ROOT / "target/release/medley")
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "project")
        shutil.copytree(ROOT / "specs/bibliography", project, ignore=shutil.ignore_patterns(".medley", "out"))
        subprocess.run([arguments.medley, "run", "--quiet", "-p", project], check=True)
        command = [arguments.medley, "serve", "--port", "0", "-p", project]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                address = server.stderr.readline().strip().removeprefix("listening on http://")
                return 0 if load(address, server.pid, arguments.clients, arguments.seconds) else 1
            finally:
                server.terminate()


if __name__ == "__main__":
    sys.exit(main())
