"""Runs medley's steps as Spark jobs. It knows nothing of what the rows mean.

medley writes a line of JSON to start the session, and then one for each step. A step reads the rows of earlier steps,
shuffles them to its tasks, pipes each task's through a `medley stage` process, and keeps what comes out as Parquet.
So no step depends on an executor that is still alive, and no lineage grows with the rounds of a recursion.
"""

from __future__ import annotations

import contextlib
import functools
import glob
import json
import os
import queue
import re
import signal
import struct
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from pyarrow import RecordBatch
    from pyspark.sql import DataFrame

SCHEMA = "port long, task int, chunk binary"
FRAME = "<QII"
FRAME_BYTES = struct.calcsize(FRAME)
BATCH_BYTES = 8 << 20

# A row is a chunk of up to 256 KB, so batches must be short.
SETTINGS = {
    "spark.sql.execution.arrow.maxRecordsPerBatch": "32",
    "spark.sql.parquet.columnarReaderBatchSize": "32",
    "spark.hadoop.parquet.enable.dictionary": "false",
    "spark.hadoop.parquet.block.size": str(32 << 20),
    "spark.hadoop.parquet.page.size.row.check.min": "4",
    "spark.sql.adaptive.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}


class Start(TypedDict):
    master: str | None
    settings: list[tuple[str, str]]
    name: str
    folder: str
    medley: str


class Input(TypedDict):
    step: int
    port: int
    for_all: bool


class Step(TypedDict):
    step: int
    title: str
    tasks: int
    inputs: list[Input]


def work(medley: str, folder: str, step: int, tasks: int, batches: Iterable[RecordBatch]) -> Iterator[RecordBatch]:
    """One task, on an executor. The worker reads all its input before it writes, so one thread will do."""
    from pyspark import SparkFiles, TaskContext

    context = TaskContext.get()
    assert context
    command = [SparkFiles.get(medley), "stage", folder, str(step), str(context.partitionId())]
    # The only task of a step has the machine to itself.
    command += ["--threads", str(context.cpus())] if tasks > 1 else []
    pipe = subprocess.PIPE
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log) as worker:
        assert worker.stdin and worker.stdout
        try:
            with contextlib.suppress(BrokenPipeError), worker.stdin:
                send(batches, worker.stdin)
            yield from receive(worker.stdout)
            if worker.wait() != 0:
                log.seek(0)
                said = log.read().decode(errors="replace").strip().removeprefix("error: ")
                raise RuntimeError(f"a worker failed: {said or ending(worker.returncode)}")
        finally:
            worker.kill()


def ending(code: int) -> str:
    return "it was killed, perhaps for want of memory" if code == -signal.SIGKILL else f"its exit code is {code}"


def send(batches: Iterable[RecordBatch], stream: IO[bytes]) -> None:
    for batch in batches:
        if "chunk" in batch.schema.names:
            for port, chunk in zip(batch["port"].to_pylist(), batch["chunk"], strict=True):
                content = chunk.as_buffer()
                stream.write(struct.pack(FRAME, port, 0, content.size))
                stream.write(content)
    stream.write(struct.pack(FRAME, 0, 0, 0))


def receive(stream: IO[bytes]) -> Iterator[RecordBatch]:
    import pyarrow

    schema = pyarrow.schema([("port", pyarrow.int64()), ("task", pyarrow.int32()), ("chunk", pyarrow.binary())])
    while True:
        rows, size = [], 0
        while size < BATCH_BYTES and len(head := stream.read(FRAME_BYTES)) == FRAME_BYTES:
            port, task, length = struct.unpack(FRAME, head)
            rows.append((port, task, stream.read(length)))
            size += length
        if not rows:
            return
        yield pyarrow.record_batch(list(zip(*rows, strict=True)), schema=schema)


