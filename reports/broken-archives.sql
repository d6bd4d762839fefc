-- A line for each archive that has an error, the worst first.
select archive, count(*) as errors, count(distinct entry) as classes, list_sort(list(distinct code)) as codes
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/findings/*.parquet')
-- Another strategy's error only repeats one of jvm's.
where severity = 'error' and coalesce(strategy, 'jvm') = 'jvm' and suppression is null
group by archive
order by errors desc, archive;
