-- Median time by size of the class or method, in powers of two. Reused rows are left out.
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
select strategy, 1::bigint << floor(log2(instructions))::int as from_instructions, count(*) as timed,
    quantile_disc(nanos, 0.5) as median_nanos
from fresh
where instructions > 0
group by all
order by all;
