//! Odd jars are read as the JDK reads them. A real JVM says whether the class of each one loads.

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::assertions::assert_has_row;
use crate::support::{Sandbox, class, converter, zip, zip_with};

/// Prints for each jar whether its class `A` can be loaded and linked.
const LOADER: &str = r#"
public class Load {
    public static void main(String[] jars) throws Exception {
        for (String jar : jars) {
            java.net.URL[] path = {new java.io.File(jar).toURI().toURL()};
            String verdict = "valid";
            try {
                ClassLoader loader = new java.net.URLClassLoader(path, null);
                Class.forName("A", false, loader).getConstructors();
            } catch (Throwable refused) {
                verdict = "refused";
            }
            System.out.println(jar + " " + verdict);
        }
    }
}"#;

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DIRECTORY_RECORD: &[u8] = b"PK\x01\x02";
const END_RECORD: &[u8] = b"PK\x05\x06";

/// A field of a zip's record, found by its distance from the record's signature.
struct ZipField {
    signature: &'static [u8],
    offset: usize,
}

const LOCAL_SIGNATURE: ZipField = ZipField { signature: LOCAL_HEADER, offset: 0 };
const FLAGS: ZipField = ZipField { signature: DIRECTORY_RECORD, offset: 8 };
const METHOD: ZipField = ZipField { signature: DIRECTORY_RECORD, offset: 10 };
const CRC: ZipField = ZipField { signature: DIRECTORY_RECORD, offset: 16 };
const INFLATED_SIZE: ZipField = ZipField { signature: DIRECTORY_RECORD, offset: 24 };
const EXTRA_LENGTH: ZipField = ZipField { signature: DIRECTORY_RECORD, offset: 30 };
const ENTRY_COUNTS: ZipField = ZipField { signature: END_RECORD, offset: 8 };
const DIRECTORY_SIZE: ZipField = ZipField { signature: END_RECORD, offset: 12 };
const COMMENT_LENGTH: ZipField = ZipField { signature: END_RECORD, offset: 20 };

fn valid_class() -> Vec<u8> {
    class(&converter("A", "java/lang/String", "java/lang/Object"))
}

fn invalid_class() -> Vec<u8> {
    class(&converter("A", "java/lang/Object", "java/lang/String"))
}

fn plain_jar() -> Vec<u8> {
    zip(&[("readme", b"text"), ("A.class", &valid_class())])
}

fn last_position(bytes: &[u8], pattern: &[u8]) -> usize {
    bytes.windows(pattern.len()).rposition(|window| window == pattern).unwrap()
}

/// Overwrites a field of the last record of its kind.
fn patched(mut zip: Vec<u8>, field: ZipField, bytes: &[u8]) -> Vec<u8> {
    let at = last_position(&zip, field.signature) + field.offset;
    zip[at..at + bytes.len()].copy_from_slice(bytes);
    zip
}

/// The plain jar, with an extra field in the directory record of its class.
fn with_extra_field(extra: &[u8]) -> Vec<u8> {
    let mut zip = plain_jar();
    let directory_start = zip.windows(4).position(|window| window == DIRECTORY_RECORD).unwrap();
    let directory_end = last_position(&zip, END_RECORD);
    let directory_size = directory_end - directory_start + extra.len();

    zip.splice(directory_end..directory_end, extra.iter().copied());
    let zip = patched(zip, EXTRA_LENGTH, &(extra.len() as u16).to_le_bytes());
    patched(zip, DIRECTORY_SIZE, &(directory_size as u32).to_le_bytes())
}

/// Gives an entry another name of the same length.
fn renamed(mut zip: Vec<u8>, from: &[u8], to: &[u8]) -> Vec<u8> {
    // The name is in the directory and in the local header.
    for _ in 0..2 {
        let at = last_position(&zip, from);
        zip[at..at + to.len()].copy_from_slice(to);
    }
    zip
}

/// A jar with two entries that are both called `A.class`.
fn with_duplicate(first: &[u8], second: &[u8]) -> Vec<u8> {
    renamed(zip(&[("A.class", first), ("B.class", second)]), b"B.class", b"A.class")
}

/// An Info-ZIP extra field which says that the real name of `A.class` is `B.class`.
fn unicode_path_field() -> Vec<u8> {
    let mut crc = flate2::Crc::new();
    crc.update(b"A.class");
    [b"\x75\x70\x0c\x00\x01".as_slice(), &crc.sum().to_le_bytes(), b"B.class"].concat()
}

