import os
from typing import NamedTuple

import pytest

from rsd_spark.cli.main import main

# The tests' JVMs run short jobs, on which the optimising compiler costs more than it saves.
os.environ.setdefault(
    "JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC"
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under `-n`, one worker takes all the tests that need Spark, so that only one JVM starts."""
    for item in items:
        if "spark" in getattr(item, "fixturenames", ()) or "spark" in item.name:
            item.add_marker(pytest.mark.xdist_group("spark"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def spark():
    from rsd_spark.pipeline.runtime.session import start_spark

    session = start_spark("local[2]")
    session.conf.set("spark.sql.shuffle.partitions", "2")
    yield session
    session.stop()


@pytest.fixture(params=["local", "spark"])
def engine(request):
    """The name of each engine in turn. Spark's jobs share the tests' one session."""
    if request.param == "spark":
        request.getfixturevalue("spark")
    return request.param


@pytest.fixture
def job(rsd, engine):
    """Run a command on each engine in turn."""
    return lambda *words: rsd(*words, "--engine", engine)


@pytest.fixture
def rsd(capsys):
    """Run a command in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
