-- The classes, or with --detail method the methods, that took a strategy longest. Reused rows are left out.
with fresh as (
    select timings.*
    from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/timings/*.parquet') timings
    semi join (
        select archive
        from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/archives/*.parquet')
        where not reused and run_id in (
            select run_id from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/runs/*.parquet')
        )
    ) using (archive)
)
select nanos, strategy, archive, entry, method, instructions, transfer_steps
from fresh
order by nanos desc
limit 50;
