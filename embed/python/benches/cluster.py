"""Spark with two executor processes on this machine, bound to loopback."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
from pyspark.sql import SparkSession


@contextmanager
def running(folder: str) -> Iterator[SparkSession]:
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost", SPARK_SCALA_VERSION="2.13"
    )
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_DIRS=folder, SPARK_WORKER_DIR=folder)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.executor.memory": "2g",
        "spark.sql.files.maxPartitionBytes": "32m",
        "spark.sql.warehouse.dir": folder,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    spark = SparkSession.builder.master("local-cluster[2,1,2048]").config(map={**settings}).getOrCreate()
    try:
        spark.sparkContext.setLogLevel("OFF")
        yield spark
    finally:
        spark.stop()


@contextmanager
def losing_an_executor(spark: SparkSession) -> Iterator[None]:
    """Kills one of this process's executors once a third of a stage is done. That must cost a task."""
    tracker, has_ended = spark.sparkContext.statusTracker(), threading.Event()
    struck: list[int] = []

    def watch() -> None:
        while not struck and not has_ended.wait(0.02):
            for stage in map(tracker.getStageInfo, tracker.getActiveStageIds()):
                if stage and 1 < stage.numTasks // 3 <= stage.numCompletedTasks:
                    ours = psutil.Process().children(recursive=True)
                    next(it for it in ours if "--executor-id" in _arguments(it)).kill()
                    struck.append(stage.stageId)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        has_ended.set()
        watcher.join()
    stage = tracker.getStageInfo(struck[0]) if struck else None
    if not stage or not stage.numFailedTasks:
        raise RuntimeError("no task was lost with an executor")


def _arguments(process: psutil.Process) -> list[str]:
    try:
        return list(process.cmdline())
    except psutil.Error:
        return []
