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
from dataclasses import dataclass
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parent.parent
JARVET = os.environ.get("JARVET", str(ROOT / "target/release/jarvet"))
MODERN = ROOT / "corpora/modern"
SMALL_CLASS = """
.class public A
.method static m(I)I
    iload_0
    ireturn
.end method
"""
HOSTILE_CLASS = """
.class A
.method static m()V
    .limit stack 2
    .limit locals 65535
    {body}
.end method
"""


@dataclass
class Measurement:
    seconds: float
    peak_megabytes: int
    counts: str  # The summary's line with the count of each verdict.


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.report = scratch / "report"

    def scan(self, *arguments: str | Path) -> Measurement:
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
        return Measurement(seconds, duckdb.execute(peak).fetchall()[0][0], counts)

    def median_seconds(self, runs: int, *variants: list[str | Path]) -> list[float]:
        """The variants take turns, so that a machine that drifts slows all alike."""
        rounds = [[self.scan(*variant).seconds for variant in variants] for _ in range(runs)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def assemble(self, source: str) -> bytes:
        output = self.scratch / "assembled.class"
        subprocess.run([JARVET, "asm", "-", "-o", output], input=source, text=True, check=True)
        return output.read_bytes()

    def threads(self) -> None:
        largest = max(MODERN.iterdir(), key=count_classes)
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

        one = self.scan(MODERN)
        ten = self.scan(self.scratch / "ten")
        print(
            f"modern, default scope: {one.seconds:.1f} s, {one.peak_megabytes} MB; "
            f"ten copies: {ten.seconds:.1f} s, {ten.peak_megabytes} MB"
        )

    def tiny_jars(self) -> None:
        jar = zipped({"A.class": self.assemble(SMALL_CLASS)})
        for number in range(100_000):
            path = self.scratch / f"tiny/{number // 100}/{number}.jar"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(jar)

        scan = self.scan(self.scratch / "tiny")
        parts = len(list(self.report.glob("*/*.parquet")))
        print(f"100,000 tiny jars: {scan.seconds:.1f} s, {scan.peak_megabytes} MB, {parts} part files; {scan.counts}")

    def start_up(self) -> None:
        jar = min(MODERN.glob("slf4j-api-*.jar"))
        print(f"{jar.name} alone: {1000 * self.median_seconds(21, [jar])[0]:.1f} ms")

    def hostile(self) -> None:
        folder = self.scratch / "hostile"
        folder.mkdir()
        good = self.assemble(SMALL_CLASS)
        (folder / "good.jar").write_bytes(zipped({"A.class": good}))

        # This entry starts like a class, and inflates to 1,500 MB.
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
            source = HOSTILE_CLASS.format(body=body)
            (folder / f"{name}.jar").write_bytes(zipped({"A.class": self.assemble(source)}))

        for path in [*sorted(folder.iterdir()), folder]:
            scan = self.scan(path)
            print(f"{path.name}: {scan.seconds:.2f} s, {scan.peak_megabytes} MB; {scan.counts}")


def count_classes(jar: Path) -> int:
    with zipfile.ZipFile(jar) as archive:
        return len([name for name in archive.namelist() if ".class" in name])


def zipped(entries: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as jar:
        for path, data in entries.items():
            jar.writestr(path, data)
    return buffer.getvalue()


def repeat(count: int, *lines: str) -> list[str]:
    """The lines `count` times over, with `{n}` and `{next}` numbered."""
    return [line.format(n=n, next=n + 1) for n in range(count) for line in lines]


def hostile_methods() -> dict[str, str]:
    """Method bodies that would cost a naive verifier quadratic or exponential time or memory."""
    methods = {
        "sparse-locals": [
            "iconst_0",
            "istore 65534",
            *repeat(20_000, "goto b{n}", "b{n}:"),
            "return",
        ],
        "dense-locals": [
            *repeat(6_000, "iconst_0", "istore {n}"),
            *repeat(11_000, "goto b{n}", "b{n}:"),
            "return",
        ],
        "handlers": [
            *repeat(4_000, ".catch all from b0 to end using h{n}"),
            *repeat(4_000, "b{n}: iconst_0", "istore_0", "fconst_0", "fstore_0"),
            "end: return",
            *repeat(4_000, "h{n}: athrow"),
        ],
        "nested-subroutines": [
            "jsr s0",
            "return",
            *repeat(2_000, "s{n}: astore {n}", "jsr s{next}", "ret {n}"),
            "s2000: return",
        ],
        "doubled-subroutines": [
            "jsr s0",
            "return",
            *repeat(60, "s{n}: astore {n}", "jsr s{next}", "jsr s{next}", "ret {n}"),
            "s60: astore 60",
            "ret 60",
        ],
    }
    return {name: "\n".join(lines) for name, lines in methods.items()}


def main() -> None:
    for name in sys.argv[1:] or ["threads", "corpus", "tiny_jars", "start_up", "hostile"]:
        with tempfile.TemporaryDirectory() as scratch:
            getattr(Bench(Path(scratch)), name)()


if __name__ == "__main__":
    main()
