-- The absent classes that leave most classes undecided.
select missing_class, sum(classes) as undecided_classes, count(*) as archives
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/missing_classes/*.parquet')
group by missing_class
order by undecided_classes desc, missing_class
limit 50;
