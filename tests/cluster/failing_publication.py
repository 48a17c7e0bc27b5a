"""A program that, given a store's settings, kills the driver or fails the store at each publishing step."""

import os
import re
import signal
import socket
import socketserver
import sys
import threading
from contextlib import suppress

from pyspark import SparkContext
from pyspark.sql import SparkSession

from rsd_spark import RsdError
from rsd_spark.io.storage import locks
from rsd_spark.io.storage.hadoop import HadoopLocation, hadoop_location
from tests.io.storage.interrupted import before_change, check_every_step, publish


def killed(out, step):
    """The driver's Python takes every step, and the JVM only what it is told."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status == 0
    client = SparkContext._gateway._gateway_client
    inherited = list(client.deque)  # noqa: F841  (closing them would close the parent's)
    client.deque.clear()
    client.garbage_collect_object = lambda _: None
    with before_change(HadoopLocation, step, lambda: os.kill(os.getpid(), signal.SIGKILL)) as start:
        publish(out, 2, start)
    os._exit(0)


def hdfs_in_safe_mode(out, step):
    """The name node then refuses every change."""
    modes, entered = SparkSession.active()._jvm.org.apache.hadoop.fs.SafeModeAction, []

    def enter():
        entered.append(out._filesystem.setSafeMode(modes.ENTER))

    with suppress(OSError, RsdError), before_change(HadoopLocation, step, enter) as start:
        publish(out, 2, start)
    out._filesystem.setSafeMode(modes.LEAVE)
    return not entered


class Outage(socketserver.ThreadingTCPServer):
    """Stands before the S3 server. After so many requests that change it, it answers all with an error."""

    daemon_threads, changes_left, failed = True, None, False

    def finish_request(self, client, _):
        host, port = os.environ["AWS_ENDPOINT_URL"].removeprefix("http://").split(":")
        with suppress(OSError), socket.create_connection((host, int(port))) as server:
            threading.Thread(target=self._answer, args=(server, client), daemon=True).start()
            while data := client.recv(1 << 16):
                if self.changes_left is not None and re.match(rb"(PUT|POST|DELETE) /", data):
                    self.failed |= self.changes_left == 0
                    self.changes_left -= 1
                if self.failed:
                    client.sendall(b"HTTP/1.1 500 Failed\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
                    return
                server.sendall(data)

    def _answer(self, server, client):
        with suppress(OSError):
            while data := server.recv(1 << 16):
                client.sendall(data)

    def attempt(self, out, step):
        with suppress(OSError, RsdError):
            publish(out, 2, lambda: setattr(self, "changes_left", step))
        failed, self.failed, self.changes_left = self.failed, False, None
        return not failed


def main(uri):
    locks._ABANDONED_AFTER_SECONDS = 0.3
    locks._RENEWALS_BEFORE_THAT = 1e-3  # never, so that only the run's own steps are counted
    os.environ["PYSPARK_PIN_THREAD"] = "false"
    spark, failing = SparkSession.builder.master("local").getOrCreate(), hdfs_in_safe_mode
    if uri.startswith("s3a:"):
        outage = Outage(("127.0.0.1", 0), None)
        threading.Thread(target=outage.serve_forever, daemon=True).start()
        failing, settings = outage.attempt, spark._jsc.hadoopConfiguration()
        settings.set("fs.s3a.endpoint", f"http://127.0.0.1:{outage.server_address[1]}")
        for name, value in {
            "attempts.maximum": "0",
            "retry.limit": "0",
            "retry.http.5xx.errors": "false",
        }.items():
            settings.set(f"fs.s3a.{name}", value)
    for name, attempt in (("killed", killed), ("failing", failing)):
        for earlier in (1, None):
            steps = check_every_step(hadoop_location(f"{uri}/{name}", spark), attempt, earlier)
            print(f"{name} at each of {steps} steps, {'over a result' if earlier else 'first'}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
