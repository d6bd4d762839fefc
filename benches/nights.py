#!/usr/bin/env python3
"""Time the nights of a mirror that make_mirror.py has written, against `find` over the same files.

It scans once, then times unchanged nights and nights with new releases, which it removes again.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

NEW_RELEASES = 100


@dataclass(frozen=True)
class Cost:
    seconds: float
    processor_seconds: float
    peak_mebibytes: int
    note: str = ""


def measure(command: list[str | Path], output: int) -> tuple[Cost, bytes]:
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=output)
    printed = child.stdout.read() if child.stdout else b""
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"{command[0]} failed")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024), printed


class Bench:
    def __init__(self, jarvet: Path, mirror: Path, report: Path) -> None:
        self.jarvet = jarvet
        self.mirror = mirror
        self.report = report
        self.random = random.Random(1)
        self.added: list[Path] = []
        self.find_seconds = 0.0

    def find(self) -> Cost:
        return measure(["find", self.mirror, "-printf", "%s %T@"], subprocess.DEVNULL)[0]

    def scan(self, output: Path) -> Cost:
        flags = ["--quiet", "--format=json", "--no-config", f"--output={output}", f"--baseline={self.report}"]
        cost, printed = measure([self.jarvet, "scan", self.mirror, *flags], subprocess.PIPE)
        summary = json.loads(printed)
        note = f"{summary['archives'] - summary['reused_archives']:,} of {summary['archives']:,} verified"
        return Cost(cost.seconds, cost.processor_seconds, cost.peak_mebibytes, note)

    def scan_into_new_folder(self) -> Cost:
        with tempfile.TemporaryDirectory(dir=self.report.parent) as output:
            return self.scan(Path(output))

    def publish_release(self) -> None:
        """Gives a module of any project a newer version, which is inside the ranges that ask for it."""
        group = self.random.choice(sorted((self.mirror / "org/example").iterdir()))
        project = self.random.choice(sorted(group.iterdir()))
        module = self.random.choice(sorted(project.glob("p*-m*")))
        old = min(module.iterdir())
        new = module / f"1.9.{len(self.added)}"
        new.mkdir()
        self.added.append(new)
        for file in old.iterdir():
            content = file.read_bytes()
            if file.suffix == ".pom":
                pom = content.decode().replace(f">{old.name}<", f">{new.name}<", 1)
                content = pom.replace("${project.version}", old.name).encode()
            (new / file.name.replace(old.name, new.name)).write_bytes(content)

    def scan_with_releases(self) -> Cost:
        for _ in range(NEW_RELEASES):
            self.publish_release()
        # A scan does not trust the time of a file that has only just been written.
        time.sleep(0.1)
        return self.scan(self.report)

    def show(self, name: str, costs: list[Cost]) -> None:
        seconds = statistics.median(cost.seconds for cost in costs)
        self.find_seconds = self.find_seconds or seconds
        spread = f"{min(cost.seconds for cost in costs):.2f} to {max(cost.seconds for cost in costs):.2f}"
        print(
            f"{name:<32}{seconds:7.2f} s ({spread}), {seconds / self.find_seconds:.2f} times find,",
            f"{statistics.median(cost.processor_seconds for cost in costs):.1f} core-seconds,",
            f"{max(cost.peak_mebibytes for cost in costs)} MiB",
            *(f"; {cost.note}" for cost in costs if cost.note),
            flush=True,
        )

    def run(self, rounds: int) -> None:
        self.find()
        self.show("find", [self.find() for _ in range(rounds)])
        self.show("first night", [self.scan(self.report)])
        files = [file for file in self.report.rglob("*") if file.is_file()]
        print(f"the report has {len(files):,} files of {sum(file.stat().st_size for file in files) / 1e6:.0f} MB")
        self.show("second night", [self.scan(self.report)])
        self.show("unchanged", [self.scan(self.report) for _ in range(rounds)])
        self.show("unchanged, into a new folder", [self.scan_into_new_folder() for _ in range(rounds)])
        try:
            self.show(f"{NEW_RELEASES} new releases", [self.scan_with_releases() for _ in range(rounds)])
        finally:
            for folder in self.added:
                shutil.rmtree(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", type=Path)
    parser.add_argument("report", type=Path, help="a new folder, or the report of an earlier run to go on from")
    parser.add_argument("--jarvet", type=Path, default=Path("target/release/jarvet"))
    parser.add_argument("--rounds", type=int, default=3, help="how often each of the later nights is timed")
    arguments = parser.parse_args()
    Bench(arguments.jarvet.resolve(), arguments.mirror, arguments.report).run(arguments.rounds)


if __name__ == "__main__":
    main()
