-- Each strategy's time, throughput and exact percentiles, for classes or methods with code. Reused rows are left out.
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
select strategy, sum(nanos) / 1e6 as milliseconds,
    sum(nanos) / sum(instructions) as nanos_per_instruction,
    sum(transfer_steps) / sum(instructions) as steps_per_instruction,
    quantile_disc(nanos, 0.5) filter (instructions > 0) as p50_nanos,
    quantile_disc(nanos, 0.9) filter (instructions > 0) as p90_nanos,
    quantile_disc(nanos, 0.99) filter (instructions > 0) as p99_nanos
from fresh
group by strategy
order by milliseconds;
