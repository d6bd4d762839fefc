-- For each pair of strategies, the methods and classes that one accepts and the other refuses.
select accepts, refuses, count(*) as disagreements
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/disagreements/*.parquet'),
    unnest(string_split(valid_for, ',')) as one(accepts),
    unnest(string_split(invalid_for, ',')) as other(refuses)
group by all
order by all;
