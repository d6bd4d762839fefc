-- Classes by verdict, and by the error that the JVM throws.
select verdict, error, count(*) as classes, count(distinct archive) as archives
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/classes/*.parquet')
group by all
order by classes desc, verdict, error;