class Session:
    def __init__(self, start: Start) -> None:
        from pyspark.sql import SparkSession

        builder = SparkSession.Builder().appName(start["name"])
        master = [("spark.master", start["master"])] if start["master"] else []
        for key, value in [*SETTINGS.items(), *start["settings"], *master]:
            builder = builder.config(key, value)
        self.spark = builder.getOrCreate()
        self.spark.sparkContext.addFile(Path(start["medley"]).as_uri())
        self.medley = os.path.basename(start["medley"])
        self.folder = start["folder"]
        self.keys: dict[int, list[int]] = {1: [0]}
        # Any job waits for an executor, and only then are the cores known.
        self.spark.range(0, 1, 1, 1).collect()

    def run(self, step: Step) -> None:
        self.spark.sparkContext.setJobDescription(step["title"])
        tasks = step["tasks"]
        rows = self.shuffled(step["inputs"], tasks) if step["inputs"] else self.spark.range(0, tasks, 1, tasks)
        sent = rows.mapInArrow(functools.partial(work, self.medley, self.folder, step["step"], tasks), SCHEMA)
        sent.write.partitionBy("port").parquet(self.place(f"rows/{step['step']}"))

    def place(self, name: str) -> str:
        return f"file://{self.folder}/{name}"

    def shuffled(self, inputs: list[Input], tasks: int) -> DataFrame:
        """Partition N has the rows for task N."""
        from pyspark.sql import DataFrame, functions

        keys = functions.array(*map(functions.lit, self.keys_for(tasks)))

        def read(port: int, for_all: bool) -> DataFrame:
            own = [it for it in inputs if (it["port"], it["for_all"]) == (port, for_all)]
            paths = [re.sub(r"[][{}*?\\]", r"\\\g<0>", self.place(f"rows/{it['step']}/port={port}")) for it in own]
            key = functions.explode(keys) if for_all else keys[functions.col("task")]
            rows = self.spark.read.schema("task int, chunk binary").parquet(*paths)
            return rows.select(key.alias("key"), functions.lit(port).cast("long").alias("port"), "chunk")

        kinds = sorted({(it["port"], it["for_all"]) for it in inputs})
        return functools.reduce(DataFrame.union, (read(*kind) for kind in kinds)).repartition(tasks, "key")

    def keys_for(self, tasks: int) -> list[int]:
        """For each partition, a key that Spark's hash sends there."""
        if tasks not in self.keys:
            candidates = self.spark.range(0, 64 * tasks, 1, 1)
            found = candidates.selectExpr(f"pmod(hash(int(id)), {tasks})", "int(id)").collect()
            by_partition = {row[0]: row[1] for row in found}
            self.keys[tasks] = [by_partition[partition] for partition in range(tasks)]
        return self.keys[tasks]


def explain(error: Exception) -> dict[str, str]:
    """The one line of a stack trace that a user can act on."""
    text = str(getattr(error, "java_exception", error))
    if lacking := re.search(r"No module named '(\w+)", text):
        hint = "install pyspark, pyarrow and pandas here and on the executors, and set PYSPARK_PYTHON to that Python"
        return {"error": f"Python lacks the module `{lacking[1]}`", "hint": hint}
    if own := re.search(r"RuntimeError: (a worker failed: .*)(?:\n *help: (.*))?", text):
        return {"error": own[1]} | ({"hint": own[2]} if own[2] else {})
    if "JAVA_GATEWAY_EXITED" in text:
        return {"error": "Spark's driver did not start", "hint": "it needs Java 17 or later, and a sound `--master`"}
    if re.search("stopped SparkContext|SparkContext was shut down|masters are unresponsive", text):
        return {"error": "Spark has stopped the job", "hint": "check that the master is up at `--master`"}
    return {"error": f"Spark failed: {(text.strip() or repr(error)).splitlines()[0][:500]}"}


def listen(requests: queue.Queue[Any], is_busy: threading.Event) -> None:
    """The input ends when medley does. If that is in the middle of a step, nobody wants the rest."""
    for line in sys.stdin:
        requests.put(json.loads(line))
    if is_busy.is_set():
        os._exit(1)
    requests.put(None)


def main() -> None:
    # The JVM inherits standard output, and must not write into the replies.
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    if home := os.environ.get("SPARK_HOME"):
        sys.path[:0] = [f"{home}/python", *glob.glob(f"{glob.escape(home)}/python/lib/py4j-*.zip")]
    requests: queue.Queue[Any] = queue.Queue()
    is_busy = threading.Event()
    threading.Thread(target=listen, args=(requests, is_busy), daemon=True).start()
    session = None
    for request in iter(requests.get, None):
        is_busy.set()
        try:
            if session:
                session.run(request)
            else:
                session = Session(request)
            reply: object = {"cores": session.spark.sparkContext.defaultParallelism}
        except Exception as error:  # noqa: BLE001 (whatever it is, medley must hear of it)
            sys.excepthook(type(error), error, error.__traceback__)
            reply = explain(error)
        is_busy.clear()
        print(json.dumps(reply), file=replies)
    if session:
        session.spark.stop()


if __name__ == "__main__":
    main()
