"""Measures what a cluster is sized by: megabytes per core-second, the cost of an unchanged artifact, and of a task.

Needs nginx, spark-submit on PATH, and the corpora. Everything listens on loopback.
"""

import os
import resource
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
JARVET = os.environ.get("JARVET", str(ROOT / "target/release/jarvet"))
CORPORA = Path(os.environ.get("CORPORA", ROOT / "corpora"))
ARTIFACTS = 2000
SMALL_CLASS = """
.class public A
.method static m(I)I
    iload_0
    ireturn
.end method
"""


@dataclass
class Seconds:
    wall: float
    cpu: float


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(*arguments: str | Path) -> Seconds:
    cpu_before = cpu_seconds_of_children()
    started = time.perf_counter()
    ended = subprocess.run([JARVET, *arguments, "--quiet", "--fail-on=never"], check=False)
    wall = time.perf_counter() - started
    if ended.returncode != 0:
        sys.exit(f"jarvet {arguments} failed")
    return Seconds(wall, cpu_seconds_of_children() - cpu_before)


@contextmanager
def nginx(folder: Path) -> Iterator[str]:
    """Serves a folder, and yields its URL. Each request is logged to the file `requests`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    temporary = "".join(f"{kind}_temp_path tmp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; error_log stderr crit; events {} "
        f"http {{ access_log requests; {temporary} server {{ listen 127.0.0.1:{port}; root .; autoindex on; }} }}"
    )
    with subprocess.Popen(["/usr/sbin/nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as server:
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def throughput(url: str) -> None:
    for corpus in ("legacy", "modern"):
        Path(corpus).symlink_to(CORPORA / corpus)
        megabytes = sum(jar.stat().st_size for jar in Path(corpus).glob("*.jar")) / 1e6
        for source in (corpus, f"{url}/{corpus}"):
            cpu = run("scan", source, "--scope=classpath", "--fresh", "--cache=cache", "-o", "out").cpu
            print(f"{source}: {megabytes:.0f} MB in {cpu:.1f} core-seconds, {megabytes / cpu:.1f} MB each", flush=True)


def unchanged(url: str) -> None:
    for source in ("mirror", f"{url}/mirror"):
        scan = ["scan", source, "--cache=cache", "-o", f"night-{len(source)}"]
        run(*scan)

        # Only the second scan is measured, which finds everything unchanged.
        Path("requests").write_text("")
        cpu = run(*scan).cpu
        requests = len(Path("requests").read_text().splitlines()) / ARTIFACTS
        print(f"{source}, unchanged: {1e3 * cpu / ARTIFACTS:.2f} ms of CPU and {requests:.1f} requests an artifact")


def tasks() -> None:
    alone = statistics.median(run("scan", "small.jar", "--shard=0/8", "-o", "shard").wall for _ in range(9))
    print(f"A shard with next to nothing to verify: {1e3 * alone:.0f} ms")

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    spark = ["spark", "--master=local-cluster[2,1,1024]", "--conf=spark.driver.host=127.0.0.1"]
    spark += ["--conf=spark.ui.enabled=false", "small.jar"]
    few = run(*spark, "--shards=2", "-o", "spark-2").wall
    many = run(*spark, "--shards=202", "-o", "spark-202").wall
    # Both runs pay for Spark's start, so the difference is 200 tasks on two cores.
    print(f"Spark: {few:.1f} s for 2 tasks, {many:.1f} s for 202: {2 * (many - few) / 200:.2f} core-seconds a task")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, nginx(Path(scratch)) as url:
        os.chdir(scratch)
        subprocess.run([JARVET, "asm", "-", "-o", "small.jar"], input=SMALL_CLASS, text=True, check=True)
        make_mirror = [sys.executable, str(ROOT / "benches/make_mirror.py"), str(ARTIFACTS), "1", "mirror", "small.jar"]
        subprocess.run(make_mirror, check=True)
        throughput(url)
        unchanged(url)
        tasks()


if __name__ == "__main__":
    main()