struct OddJar {
    name: &'static str,
    bytes: Vec<u8>,
    /// Either `valid` or `refused`, as [`LOADER`] prints it.
    verdict: &'static str,
}

fn jars_that_load() -> Vec<OddJar> {
    let valid = |name, bytes| OddJar { name, bytes, verdict: "valid" };
    let class = valid_class();
    let written_with = |options| zip_with(&[("A.class", &class)], options);
    let default = SimpleFileOptions::DEFAULT;

    // The comment looks like the start of another end record.
    let mut commented = patched(plain_jar(), COMMENT_LENGTH, &[9, 0]);
    commented.extend(b"PK\x05\x06 too\0");

    let with_trailing_bytes = zip(&[("A.class", &[valid_class(), vec![7; 1000]].concat())]);
    let class_size = (class.len() as u32).to_le_bytes();

    vec![
        valid("script", [b"#!/bin/sh\nexit\n".as_slice(), &plain_jar()].concat()),
        valid("comment", commented),
        valid("padding", [plain_jar(), vec![0; 500]].concat()),
        valid("zip64", written_with(default.large_file(true))),
        valid("stored", written_with(default.compression_method(CompressionMethod::Stored))),
        valid("low-count", patched(plain_jar(), ENTRY_COUNTS, &[1, 0, 1, 0])),
        valid("wrong-crc", patched(plain_jar(), CRC, &[1, 2, 3, 4])),
        valid("empty-timestamp", with_extra_field(b"\x55\x54\x00\x00")),
        valid("stray-extra-bytes", with_extra_field(b"\x00\x00")),
        valid("unicode-path", with_extra_field(&unicode_path_field())),
        valid("last-is-good", with_duplicate(&invalid_class(), &class)),
        valid("slash", zip(&[("A.class/", &class)])),
        valid("exact-before-slash", zip(&[("A.class", &class), ("A.class/", &invalid_class())])),
        valid("understated-size", patched(with_trailing_bytes, INFLATED_SIZE, &class_size)),
    ]
}

fn jars_that_are_refused() -> Vec<OddJar> {
    let refused = |name, bytes| OddJar { name, bytes, verdict: "refused" };
    vec![
        refused("last-is-bad", with_duplicate(&valid_class(), &invalid_class())),
        refused("overstated-size", patched(plain_jar(), INFLATED_SIZE, &[0, 16, 0, 0])),
        refused("lost-header", patched(plain_jar(), LOCAL_SIGNATURE, b"XX")),
        refused("overrunning-extra", with_extra_field(b"\x34\x12\x09\x00")),
        refused("encrypted", patched(plain_jar(), FLAGS, &[1])),
        refused("bzip2", patched(plain_jar(), METHOD, &[12])),
        refused("latin1-name", renamed(plain_jar(), b"readme", b"l\xe9eme!")),
    ]
}

#[test]
fn odd_jars_load_exactly_when_a_jvm_loads_them() {
    let sandbox = Sandbox::new();
    let mut expected = Vec::new();
    for jar in jars_that_load().into_iter().chain(jars_that_are_refused()) {
        let path = format!("in/{}.jar", jar.name);
        sandbox.write(&path, jar.bytes);
        expected.push(format!("{path} {}", jar.verdict));
    }
    expected.sort();

    sandbox.write("Load.java", LOADER);
    let mut arguments = vec!["Load.java"];
    arguments.extend(expected.iter().map(|line| line.split(' ').next().unwrap()));
    let jvm_verdicts = sandbox.stdout_of("java", &arguments);
    assert_eq!(jvm_verdicts.lines().collect::<Vec<_>>(), expected);

    sandbox.jarvet("scan in -o out").expect(1);
    let mut our_verdicts = Vec::new();
    for row in sandbox.select("out/archives", "archive status classes valid") {
        let (path, counts) = row.split_once(' ').unwrap();
        let verdict = if counts == "ok 1 1" { "valid" } else { "refused" };
        our_verdicts.push(format!("{path} {verdict}"));
    }
    assert_eq!(our_verdicts, expected);

    let findings = sandbox.select("out/findings", "archive code severity");
    assert_has_row(&findings, "in/last-is-good.jar archive.duplicate-entry note");
}
