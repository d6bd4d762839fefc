//! The names of members, for messages. A summary has only their keys.

use foldhash::HashSet;

use crate::classfile::{ClassFile, Pool, mutf8};
use crate::hierarchy::platform::snapshot;
use crate::limits::hierarchy::SORTED_UNIMPLEMENTED_METHODS;

/// A member as a finding shows it after its class: `size()I` or `count:I`.
pub fn label_of(name: &[u8], descriptor: &[u8]) -> String {
    let separator = if descriptor.starts_with(b"(") { "" } else { ":" };
    format!("{}{separator}{}", mutf8::decode(name), mutf8::decode(descriptor))
}

/// The label of the member that a field or method constant names.
pub fn label_of_reference(pool: &Pool, constant: u16) -> String {
    let parts = pool.reference(constant);
    label_of(pool.text(parts.name), pool.text(parts.descriptor))
}

/// The labels of the abstract or default methods with these keys, sorted. `file` is their class,
/// which is empty for the built-in platform.
pub fn method_labels(file: &[u8], keys: &[u64]) -> Vec<String> {
    let mut labels = match ClassFile::parse(file) {
        Ok(class) => labels_in_class(&class, keys),
        Err(_) => {
            keys.iter().copied().filter_map(snapshot::method_label).map(String::from).collect()
        }
    };
    labels.sort_unstable();
    labels
}

fn labels_in_class(class: &ClassFile, keys: &[u64]) -> Vec<String> {
    let keys: HashSet<_> = keys.iter().collect();
    let methods = class.methods.iter().zip(class.member_keys());
    methods
        .filter(|(_, key)| keys.contains(key))
        .take(SORTED_UNIMPLEMENTED_METHODS)
        .map(|(method, _)| class.member_label(method))
        .collect()
}
