-- The Java release that each archive's classes need, leaving out module descriptors and multi-release copies.
select archive, max(major) - 44 as newest_release, min(major) - 44 as oldest_release, count(*) as classes
from read_parquet(coalesce(getvariable('report'), 'reports/latest') || '/classes/*.parquet')
where major is not null and entry not like 'META-INF/versions/%' and entry not like '%module-info.class'
group by archive
order by newest_release desc, archive;
