"""Watching and cancelling a session's jobs."""

import time
from typing import Any

from pyspark.sql import SparkSession

_SECONDS_TO_CANCEL = 3


class ClassicJobs:
    def __init__(self, spark: SparkSession, owns_session: bool) -> None:
        self._spark, self._owns_session = spark, owns_session
        if owns_session:
            # We use no accumulator, and their thread prints a trace whenever a signal ends the JVM.
            vars(spark.sparkContext._accumulatorServer)["handle_error"] = lambda *_: None

    def tasks(self) -> tuple[int, int]:
        """The finished tasks of the running stages, and all their tasks."""
        tracker = self._spark.sparkContext.statusTracker()
        stages = [stage for stage in map(tracker.getStageInfo, tracker.getActiveStageIds()) if stage]
        return sum(stage.numCompletedTasks for stage in stages), sum(stage.numTasks for stage in stages)

    def cancel(self) -> None:
        self._spark.sparkContext.cancelAllJobs()
        deadline = time.monotonic() + _SECONDS_TO_CANCEL
        while self.tasks()[1] and time.monotonic() < deadline:
            time.sleep(0.1)
        if self._owns_session:
            self._spark.stop()  # or PySpark's threads print traces when the JVM goes


class ConnectJobs:
    def __init__(self, spark: Any) -> None:
        self._spark, self._tasks = spark, (0, 0)
        if hasattr(spark, "registerProgressHandler"):  # from Spark 4
            spark.registerProgressHandler(self._note)

    def _note(self, stages: Any, *_: object, **__: object) -> None:
        running = [stage for stage in stages or () if not stage.done]
        self._tasks = sum(one.num_completed_tasks for one in running), sum(one.num_tasks for one in running)

    def tasks(self) -> tuple[int, int]:
        return self._tasks

    def cancel(self) -> None:
        self._spark.interruptAll()
