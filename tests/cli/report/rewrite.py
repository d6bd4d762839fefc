"""rewrite.py REPORT CHANGE: makes a report look as if another run or release had written it."""

import shutil
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

# What the first release did not write.
LATER_TABLES = ["checks", "initializers"]
LATER_COLUMNS = {"listing", "repeats", "clock_nanos", "shard", "shards", "batch", "min_nanos", "max_nanos"}


def with_many_warnings(findings):
    """Puts more copies of a warning before the rows than a SARIF log may hold."""
    warning = findings["severity"].to_pylist().index("warning")
    return findings.take([warning] * 26_000 + list(range(len(findings))))


def with_many_rare_classes(missing_classes):
    """Adds more names than a report counts exactly."""
    rare = [{"archive": "lib/rest.jar", "missing_class": f"rare/{n}", "classes": 1} for n in range(210_000)]
    return pa.concat_tables([missing_classes, pa.Table.from_pylist(rare, missing_classes.schema)])


def changed(table, table_name, change):
    if change == "newer":
        return table.replace_schema_metadata({"jarvet.format_version": "99"})
    if change == "first-release":
        return table.drop_columns(list(LATER_COLUMNS.intersection(table.column_names)))
    if change == "unfinished" and table_name == "runs":
        return table.set_column(table.column_names.index("complete"), "complete", pa.array([False]))
    if change == "no-methods" and table_name == "timings":
        return table.drop_columns(["method"])
    if change == "flood" and table_name == "findings":
        return with_many_warnings(table)
    if change == "flood" and table_name == "missing_classes":
        return with_many_rare_classes(table)
    return table


def main():
    report = Path(sys.argv[1])
    change = sys.argv[2]

    row_group_size = 5 if change == "small-groups" else None
    for part in report.glob("*/*.parquet"):
        table = changed(pq.read_table(part), part.parent.name, change)
        pq.write_table(table, part, compression="zstd", row_group_size=row_group_size)

    if change == "first-release":
        for name in LATER_TABLES:
            shutil.rmtree(report / name)


if __name__ == "__main__":
    main()
