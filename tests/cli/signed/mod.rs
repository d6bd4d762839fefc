//! Signed jars fail a scan exactly where the JVM throws `SecurityException`.

mod contents;
mod damage;
mod hostile;
mod loaders;
mod scans;
mod signing;
