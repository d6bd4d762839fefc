-- Errors and warnings that are not in the baseline, and not suppressed.
select severity, code, archive, entry, method, strategy, line, message
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/findings/*.parquet')
where not known and suppression is null
    -- Another strategy's error only repeats one of jvm's.
    and (severity = 'warning' or severity = 'error' and coalesce(strategy, 'jvm') = 'jvm')
order by all;
