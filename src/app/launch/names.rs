//! The names of classes as text, which is how manifests and the paths of entries have them.

/// The name of a class with slashes, as class files spell it.
pub fn internal_name(name: &str) -> String {
    name.replace('.', "/")
}

/// The package of a class, or the folder of a resource.
pub fn package_name(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(package, _)| package)
}
