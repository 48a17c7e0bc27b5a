"""An S3 server, MinIO, with one bucket named `rsd`."""

import os
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

from daemons import (
    DOWNLOADS,
    HOST,
    await_log,
    free_ports,
    hadoop_version,
    launch,
    maven_jar,
    write_spark_defaults,
)
from pyarrow import fs

_REGION = "us-east-1"
# What each Hadoop's own connector was built against.
_AWS_LIBRARIES = {
    "3.5.0": [
        "software.amazon.awssdk:bundle:2.35.4",
        "software.amazon.s3.analyticsaccelerator:analyticsaccelerator-s3:1.3.1",
    ],
    "3.3.4": ["com.amazonaws:aws-java-sdk-bundle:1.12.262"],
}


def start_s3(folder: Path) -> dict[str, str]:
    connector = [f"org.apache.hadoop:hadoop-aws:{hadoop_version()}", *_AWS_LIBRARIES[hadoop_version()]]
    jars = [str(maven_jar(coordinate)) for coordinate in connector]
    address, key, secret = f"{HOST}:{free_ports(1)[0]}", "rsd", secrets.token_hex(16)
    variables = {
        "MINIO_ROOT_USER": key,
        "MINIO_ROOT_PASSWORD": secret,
        "MINIO_BROWSER": "off",
        "MINIO_UPDATE": "off",
    }
    command = [_minio(), "server", "--address", address, "--certs-dir", folder / "certs", folder / "data"]
    await_log(launch(folder, "minio", command, variables), folder / "minio.log", "API:")
    endpoint = f"http://{address}"
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    fs.S3FileSystem(
        access_key=key,
        secret_key=secret,
        endpoint_override=endpoint,
        region=_REGION,
        allow_bucket_creation=True,
    ).create_dir("rsd")
    s3a = {
        "endpoint": endpoint,
        "endpoint.region": _REGION,
        "path.style.access": "true",
        "access.key": key,
        "secret.key": secret,
        "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    }
    settings = {f"spark.hadoop.fs.s3a.{name}": value for name, value in s3a.items()}
    write_spark_defaults(folder / "conf", settings | {"spark.driver.extraClassPath": ":".join(jars)})
    return {
        "SPARK_CONF_DIR": str(folder / "conf"),
        "SPARK_LOCAL_IP": HOST,
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_REGION": _REGION,
        "AWS_ACCESS_KEY_ID": key,
        "AWS_SECRET_ACCESS_KEY": secret,
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def _minio() -> str:
    prefix = DOWNLOADS / "minio"
    if found := shutil.which("minio") or shutil.which("minio", path=prefix / "bin"):
        return found
    installer = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if installer is None:
        sys.exit("error: put `minio` on the PATH, or micromamba, which can fetch it from conda-forge.")
    print("Fetching MinIO from conda-forge (once)", file=sys.stderr)
    command = [
        installer,
        "create",
        "-qy",
        "-p",
        prefix,
        "--override-channels",
        "-c",
        "conda-forge",
        "minio-server",
    ]
    subprocess.run(list(map(str, command)), stdout=sys.stderr, check=True)
    return str(prefix / "bin" / "minio")
