"""Times Freund and Mitchell's two phases against Qian's one, method by method, on a corpus that has subroutines."""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 5

# A phase's time holds one reading of the clock, which matters on methods that take 100 ns.
PAIRS = """
create view pairs as
select f.subroutines, f.instructions, f.transfer_steps as two_steps, q.transfer_steps as one_steps,
    f.translation_nanos - clock as translation, f.structure_nanos - clock as structure,
    f.dataflow_nanos - clock as dataflow, q.nanos - clock as qian,
    f.min_nanos - 3 * clock as two_least, f.max_nanos - 3 * clock as two_most,
    q.min_nanos - clock as one_least, q.max_nanos - clock as one_most
from timings f join timings q using (archive, entry, method), (select clock_nanos as clock from runs)
where f.strategy = 'freund-mitchell' and q.strategy = 'qian' and f.verdict = 'valid' and q.verdict = 'valid'
"""

FIGURES = {
    "Methods": "format('{:,}', count(*))",
    "Instructions": "format('{:,}', sum(instructions))",
    "`qian`, ns per instruction": "round(sum(qian) / sum(instructions), 1)",
    "`freund-mitchell`: translation": "round(sum(translation) / sum(instructions), 1)",
    "First phase, structure": "round(sum(structure) / sum(instructions), 1)",
    "Second phase, dataflow": "round(sum(dataflow) / sum(instructions), 1)",
    "Both phases, times `qian`": "round(sum(structure + dataflow) / sum(qian), 2)",
    "The same for the median method": "round(median((structure + dataflow) / greatest(qian, 1)), 2)",
    "With translation, times `qian`": "round(sum(translation + structure + dataflow) / sum(qian), 2)",
    "The same from the fastest rounds": "round(sum(two_least) / sum(one_least), 2)",
    "The same from the slowest rounds": "round(sum(two_most) / sum(one_most), 2)",
    "Transfer steps per instruction, `qian`": "round(sum(one_steps) / sum(instructions), 2)",
    "Likewise `freund-mitchell`": "round(sum(two_steps) / sum(instructions), 2)",
}


def main() -> None:
    corpus = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "corpora/legacy")
    with tempfile.TemporaryDirectory() as report:
        flags = f"--scope classpath --strategy freund-mitchell,qian --detail method --repeat {ROUNDS} --fail-on never"
        scan = [str(ROOT / "target/release/jarvet"), "scan", corpus, *flags.split(), "-o", report]
        subprocess.run(scan, stdout=subprocess.DEVNULL, check=True)
        tables = duckdb.connect()
        for table in ["timings", "runs"]:
            tables.read_parquet(f"{report}/{table}/*.parquet").create_view(table)
        tables.execute(PAIRS)
        query = f"select {', '.join(FIGURES.values())} from pairs where subroutines = ?"
        columns = [tables.execute(query, [subroutines]).fetchall()[0] for subroutines in (True, False)]
        clock = tables.execute("select clock_nanos from runs").fetchall()[0][0]
    print("| | With subroutines | Without |\n|---|--:|--:|")
    for name, with_subroutines, without in zip(FIGURES, *columns, strict=True):
        print(f"| {name} | {with_subroutines} | {without} |")
    print(f"\nA reading of the clock took {clock} ns, which is taken off each phase.")


if __name__ == "__main__":
    main()
