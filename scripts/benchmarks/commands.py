"""Running whole commands under a clock and a memory gauge."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

RSD = (sys.executable, "-m", "rsd_spark")
ON_SPARK = ("--engine", "spark")
BARE = (sys.executable, Path(__file__).with_name("bare_spark.py"))


class Cost(NamedTuple):
    """Peak resident memory is in GB, without mapped files. In local mode the JVM is driver and executor."""

    seconds: float
    busy_cores: float
    driver: float
    jvm: float
    worker: float  # the largest Python worker

    def __str__(self) -> str:
        return (
            f"{self.seconds:.1f} s, {self.busy_cores:.2f} cores busy; peak GB: driver {self.driver:.2f}, "
            f"JVM {self.jvm:.2f}, largest worker {self.worker:.2f}"
        )


def measure(*words: object) -> Cost:
    environment = os.environ | {"RSD_DRIVER_MEMORY": "4g", "PYSPARK_PYTHON": sys.executable}
    peaks = dict.fromkeys(("driver", "jvm", "worker"), 0.0)
    psutil.cpu_percent()
    with tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        command = psutil.Popen(list(map(str, words)), env=environment, stdout=log, stderr=subprocess.STDOUT)
        while command.poll() is None:
            _gauge(command, peaks)
            with suppress(psutil.TimeoutExpired):
                command.wait(0.2)
        spent = time.perf_counter() - began
        if command.returncode:
            log.seek(0)
            sys.exit(log.read()[-4000:])
    busy = psutil.cpu_percent() / 100 * psutil.cpu_count()
    if peaks["jvm"]:
        time.sleep(2)  # it outlives its Python for a moment
    return Cost(spent, busy, **peaks)


def detect_command(edges: Path, infected: Path, out: Path, engine: str) -> tuple[object, ...]:
    inputs = "--edges", edges, "--infected", infected
    return *RSD, "detect", "--engine", engine, *inputs, "--out", out, "--overwrite"


def _gauge(command: psutil.Popen, peaks: dict[str, float]) -> None:
    try:
        for process in (command, *command.children(recursive=True)):
            role = "driver" if process is command else "jvm" if process.name() == "java" else "worker"
            memory = process.memory_info()
            peaks[role] = max(peaks[role], (memory.rss - getattr(memory, "shared", 0)) / 1e9)
    except psutil.NoSuchProcess:
        return
