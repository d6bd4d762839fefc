//! Running shards as the tasks of a Spark job.
