"""Starting Spark: a quiet local session, or the one that spark-submit has prepared."""

import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from pathlib import Path

from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkRuntimeError
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from rsd_spark.errors import InputError
from rsd_spark.io.storage.hadoop import first_line
from rsd_spark.io.storage.locations import is_connect
from rsd_spark.io.storage.site import has_site_settings
from rsd_spark.pipeline.runtime.connect import connect
from rsd_spark.pipeline.runtime.jars import (
    OFFLINE_REMEDY,
    graphframes_coordinate,
    local_jars,
    remember_jars,
    require_graphframes,
)

_JAVA_REMEDY = (
    "Install Java 17 or 21 (on Debian or Ubuntu: apt install openjdk-17-jre-headless), and put `java` on "
    "the PATH or set JAVA_HOME. For files on this machine, --engine local needs no Java."
)


def start_spark(
    master: str | None = None, *, remote: str | None = None, environment: str | None = None
) -> SparkSession:
    """A session with GraphFrames. Under spark-submit the cluster's settings win over `master`.

    Otherwise the JVM's log goes to the file that RSD_SPARK_LOG names, or nowhere.

    `remote` is a Spark Connect server's address, and needs no Java here. `environment` is then a packed
    environment to send, for a server whose Python lacks this package.
    """
    if remote is not None:
        if master is not None:
            raise InputError("--master and --remote each name a Spark. Give only one.")
        return connect(remote, environment)
    if environment is not None:
        raise InputError("--environment is for --remote. Under spark-submit, use --archives.")
    spark = SparkSession.builder.getOrCreate() if is_running() else _launch(master)
    require_graphframes(spark)
    return spark


def is_one_machine(spark: SparkSession) -> bool:
    """Whether the tasks run in the driver's own JVM."""
    return (
        not is_connect(spark) and re.fullmatch(r"local(\[.*\])?", str(spark.sparkContext.master)) is not None
    )


def is_running() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ or SparkContext._gateway is not None


def _launch(master: str | None) -> SparkSession:
    _require_java()
    jars = local_jars()
    settings = SparkConf(loadDefaults=False).setAll(list(_settings(master or "local[*]", jars).items()))
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    if (master or "local").startswith("local"):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    log_path = os.environ.get("RSD_SPARK_LOG")
    with open(log_path, "w+b") if log_path else tempfile.TemporaryFile() as log:
        try:
            gateway = launch_gateway(settings, {"stdout": log, "stderr": log})
        except (PySparkRuntimeError, OSError) as error:
            log.seek(0)
            raise _launch_failure(log.read().decode(errors="replace")) from error
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        spark = SparkSession(SparkContext(gateway=gateway))
    except Exception as error:
        raise InputError(
            f"Spark could not start ({first_line(error)}). Check --master and Spark's settings."
        ) from error
    if (
        on_interrupt is not signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    ):
        signal.signal(signal.SIGINT, on_interrupt)  # PySpark replaces a caller's own handler
    if settings.contains("spark.jars.packages"):
        remember_jars(spark)
    return spark


def _settings(master: str, jars: list[str]) -> dict[str, str]:
    settings = {
        "spark.master": master,
        "spark.app.name": "rsd",
        "spark.driver.memory": os.environ.get("RSD_DRIVER_MEMORY", "4g"),
        "spark.ui.showConsoleProgress": "false",
        # Recording each column expression's call site costs several trips to the JVM.
        "spark.python.sql.dataFrameDebugging.enabled": "false",
        # Each task has one core, so a thread pool in each worker would only fight the others.
        "spark.executorEnv.OPENBLAS_NUM_THREADS": "1",
    }
    # Ours would replace the site's own jars, or be mixed with them. There, GraphFrames is added afterwards.
    if not has_site_settings():
        settings |= (
            {"spark.jars": ",".join(jars)} if jars else {"spark.jars.packages": graphframes_coordinate()}
        )
    if master.startswith("local"):
        settings |= {
            "spark.ui.enabled": "false",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.sql.shuffle.partitions": str(4 * (os.cpu_count() or 1)),
        }
    return settings


def _require_java() -> None:
    home = os.environ.get("JAVA_HOME")
    if home and not shutil.which("java", path=Path(home) / "bin"):
        raise InputError(f"JAVA_HOME is {home}, which holds no Java, and Spark needs it. {_JAVA_REMEDY}")
    if not home and not shutil.which("java"):
        raise InputError(f"Java was not found, and Spark needs it. {_JAVA_REMEDY}")


def _launch_failure(log: str) -> InputError:
    if "unresolved dependency" in log or "download failed" in log:
        return InputError(f"Could not download {graphframes_coordinate()}. {OFFLINE_REMEDY}")
    if "UnsupportedClassVersionError" in log:
        return InputError(f"This Java is too old for Spark. {_JAVA_REMEDY}")
    lines = [line for line in log.splitlines() if line.strip() and not line.startswith(("\t", "WARNING"))]
    cause = next((line for line in lines if "Error" in line or "Exception" in line), "it left no message")
    return InputError(f"Spark could not start ({cause}). Check --master. {_JAVA_REMEDY}")
