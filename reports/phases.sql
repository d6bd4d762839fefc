-- Nanoseconds per instruction in each phase, with and without subroutines. Reused rows are left out.
-- Freund-Mitchell's two phases are structure and dataflow.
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
select strategy, subroutines, count(*) as timed,
    sum(frame_check_nanos) / sum(instructions) as frame_check,
    sum(translation_nanos) / sum(instructions) as translation,
    sum(structure_nanos) / sum(instructions) as structure,
    sum(dataflow_nanos) / sum(instructions) as dataflow,
    sum(nanos) / sum(instructions) as total
from fresh
where instructions > 0
group by all
order by all;
