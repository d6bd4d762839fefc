-- Disagreements by cause, with what their witnesses say. Unexplained ones come first.
select kind, count(*) as disagreements,
    count(*) filter (witness = 'safe') as safe,
    count(*) filter (witness = 'unsafe') as unsafe,
    count(*) filter (witness = 'unknown') as unknown
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/disagreements/*.parquet')
group by kind
order by kind <> 'unexplained', disagreements desc, kind;
