//! Pages made from the tables.
