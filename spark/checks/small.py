"""The test that CI runs: every kind of stage, a worker that dies, and a task that fails."""

import json
import os
import random
import shutil
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from runs import ROOT, expect, expect_same, on_spark, run

asked: list[str] = []


class Makers(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        asked.append(self.path)
        maker = self.path.rpartition("/")[2]
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"maker": maker, "country": f"land {int(maker[1:]) % 3}"}).encode())

    def log_message(self, *_: object) -> None:
        pass


def write_data(folder: Path) -> None:
    """The orders are enough to be cut into ranges. Some have line breaks in quotes, and one is broken."""
    chance = random.Random(1)
    with (folder / "orders.csv").open("w") as file:
        print("order,code,price,note", file=file)
        for order in range(40_000):
            note = f'"leave it\n{order},c1,""by the door"""' if order % 3 else "x" * 100
            extra = ",one,too many" * (order == 31_000)
            print(f"{order},c{chance.randrange(1900)},{chance.randrange(9999) / 4},{note}{extra}", file=file)
    for half in range(2):
        with (folder / f"products-{half}.jsonl").open("w") as file:
            for code in range(half, 2000, 2):
                product = {
                    "code": f"c{code}",
                    "ean": code % 1500,
                    "name": "n" * (1 + code % 7),
                    "maker": f"m{code % 9}",
                }
                print(json.dumps(product | ({"part": f"c{code - 1}"} if code % 4 else {})), file=file)


def kill_a_worker(folder: Path) -> None:
    """While a task of the join is under way."""
    orders, deadline = ".medley/spark/job-*/steps/*/order.json", time.time() + 600
    while not any('"Join"' in order.read_text() for order in folder.glob(orders)):
        expect(time.time() < deadline and "error" not in (folder / "said.txt").read_text(), "the job had no join")
        time.sleep(0.02)
    time.sleep(0.5)
    subprocess.run([ROOT / "spark/cluster", "kill", "1"], check=True)


def test(folder: Path) -> None:
    shutil.copytree(Path(__file__).with_name("project"), folder)
    write_data(folder)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Makers)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.environ["MAKERS_PORT"] = str(server.server_port)

    embedded = run(folder, [])
    requests = sorted(asked)
    asked.clear()
    spark = run(folder, on_spark(), lambda: kill_a_worker(folder))
    expect_same("with a worker killed", embedded, spark)
    expect("Lost executor" in (folder / ".medley/spark/spark.log").read_text(), "the job lost no executor")
    expect(len(requests) == 9 and sorted(asked) == requests, f"the live source was asked {asked}, not {requests}")
    rejected = [line for line in embedded.said.splitlines() if "orders.csv:" in line]
    expect(rejected and all(line in spark.said for line in rejected), f"the reject is elsewhere:\n{spark.said}")

    (folder / "products-1.jsonl").write_bytes(b"\x1f\x8b\x08 is not gzip")
    embedded, spark = run(folder, []), run(folder, on_spark())
    expect(embedded.code == spark.code == 1 and not spark.outputs, f"a failed job published:\n{spark.said}")
    expect(embedded.said in spark.said, f"the errors differ:\n{embedded.said}\n{spark.said}")
    expect(not any(folder.glob(".medley/spark/job-*")), "a job left its folder")
    print("with a broken file: the same error, and no output")
