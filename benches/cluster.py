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
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
JARVET = os.environ.get("JARVET", str(ROOT / "target/release/jarvet"))
CORPORA = Path(os.environ.get("CORPORA", ROOT / "corpora"))
ARTIFACTS = 2000
SMALL_CLASS = ".class public A\n.method static m(I)I\niload_0\nireturn\n.end method\n"


def run(*arguments: str | Path) -> tuple[float, float]:
    """Seconds of wall time, and of CPU time."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    ended = subprocess.run([JARVET, *arguments, "--quiet", "--fail-on=never"], check=False)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    if ended.returncode != 0:
        sys.exit(f"jarvet {arguments} failed")
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@contextmanager
def nginx(folder: Path) -> Iterator[str]:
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
            _, cpu = run("scan", source, "--scope=classpath", "--fresh", "--cache=cache", "-o", "out")
            print(f"{source}: {megabytes:.0f} MB in {cpu:.1f} core-seconds, {megabytes / cpu:.1f} MB each", flush=True)


def unchanged(url: str) -> None:
    for source in ("mirror", f"{url}/mirror"):
        scan = ["scan", source, "--cache=cache", "-o", f"night-{len(source)}"]
        run(*scan)
        Path("requests").write_text("")
        _, cpu = run(*scan)
        requests = len(Path("requests").read_text().splitlines()) / ARTIFACTS
        print(f"{source}, unchanged: {1e3 * cpu / ARTIFACTS:.2f} ms of CPU and {requests:.1f} requests an artifact")


def tasks() -> None:
    alone = statistics.median(run("scan", "small.jar", "--shard=0/8", "-o", "shard")[0] for _ in range(9))
    print(f"A shard with next to nothing to verify: {1e3 * alone:.0f} ms")
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    spark = ["spark", "--master=local-cluster[2,1,1024]", "--conf=spark.driver.host=127.0.0.1"]
    spark += ["--conf=spark.ui.enabled=false", "small.jar"]
    few, many = (run(*spark, f"--shards={shards}", "-o", f"spark-{shards}")[0] for shards in (2, 202))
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
