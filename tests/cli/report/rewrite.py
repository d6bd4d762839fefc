"""rewrite.py REPORT CHANGE: makes a report look as if another run or release had written it."""

import shutil
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

LATER_TABLES = ["checks", "initializers"]
LATER_COLUMNS = {"listing", "repeats", "clock_nanos", "shard", "shards", "batch", "min_nanos", "max_nanos"}

report, change = Path(sys.argv[1]), sys.argv[2]
for part in report.glob("*/*.parquet"):
    table = pq.read_table(part)
    if change == "newer":
        table = table.replace_schema_metadata({"jarvet.format_version": "99"})
    elif change == "first-release":
        table = table.drop_columns(list(LATER_COLUMNS.intersection(table.column_names)))
    elif change == "unfinished" and part.parent.name == "runs":
        table = table.set_column(table.column_names.index("complete"), "complete", pa.array([False]))
    elif change == "flood" and part.parent.name == "findings":
        warning = table["severity"].to_pylist().index("warning")
        table = table.take([warning] * 26_000 + list(range(len(table))))
    elif change == "flood" and part.parent.name == "missing_classes":
        rare = [{"archive": "lib/rest.jar", "missing_class": f"rare/{n}", "classes": 1} for n in range(210_000)]
        table = pa.concat_tables([table, pa.Table.from_pylist(rare, table.schema)])
    pq.write_table(table, part, compression="zstd", row_group_size=5 if change == "small-groups" else None)
if change == "first-release":
    for name in LATER_TABLES:
        shutil.rmtree(report / name)
