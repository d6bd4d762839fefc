"""Runs `jarvet spark` on two executor processes, on loopback. `run` beside this file starts it."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import pyspark

JARVET = sys.argv[1]
SPARK_HOME = Path(pyspark.__file__).parent
ENVIRONMENT = os.environ | {
    "SPARK_HOME": str(SPARK_HOME),
    "SPARK_LOCAL_IP": "127.0.0.1",
    "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
    "PYSPARK_PYTHON": sys.executable,
}
ON_LOOPBACK = ["--conf=spark.driver.host=127.0.0.1", "--conf=spark.ui.enabled=false"]
TWO_EXECUTORS = ["--master=local-cluster[2,1,1024]", *ON_LOOPBACK]
SHARDS = 8
BROKEN = ".class public {}\n.method static m()V\npop\nreturn\n.end method\n"


def jarvet(*arguments, status):
    ended = subprocess.run([JARVET, *arguments], env=ENVIRONMENT, capture_output=True, text=True, check=False)
    assert ended.returncode == status, (arguments, ended.returncode, ended.stdout, ended.stderr)
    return ended


def publish_broken(name):
    Path("broken.j").write_text(BROKEN.format(name))
    jarvet("asm", "broken.j", "-o", f"jars/{name}.jar", status=0)


def assert_same_rows(report, other):
    total = 0
    for table in (path.name for path in Path(other).iterdir() if path.name[0] != "." and "runs" not in path.name):
        lasting = "columns(lambda c: c not like '%nanos' and c not in ('run_id', 'reused', 'known'))"
        one, two = (f"select {lasting} from '{each}/{table}/*.parquet'" for each in (report, other))
        differing = duckdb.sql(f"({one} except all {two}) union all ({two} except all {one}) limit 3").fetchall()
        assert not differing, (table, differing)
        total += duckdb.sql(f"select count(*) from ({one})").fetchall()[0][0]
    shards = duckdb.sql(f"select shard from '{report}/runs/*.parquet' where complete order by 1").fetchall()
    assert total > 0 and shards == [(shard,) for shard in range(SHARDS)], shards
    print(f"{total:,} rows equal those of a single scan", flush=True)


def descendants(pid):
    """Each as the chain of (pid, command line) that leads to it."""
    try:
        children = [int(each) for task in Path(f"/proc/{pid}/task").iterdir() for each in read(task / "children")]
    except OSError:
        return
    for child in children:
        link = (child, " ".join(read(Path(f"/proc/{child}/cmdline"))))
        yield [link]
        yield from ([link, *chain] for chain in descendants(child))


def read(path):
    try:
        return path.read_text().split()
    except OSError:
        return []


def kill_a_working_executor(driver):
    """Waits until some shards are done, and another has written a part of its rows."""
    while driver.poll() is None:
        for chain in descendants(driver.pid) if len(list(Path("out/archives").glob("*.parquet"))) >= 2 else []:
            shard = chain[-1][1].partition("--shard=")[2].partition("/")[0]
            if shard and list(Path("out/timings").glob(f".part-*_{shard}of*")):
                executor = next(pid for pid, command in chain if "CoarseGrainedExecutorBackend" in command)
                os.kill(executor, signal.SIGKILL)
                with contextlib.suppress(ProcessLookupError):
                    os.kill(chain[-1][0], signal.SIGKILL)
                return
        time.sleep(0.005)
    raise AssertionError(f"the job ended before an executor could be killed: {Path('log').read_text()}")


def first_night_with_an_executor_killed(flags):
    single = json.loads(jarvet("scan", *flags, "-o", "single", status=1).stdout)
    command = [JARVET, "spark", *TWO_EXECUTORS, f"--shards={SHARDS}", *flags, "-o", "out"]
    with (
        Path("log").open("w") as log,
        subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=log) as driver,
    ):
        kill_a_working_executor(driver)
        summary = driver.communicate()[0]
    assert driver.returncode == 1 and "Lost executor" in Path("log").read_text(), Path("log").read_text()
    for key in ("archives", "classes", "methods", "findings", "failures", "disagreements"):
        assert json.loads(summary)[key] == single[key], key
    assert_same_rows("out", "single")


def second_night_with_a_baseline(flags):
    publish_broken("New")
    secret = "--conf=spark.executorEnv.WORD=s3cr3t"
    ended = jarvet("spark", *TWO_EXECUTORS, secret, *flags, "-o", "out", "--baseline=out", status=1)
    summary = json.loads(ended.stdout)
    assert [fault["archive"] for fault in summary["first_faults"]] == ["jars/New.jar"], summary
    assert summary["reused_archives"] == summary["archives"] - 1, summary
    assert "s3cr3t" not in str(duckdb.sql("select arguments from 'out/runs/*.parquet'").fetchall())
    assert "1 added, 0 removed, 0 changed" in jarvet("diff", "single", "out", status=1).stdout
    jarvet("report", "out", "-o", "report.html", status=0)
    assert "New.jar" in Path("report.html").read_text()
    jarvet("scan", *flags, "-o", "single", status=1)
    assert_same_rows("out", "single")


def a_task_that_fails_says_why():
    shutil.rmtree("jars")
    Path("jars").mkdir()
    ended = jarvet("spark", "--master=local[1]", *ON_LOOPBACK, "jars", "-o", "out", "--quiet", status=2)
    assert "had archives and now has none" in ended.stderr and len(ended.stderr) < 1000, ended.stderr
    jarvet("diff", "single", "out", status=0)


def main():
    small = [jar for jar in sorted((SPARK_HOME / "jars").iterdir()) if 200_000 < jar.stat().st_size < 1_000_000]
    jars = sorted(Path(sys.argv[2]).glob("*.jar")) if sys.argv[2:] else small
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("jars").mkdir()
        for jar in jars:
            Path("jars", jar.name).symlink_to(jar)
        publish_broken("Old")
        publish_broken("Excused")
        Path("jarvet.toml").write_text('release = 17\n[[suppress]]\nclass = "Excused"\nreason = "A test"\n')
        first_night_with_an_executor_killed(["jars", "--scope=classpath", "--format=json"])
        # In scope classpath a new jar would change the class path of all.
        jarvet("scan", "jars", "-o", "single", status=1)
        for shard in range(SHARDS):
            jarvet("scan", "jars", "-o", "out", f"--shard={shard}/{SHARDS}", "--fail-on=never", status=0)
        second_night_with_a_baseline(["jars", "--format=json"])
        a_task_that_fails_says_why()
    # The executors' copies of the binary.
    shutil.rmtree(SPARK_HOME / "work", ignore_errors=True)


main()
