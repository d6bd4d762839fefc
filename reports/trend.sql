-- A line for each run. To compare several reports, set the variable to a pattern such as 'nights/*'.
select strftime(make_timestamp(epoch_us(start)), '%Y-%m-%d %H:%M:%S') as start_utc, tool_version, complete, archives,
    reused_archives, classes, wall_nanos / 1e9 as seconds, peak_memory_bytes / 1e6 as peak_megabytes
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/runs/*.parquet', union_by_name = true)
order by start;
