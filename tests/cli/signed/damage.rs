//! What happens to jars after they are signed.

use super::contents::{
    JarContents, JarEntry, MAIN_SECTION, MANIFEST, REPEATED, SERVICE_FILE, empty_class,
    patched_class, section,
};

pub struct Damage {
    pub name: &'static str,
    pub apply: fn(&mut JarContents),
}

/// These show whether a kind of signature counts, and whether it is verified rightly.
pub const BASIC_DAMAGES: [Damage; 5] = [
    Damage { name: "intact", apply: |_| {} },
    Damage { name: "class-changed", apply: change_class },
    Damage { name: "shaded", apply: shade },
    Damage { name: "file-changed", apply: |jar| jar.edit(".SF", add_main_attribute) },
    Damage { name: "signature-changed", apply: change_signature },
];

pub const FURTHER_DAMAGES: [Damage; 29] = [
    Damage { name: "class-added", apply: |jar| jar.put("p/D.class", empty_class("p/D")) },
    Damage { name: "package-added", apply: |jar| jar.put("r/D.class", empty_class("r/D")) },
    Damage {
        name: "class-removed",
        apply: |jar| jar.entries.retain(|entry| entry.path != "p/A.class"),
    },
    Damage { name: "class-garbled", apply: |jar| jar.put("q/C.class", "no class") },
    Damage { name: "version-changed", apply: |jar| put_version(jar, 11, "p/B") },
    Damage { name: "version-added", apply: |jar| put_version(jar, 17, "p/A") },
    Damage { name: "whole-package-versioned", apply: |jar| put_version(jar, 11, "q/C") },
    Damage { name: "resource-changed", apply: |jar| jar.put("caf\u{e9}.txt", "") },
    Damage { name: "resource-filled", apply: |jar| jar.put("empty.txt", "text") },
    Damage { name: "stored-and-resource-changed", apply: store_and_change_resource },
    Damage { name: "after-an-older-pair", apply: add_older_pair },
    Damage { name: "main-changed", apply: |jar| jar.edit(MANIFEST, add_main_attribute) },
    Damage { name: "section-changed", apply: change_section },
    Damage { name: "section-added", apply: |jar| append(jar, &section("x.txt", b"")) },
    Damage { name: "section-repeated", apply: |jar| append(jar, &section("p/A.class", b"")) },
    Damage { name: "package-section-added", apply: |jar| append(jar, "Name: q/\r\nA: b\r\n\r\n") },
    Damage { name: "blank-line-added", apply: |jar| append(jar, "\r\n") },
    Damage { name: "line-ends-changed", apply: change_line_ends },
    Damage { name: "manifest-removed", apply: remove_manifest },
    Damage { name: "second-manifest", apply: add_second_manifest },
    Damage { name: "file-of-version-2", apply: |jar| jar.edit(".SF", raise_version) },
    Damage { name: "file-malformed", apply: |jar| jar.edit(".SF", |text| format!("?\r\n{text}")) },
    Damage { name: "shaded-without-file", apply: shade_without_file },
    Damage { name: "shaded-without-block", apply: shade_without_block },
    Damage { name: "shaded-with-cut-block", apply: shade_with_cut_block },
    Damage { name: "shaded-in-lower-case", apply: |jar| shade_and_rename(jar, str::to_lowercase) },
    Damage { name: "shaded-in-subfolder", apply: |jar| shade_and_rename(jar, into_subfolder) },
    Damage { name: "shaded-elsewhere", apply: |jar| shade_and_rename(jar, out_of_meta_inf) },
    Damage { name: "class-changed-and-reversed", apply: change_class_and_reverse },
];

pub fn change_class(jar: &mut JarContents) {
    jar.put("p/A.class", patched_class("p/A"));
}

/// Shading writes a manifest of its own, and copies all other entries.
pub fn shade(jar: &mut JarContents) {
    jar.put(MANIFEST, add_main_attribute(MAIN_SECTION));
}

fn add_main_attribute(text: &str) -> String {
    text.replacen("\r\n", "\r\nMain-Class: p.A\r\n", 1)
}

fn raise_version(text: &str) -> String {
    text.replacen("1.0", "2.0", 1)
}

/// A block ends with a signature: its signer's, or that of its timestamp.
fn change_signature(jar: &mut JarContents) {
    let block = jar.block_mut();
    let position = block.len() - 8;
    block[position] ^= 1;
}

fn put_version(jar: &mut JarContents, release: u16, name: &str) {
    jar.put(&format!("META-INF/versions/{release}/{name}.class"), patched_class(name));
}

fn change_section(jar: &mut JarContents) {
    jar.edit(MANIFEST, |text| text.replace("p/A.class\r\n", "p/A.class\r\nA: b\r\n"));
}

fn append(jar: &mut JarContents, text: &str) {
    jar.bytes_mut(MANIFEST).extend(text.as_bytes());
}

fn change_line_ends(jar: &mut JarContents) {
    jar.edit(MANIFEST, |text| text.replace('\r', ""));
}

fn store_and_change_resource(jar: &mut JarContents) {
    jar.method = zip::CompressionMethod::Stored;
    jar.put(SERVICE_FILE, "p.A\n");
}

/// Merged jars can have several signatures of one name. This puts one that does not fit first.
fn add_older_pair(jar: &mut JarContents) {
    let mut older = jar.clone();
    change_signature(&mut older);
    older.entries.retain(JarEntry::is_of_signature);
    for JarEntry { path, .. } in &mut older.entries {
        *path = path.replace("META-INF/", REPEATED);
    }
    jar.entries.splice(..0, older.entries);
}

fn remove_manifest(jar: &mut JarContents) {
    change_class(jar);
    jar.entries.retain(|entry| entry.path != MANIFEST);
}

fn add_second_manifest(jar: &mut JarContents) {
    shade(jar);
    jar.put("META-INF/manifest.mf", MAIN_SECTION);
}

fn shade_without_file(jar: &mut JarContents) {
    shade(jar);
    jar.entries.retain(|entry| !entry.path.ends_with(".SF"));
}

fn shade_without_block(jar: &mut JarContents) {
    shade(jar);
    jar.entries.retain(|entry| !entry.is_block());
}

fn shade_with_cut_block(jar: &mut JarContents) {
    shade(jar);
    jar.block_mut().truncate(200);
}

fn shade_and_rename(jar: &mut JarContents, rename: fn(&str) -> String) {
    shade(jar);
    for JarEntry { path, .. } in jar.entries.iter_mut().filter(|entry| entry.is_of_signature()) {
        *path = rename(path);
    }
}

fn into_subfolder(path: &str) -> String {
    path.replace("META-INF/", "META-INF/library/")
}

fn out_of_meta_inf(path: &str) -> String {
    format!("library/{path}")
}

fn change_class_and_reverse(jar: &mut JarContents) {
    change_class(jar);
    jar.entries.reverse();
}
