"""Real servers on loopback, and the manual's commands for them."""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {
    **{
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYSPARK", "PYTHONPATH", "NUMBA", "AWS_"))
    },
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "VIRTUAL_ENV": sys.prefix,
    "SPARK_LOCAL_IP": "127.0.0.1",
}


@contextmanager
def serving(kind, folder, **variables):
    """The environment in which a client finds the server."""
    script, environment = ROOT / "scripts/servers", ENVIRONMENT | variables
    try:
        lines = subprocess.check_output([script, "start", kind, folder], env=environment, text=True)
        pids = [int(line.split()[0]) for line in (folder / "pids").read_text().splitlines()]
        sockets = [
            one for pid in pids for one in psutil.Process(pid).net_connections() if one.status == "LISTEN"
        ]
        assert {one.laddr.ip.removeprefix("::ffff:") for one in sockets} - {"::1"} == {"127.0.0.1"}
        yield environment | dict(shlex.split(line)[1].split("=", 1) for line in lines.splitlines())
    finally:
        subprocess.run([script, "stop", folder], env=environment, check=True)


def recipe(page, heading):
    """The first block of code under a heading of the manual."""
    text = (ROOT / "docs" / page).read_text()
    return re.search(rf"(?ms)^#+ {heading}$.*?^```\w+\n(.*?)^```", text)[1]


def run(command, environment, folder, status=0):
    """A shell's text, or a list of words."""
    words = ["bash", "-euc", command] if isinstance(command, str) else list(map(str, command))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 1500}
    done = subprocess.run(words, env=environment, cwd=folder, **options)
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def copy(environment, folder, *pairs):
    """Between this disk and a store, by Hadoop alone."""
    script = (
        "import sys; from pyspark.sql import SparkSession\n"
        "spark = SparkSession.builder.master('local').getOrCreate(); fs = spark._jvm.org.apache.hadoop.fs\n"
        "settings, paths = spark._jsc.hadoopConfiguration(), list(map(fs.Path, sys.argv[1:]))\n"
        "for one, other in zip(paths[::2], paths[1::2]):\n"
        "    assert fs.FileUtil.copy(one.getFileSystem(settings), one, other.getFileSystem(settings), other,"
        " False, settings)"
    )
    ends = [f"file://{end}" if isinstance(end, Path) else end for pair in pairs for end in pair]
    run([sys.executable, "-c", script, *ends], environment, folder)


def tables(folder):
    """Or a model file's fields, without the names of its inputs."""
    if folder.is_file():
        return {name: value for name, value in json.loads(folder.read_text()).items() if name != "inputs"}
    frames = {path.name: pd.read_parquet(path).astype(str) for path in folder.iterdir() if path.is_dir()}
    assert frames
    assert all(map(len, frames.values()))
    return {name: sorted(frame.itertuples(index=False, name=None)) for name, frame in frames.items()}


def locally(rsd, out, *words):
    done = rsd(*words, "--engine", "local", "--out", out)
    assert done.status == 0, done.err
    return tables(out)
