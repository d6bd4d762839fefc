"""Times the inflate-only floor, jarvet and other verifiers on the reference corpora, as whole processes."""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE_WITH_CLASS_FILE_API = 24


@dataclass
class Contender:
    name: str
    command: list[str]
    runs: int
    seconds: list[float] = field(default_factory=list)
    peak_kilobytes: int = 0
    classes: str = ""

    def run(self) -> None:
        started = time.perf_counter()
        process = subprocess.Popen(self.command, stdout=subprocess.PIPE, text=True)
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        self.seconds.append(time.perf_counter() - started)

        counted = re.search(r"([\d,]+) classes", output)
        # jarvet's status is 1 here, since both corpora hold invalid classes.
        if os.waitstatus_to_exitcode(status) not in (0, 1) or not counted:
            sys.exit(f"{self.name} failed:\n{output}")
        self.classes = f"{int(counted[1].replace(',', '')):,}"
        self.peak_kilobytes = max(self.peak_kilobytes, usage.ru_maxrss)


def java_release(java: str) -> int:
    version = subprocess.run([java, "-version"], capture_output=True, text=True, check=True).stderr
    found = re.search(r'version "(\d+)', version)
    return int(found[1]) if found else 0


def peers(corpus: str, asm: str, runs: int) -> list[Contender]:
    def peer(name: str, java: str, mode: str) -> Contender:
        return Contender(name, [java, "-cp", asm, str(ROOT / "benches/PeerRun.java"), mode, corpus], runs)

    found = [
        peer("ASM BasicVerifier", "java", "asm-basic"),
        peer("ASM SimpleVerifier", "java", "asm-simple"),
        peer(f"HotSpot {java_release('java')} linking", "java", "hotspot"),
    ]

    # PeerRun.java is run from its source, so the runtimes of `make setup`, which lack a compiler, do not serve.
    installed = ["java", *map(str, Path("/usr/lib/jvm").glob("*/bin/java"))]
    release, newest = max((java_release(java), java) for java in installed)
    if release >= FIRST_RELEASE_WITH_CLASS_FILE_API:
        found.append(peer(f"JDK {release} ClassFile.verify", newest, "classfile"))
    else:
        print("ClassFile.verify is left out: it needs Java 24 or later", file=sys.stderr)
    return found


def compare(corpus: Path, options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report"
        scan = [str(ROOT / "target/release/jarvet"), "scan", str(corpus), "--scope", "classpath", "-o", str(report)]
        floor = Contender(
            "floor: inflate only", [str(ROOT / "target/release/examples/floor"), str(corpus)], options.runs
        )
        contenders = [
            floor,
            Contender("jarvet --strategy jvm", [*scan, "--strategy", "jvm"], options.runs),
            Contender("jarvet, all four", scan, options.runs),
            *(peers(str(corpus), options.asm, options.peer_runs) if options.peer_runs else []),
        ]
        subprocess.run(floor.command, stdout=subprocess.DEVNULL, check=True)  # fills the page cache
        # Rounds, so that a machine that drifts slows all alike. No report is left for a scan to reuse.
        for round_number in range(max(options.runs, options.peer_runs)):
            for contender in contenders:
                if round_number < contender.runs:
                    contender.run()
                    shutil.rmtree(report, ignore_errors=True)
    print_table(corpus, floor, contenders)


def print_table(corpus: Path, floor: Contender, contenders: list[Contender]) -> None:
    print(f"\n| `{corpus.name}` | Median | Range | Times the floor | Peak memory | Classes |")
    print("|---|--:|--:|--:|--:|--:|")
    for each in contenders:
        median = statistics.median(each.seconds)
        spread = f"{min(each.seconds):.2f} to {max(each.seconds):.2f}" if each.runs > 1 else "one run"
        ratio = median / statistics.median(floor.seconds)
        memory = f"{each.peak_kilobytes // 1024:,} MB"
        print(f"| {each.name} | {median:.2f} s | {spread} | {ratio:.1f} | {memory} | {each.classes} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="*", type=Path, default=[ROOT / "corpora/legacy", ROOT / "corpora/modern"])
    parser.add_argument("--runs", type=int, default=7, help="of the floor and of jarvet")
    parser.add_argument("--peer-runs", type=int, default=2, help="of each other verifier; 0 leaves them out")
    parser.add_argument("--asm", default="/usr/share/java/asm-all.jar", help="ASM's jar")
    options = parser.parse_args()
    for corpus in options.corpora:
        compare(corpus, options)


if __name__ == "__main__":
    main()
