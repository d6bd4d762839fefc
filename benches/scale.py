"""Measures how a scan scales: with threads, with the corpus, with the number of jars, and on hostile input."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parent.parent
JARVET = os.environ.get("JARVET", str(ROOT / "target/release/jarvet"))
MODERN = ROOT / "corpora/modern"
SMALL_CLASS = ".class public A\n.method static m(I)I\niload_0\nireturn\n.end method\n"


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.report = scratch / "report"

    def scan(self, *arguments: str | Path) -> tuple[float, int, str]:
        """Seconds, peak megabytes and the summary's line of counts."""
        shutil.rmtree(self.report, ignore_errors=True)
        started = time.perf_counter()
        process = subprocess.Popen([JARVET, "scan", *arguments, "-o", self.report], stdout=subprocess.PIPE, text=True)
        summary = process.stdout.read() if process.stdout else ""
        _, status, _ = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if os.waitstatus_to_exitcode(status) not in (0, 1):
            sys.exit(f"the scan of {arguments} failed")
        # The kernel's figure for a child starts at this script's own size, so jarvet's record of itself is used.
        peak = f"select peak_memory_bytes >> 20 from '{self.report}/runs/*.parquet'"
        counts = next(line for line in summary.splitlines() if " valid, " in line)
        return seconds, duckdb.execute(peak).fetchall()[0][0], counts

    def median_seconds(self, runs: int, *variants: list[str | Path]) -> list[float]:
        rounds = [[self.scan(*variant)[0] for variant in variants] for _ in range(runs)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def assemble(self, source: str) -> bytes:
        output = self.scratch / "assembled.class"
        subprocess.run([JARVET, "asm", "-", "-o", output], input=source, text=True, check=True)
        return output.read_bytes()

    def threads(self) -> None:
        largest = max(
            MODERN.iterdir(), key=lambda jar: sum(".class" in name for name in zipfile.ZipFile(jar).namelist())
        )
        for name, path, runs in [("modern", MODERN, 3), (largest.name, largest, 7)]:
            scan: list[str | Path] = [path, "--scope", "classpath"]
            one, two = self.median_seconds(runs, [*scan, "-j1"], [*scan, "-j2"])
            print(f"{name}: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f} times as fast")

    def corpus(self) -> None:
        for copy in range(10):
            folder = self.scratch / "ten" / str(copy)
            folder.mkdir(parents=True)
            for jar in MODERN.iterdir():
                (folder / jar.name).symlink_to(jar)
        one, ten = self.scan(MODERN), self.scan(self.scratch / "ten")
        print(f"modern, default scope: {one[0]:.1f} s, {one[1]} MB; ten copies: {ten[0]:.1f} s, {ten[1]} MB")

    def tiny_jars(self) -> None:
        jar = zipped({"A.class": self.assemble(SMALL_CLASS)})
        for number in range(100_000):
            path = self.scratch / f"tiny/{number // 100}/{number}.jar"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(jar)
        seconds, megabytes, counts = self.scan(self.scratch / "tiny")
        parts = len(list(self.report.glob("*/*.parquet")))
        print(f"100,000 tiny jars: {seconds:.1f} s, {megabytes} MB, {parts} part files; {counts}")

    def start_up(self) -> None:
        jar = min(MODERN.glob("slf4j-api-*.jar"))
        print(f"{jar.name} alone: {1000 * self.median_seconds(21, [jar])[0]:.1f} ms")

    def hostile(self) -> None:
        folder, good = self.scratch / "hostile", self.assemble(SMALL_CLASS)
        folder.mkdir()
        (folder / "good.jar").write_bytes(zipped({"A.class": good}))
        large = zipfile.ZipFile(folder / "large.jar", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        with large, large.open("Large.class", "w") as entry:
            entry.write(good[:8])
            for _ in range(1500):
                entry.write(bytes(1 << 20))
        deep = zipped({"A.class": good})
        for _ in range(200):
            deep = zipped({"in.jar": deep})
        (folder / "deep.jar").write_bytes(deep)
        for name, body in hostile_methods().items():
            source = f".class A\n.method static m()V\n.limit stack 2\n.limit locals 65535\n{body}.end method\n"
            (folder / f"{name}.jar").write_bytes(zipped({"A.class": self.assemble(source)}))
        for path in [*sorted(folder.iterdir()), folder]:
            seconds, megabytes, counts = self.scan(path)
            print(f"{path.name}: {seconds:.2f} s, {megabytes} MB; {counts}")


def zipped(entries: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as jar:
        for path, data in entries.items():
            jar.writestr(path, data)
    return buffer.getvalue()


def hostile_methods() -> dict[str, str]:
    def repeat(count: int, text: str) -> str:
        return "".join(text.format(n=n, next=n + 1) for n in range(count))

    return {
        "sparse-locals": "iconst_0\nistore 65534\n" + repeat(20_000, "goto b{n}\nb{n}:\n") + "return\n",
        "dense-locals": repeat(6_000, "iconst_0\nistore {n}\n") + repeat(11_000, "goto b{n}\nb{n}:\n") + "return\n",
        "handlers": repeat(4_000, ".catch all from b0 to end using h{n}\n")
        + repeat(4_000, "b{n}: iconst_0\nistore_0\nfconst_0\nfstore_0\n")
        + "end: return\n"
        + repeat(4_000, "h{n}: athrow\n"),
        "nested-subroutines": "jsr s0\nreturn\n"
        + repeat(2_000, "s{n}: astore {n}\njsr s{next}\nret {n}\n")
        + "s2000: return\n",
        "doubled-subroutines": "jsr s0\nreturn\n"
        + repeat(60, "s{n}: astore {n}\njsr s{next}\njsr s{next}\nret {n}\n")
        + "s60: astore 60\nret 60\n",
    }


def main() -> None:
    for name in sys.argv[1:] or ["threads", "corpus", "tiny_jars", "start_up", "hostile"]:
        with tempfile.TemporaryDirectory() as scratch:
            getattr(Bench(Path(scratch)), name)()


if __name__ == "__main__":
    main()
