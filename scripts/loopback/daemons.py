"""Fetching, starting and stopping the servers' processes."""

import hashlib
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pyspark

from rsd_spark.io.storage.locations import cache_home

HOST = "127.0.0.1"
SPARK_HOME = Path(pyspark.__file__).parent
DOWNLOADS = cache_home() / "servers"
_MAVEN = "https://repo.maven.apache.org/maven2"
_SECONDS_TO_START = 240


def hadoop_version() -> str:
    (jar,) = (SPARK_HOME / "jars").glob("hadoop-client-api-*.jar")
    return jar.stem.rpartition("-")[2]


def maven_jar(coordinate: str) -> Path:
    group, name, version = coordinate.split(":")
    jar = DOWNLOADS / f"{name}-{version}.jar"
    if not jar.exists():
        print(f"Fetching {coordinate} (once)", file=sys.stderr)
        url, partial = (
            f"{_MAVEN}/{group.replace('.', '/')}/{name}/{version}/{jar.name}",
            jar.with_suffix(".part"),
        )
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        with urllib.request.urlopen(url) as source, partial.open("wb") as target:
            shutil.copyfileobj(source, target)
        with urllib.request.urlopen(f"{url}.sha1") as published, partial.open("rb") as fetched:
            if hashlib.file_digest(fetched, "sha1").hexdigest().encode() != published.read()[:40]:
                sys.exit(f"error: {url} arrived damaged. Try again.")
        partial.rename(jar)
    return jar


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        return [held.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


def launch(
    folder: Path, name: str, command: Sequence[object], variables: Mapping[str, str]
) -> subprocess.Popen:
    own = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHONPATH", "PYSPARK"))}
    with (folder / f"{name}.log").open("w") as log:
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env={**own, "SPARK_LOCAL_IP": HOST, **variables},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    # A process id may be reused, so its start time is kept with it.
    with (folder / "pids").open("a") as pids:
        print(process.pid, psutil.Process(process.pid).create_time(), file=pids)
    return process


def await_log(process: subprocess.Popen, log: Path, words: str) -> None:
    deadline = time.monotonic() + _SECONDS_TO_START
    while words not in log.read_text(errors="replace"):
        if process.poll() is not None or time.monotonic() > deadline:
            sys.exit(f"error: a server did not start. See {log}.")
        time.sleep(0.2)


def stop_all(folder: Path) -> None:
    pids, family = folder / "pids", []
    for pid, began in map(str.split, pids.read_text().splitlines() if pids.exists() else []):
        with suppress(psutil.NoSuchProcess):
            if abs((process := psutil.Process(int(pid))).create_time() - float(began)) < 2:
                family += [process, *process.children(recursive=True)]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                end(process)
        family = psutil.wait_procs(family, 5)[1]
    pids.unlink(missing_ok=True)


def write_spark_defaults(folder: Path, settings: Mapping[str, object]) -> None:
    """A site's own settings, which keep a job on loopback too."""
    on_loopback = {"spark.driver.bindAddress": HOST, "spark.driver.host": HOST, "spark.ui.enabled": "false"}
    lines = (f"{name} {value}\n" for name, value in {**on_loopback, **settings}.items())
    folder.mkdir(exist_ok=True)
    (folder / "spark-defaults.conf").write_text("".join(lines))
