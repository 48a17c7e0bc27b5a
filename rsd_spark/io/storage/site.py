"""Whether this machine is set up for a cluster, so that a plain path may lie on the cluster's storage."""

import os
from pathlib import Path

_SPARK_SUBMIT = "PYSPARK_GATEWAY_PORT"
_CONF_FOLDERS = ("HADOOP_CONF_DIR", "YARN_CONF_DIR", "SPARK_CONF_DIR")


def has_site_settings() -> bool:
    if any(name in os.environ for name in (_SPARK_SUBMIT, *_CONF_FOLDERS)):
        return True
    if os.environ.get("PYSPARK_SUBMIT_ARGS", "").strip() not in ("", "pyspark-shell"):
        return True
    home = os.environ.get("SPARK_HOME")
    files = ("spark-defaults.conf", "spark-env.sh", "core-site.xml")
    return home is not None and any(Path(home, "conf", name).is_file() for name in files)
