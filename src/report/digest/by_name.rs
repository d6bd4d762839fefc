//! The map in which rows are grouped.

/// A map from names. Its `entry_ref` copies a name only when it is new, and so spares an allocation
/// for each row.
pub type ByName<V> = hashbrown::HashMap<String, V, foldhash::fast::RandomState>;
