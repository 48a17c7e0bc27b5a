"""HDFS and YARN: their four daemons, with YARN's default limits."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from xml.sax.saxutils import escape

from daemons import (
    HOST,
    SPARK_HOME,
    await_log,
    free_ports,
    hadoop_version,
    launch,
    maven_jar,
    write_spark_defaults,
)

_NAME_NODE = "hdfs.server.namenode.NameNode"
# Each daemon's class, and what it logs once it is ready.
_DAEMONS = {
    "namenode": (_NAME_NODE, "Starting services required for active state"),
    "resourcemanager": ("yarn.server.resourcemanager.ResourceManager", "Transitioned to active state"),
    "datanode": ("hdfs.server.datanode.DataNode", "sent block report"),
    "nodemanager": ("yarn.server.nodemanager.NodeManager", "Registered with ResourceManager"),
}
_HDFS_ADDRESSES = (
    "namenode.http-address",
    "datanode.address",
    "datanode.http.address",
    "datanode.ipc.address",
)
_YARN_ADDRESSES = (
    *(
        f"resourcemanager.{own}address"
        for own in ("", "scheduler.", "resource-tracker.", "admin.", "webapp.")
    ),
    *(f"nodemanager.{own}address" for own in ("", "localizer.", "webapp.")),
)
_CRYPTOGRAPHY = [f"org.bouncycastle:{name}-jdk18on:1.82" for name in ("bcprov", "bcpkix", "bcutil")]
_LOGGING = """rootLogger.level = info
rootLogger.appenderRef.out.ref = out
appender.out.type = Console
appender.out.name = out
"""


def start_hadoop(folder: Path) -> dict[str, str]:
    conf = folder / "conf"
    _write_settings(folder, conf)
    # Hadoop's makers pack all the daemons in this jar. Their shared half comes with Spark.
    servers = maven_jar(f"org.apache.hadoop:hadoop-client-minicluster:{hadoop_version()}")
    shared = [
        jar
        for name in ("hadoop-client", "slf4j", "log4j", "jcl-", "commons-logging")
        for jar in (SPARK_HOME / "jars").glob(f"{name}*")
    ]
    (folder / "log4j2.properties").write_text(_LOGGING)
    java_home = os.environ.get("JAVA_HOME") or str(Path(shutil.which("java") or "java").resolve().parents[1])
    java = [
        *(f"{java_home}/bin/java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
        *("-Djava.net.preferIPv4Stack=true", "--add-opens=java.base/java.lang=ALL-UNNAMED"),
        f"-Dlog4j2.configurationFile={folder}/log4j2.properties",
        *("-cp", os.pathsep.join(map(str, [conf, servers, *shared, *map(maven_jar, _CRYPTOGRAPHY)]))),
    ]
    with (folder / "format.log").open("w") as log:
        formatting = [*java, f"org.apache.hadoop.{_NAME_NODE}", "-format", "-force"]
        subprocess.run(formatting, stdout=log, stderr=log, check=True)
    for name, (kind, ready) in _DAEMONS.items():
        process = launch(folder, name, [*java, f"org.apache.hadoop.{kind}"], {"JAVA_HOME": java_home})
        await_log(process, folder / f"{name}.log", ready)
    return {"HADOOP_CONF_DIR": str(conf), "SPARK_CONF_DIR": str(conf), "SPARK_LOCAL_IP": HOST}


def _write_settings(folder: Path, conf: Path) -> None:
    addresses = (f"{HOST}:{port}" for port in free_ports(1 + len(_HDFS_ADDRESSES) + len(_YARN_ADDRESSES)))
    write_spark_defaults(
        conf,
        {
            "spark.yarn.jars": f"local:{SPARK_HOME}/jars/*",
            "spark.yarn.appMasterEnv.SPARK_LOCAL_IP": HOST,
            "spark.executorEnv.SPARK_LOCAL_IP": HOST,
            "spark.executor.instances": 1,
        },
    )
    _write_xml(
        conf / "core-site.xml",
        {"fs.defaultFS": f"hdfs://{next(addresses)}", "hadoop.tmp.dir": folder / "data"},
    )
    hdfs = {f"dfs.{name}": next(addresses) for name in _HDFS_ADDRESSES}
    _write_xml(conf / "hdfs-site.xml", hdfs | {"dfs.replication": 1, "dfs.datanode.hostname": HOST})
    yarn: dict[str, object] = {name: next(addresses) for name in _YARN_ADDRESSES}
    yarn |= {
        "resourcemanager.hostname": HOST,
        "nodemanager.hostname": HOST,
        "nodemanager.resource.memory-mb": 16384,
        "nodemanager.log-dirs": folder / "containers",
        "nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage": 99,
    }
    _write_xml(conf / "yarn-site.xml", {f"yarn.{name}": value for name, value in yarn.items()})
    queue = {"root.queues": "default", "root.default.capacity": 100, "maximum-am-resource-percent": 1}
    _write_xml(
        conf / "capacity-scheduler.xml",
        {f"yarn.scheduler.capacity.{name}": value for name, value in queue.items()},
    )


def _write_xml(path: Path, settings: Mapping[str, object]) -> None:
    rows = (
        f"<property><name>{name}</name><value>{escape(str(value))}</value></property>"
        for name, value in settings.items()
    )
    path.write_text("\n".join(["<configuration>", *rows, "</configuration>\n"]))
