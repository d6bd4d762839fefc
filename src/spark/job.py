"""Runs the shards of a jarvet scan as the tasks of one Spark job. `jarvet spark` submits it.

The folder in the first argument has the binary, the job's description and a list of inputs for each shard.
"""

import re
import subprocess
import sys
from pathlib import Path

from pyspark import SparkConf, SparkContext, SparkFiles, TaskContext  # type: ignore[import-not-found, unused-ignore]


def run_shard(task: tuple[list[str], bytes]) -> str:
    """Scans one shard on an executor, and returns what jarvet printed: the task's remarks."""
    flags, inputs = task
    context = TaskContext.get()
    command = [SparkFiles.get("jarvet"), "spark", "--no-config", "--files-from=-", *flags]
    command += [f"--task={SparkFiles.get('job.json')}", f"--jobs={context.cpus() if context else 1}"]
    ended = subprocess.run(command, input=inputs, capture_output=True, check=False)
    if ended.returncode != 0:
        raise RuntimeError(f"status {ended.returncode}: {ended.stderr.decode(errors='replace')}")
    return ended.stdout.decode()


def main(folder: Path, shards: int) -> int:
    """Runs all shards, and leaves the file `remarks` or `failure` in the folder."""
    tasks = []
    for index in range(shards):
        flags = [f"--shard={index}/{shards}"]
        walked = folder / f"walked-{index}"
        if walked.exists():
            tasks.append(([*flags, "--walked"], walked.read_bytes()))
        else:
            tasks.append((flags, (folder / "listed").read_bytes()))

    with SparkContext(conf=SparkConf()) as spark:
        spark.addFile(str(folder / "jarvet"))
        spark.addFile(str(folder / "job.json"))
        try:
            remarks = spark.parallelize(tasks, shards).map(run_shard).collect()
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
