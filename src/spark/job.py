"""Runs the shards of a jarvet scan as the tasks of one Spark job. `jarvet spark` submits it.

The arguments are the job's folder and the number of shards. Clusters keep old versions for long, so this
uses nothing newer than the Python and the Spark that docs/scaling.md names.
"""

import functools
import re
import subprocess
import sys
from pathlib import Path

from pyspark import SparkConf, SparkContext, SparkFiles  # type: ignore[import-not-found, unused-ignore]


def run_shard(shards: int, threads: str, index: int) -> str:
    """Scans one shard on an executor, and returns what jarvet printed: the task's remarks."""
    # The inputs are in the job's description. The empty list only stands in for them, since one is required.
    command = [SparkFiles.get("jarvet"), "spark", "--no-config", "--files-from=-", f"--shard={index}/{shards}"]
    command += [f"--task={SparkFiles.get('job.json')}", f"--jobs={threads}"]
    ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if ended.returncode != 0:
        raise RuntimeError(f"status {ended.returncode}: {ended.stderr.decode(errors='replace')}")
    return ended.stdout.decode()


def main(folder: Path, shards: int) -> int:
    """Runs all shards, and leaves the file `remarks` or `failure` in the folder."""
    with SparkContext(conf=SparkConf()) as spark:
        for file in (folder / "shipped").iterdir():
            spark.addFile(str(file))
        task = functools.partial(run_shard, shards, spark.getConf().get("spark.task.cpus", "1"))
        try:
            remarks = spark.parallelize(range(shards), shards).map(task).collect()
        except Exception as error:
            # What jarvet said is buried in the stack traces of two languages.
            said = re.search(r"jarvet: error: (.*)", str(error))
            if said is None:
                raise
            (folder / "failure").write_text(said[1], encoding="utf-8")
            return 1
    (folder / "remarks").write_text("".join(remarks), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
