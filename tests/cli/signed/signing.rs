//! One small jar, signed in many ways by the JDK's own tools.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::contents::{JarContents, JarEntry, MAIN_SECTION, MANIFEST, section};
use crate::support::Sandbox;

/// The name of each key, and its options of `keytool`.
const KEYS: [(&str, &str); 17] = [
    ("rsa", "-keyalg RSA -keysize 1024"),
    ("odd", "-keyalg RSA -keysize 1025"),
    ("short", "-keyalg RSA -keysize 768"),
    ("pss", "-keyalg RSASSA-PSS -keysize 1536"),
    ("dsa", "-keyalg DSA -keysize 2048"),
    ("shortdsa", "-keyalg DSA -keysize 512 -sigalg SHA1withDSA"),
    ("p256", "-keyalg EC -groupname secp256r1"),
    ("p384", "-keyalg EC -groupname secp384r1"),
    ("p521", "-keyalg EC -groupname secp521r1"),
    ("ed25519", "-keyalg Ed25519"),
    ("ed448", "-keyalg Ed448"),
    ("expired", "-keyalg RSA -keysize 1024 -startdate -10y -signer rsa -signerkeypass secret"),
    ("cipher", "-keyalg RSA -keysize 1024 -ext KU=keyEncipherment"),
    ("critical", "-keyalg RSA -keysize 1024 -ext 1.2.3.4:critical=0500"),
    ("qualified", "-keyalg RSA -keysize 1024 -ext 1.3.6.1.5.5.7.1.3:critical=3000"),
    ("known", "-keyalg RSA -keysize 1024 -ext BC:critical=ca:false -ext EKU:critical=codeSigning"),
    ("tsa", "-keyalg RSA -keysize 1024 -startdate -20y -ext EKU:critical=timeStamping"),
];

/// The name of each way, and its arguments of `jarsigner`. A way that comes twice signs twice.
const WAYS: [(&str, &str); 31] = [
    ("rsa", "rsa"),
    ("two-signers", "rsa"),
    ("two-signers", "p256"),
    ("odd-key", "odd -sigalg RSASSA-PSS"),
    ("short-rsa", "short"),
    ("pss", "pss"),
    ("dsa", "dsa"),
    ("short-dsa", "shortdsa -sigalg SHA1withDSA -tsa TSA/2018"),
    ("p256", "p256 -sigalg SHA512withECDSA -digestalg SHA-512"),
    ("p384", "p384 -digestalg SHA-384"),
    ("p521", "p521 -digestalg SHA-224"),
    ("ed25519", "ed25519"),
    ("ed448", "ed448"),
    ("expired-chain", "expired"),
    ("not-for-signing", "cipher"),
    ("critical-extension", "critical"),
    ("critical-qualification", "qualified"),
    ("known-extensions", "known"),
    ("sha3-digests", "rsa -digestalg SHA3-256"),
    ("sha3-signature", "rsa -sigalg SHA3-384withRSA"),
    ("md5-digests", "rsa -digestalg MD5"),
    ("md5-signature", "rsa -sigalg MD5withRSA"),
    ("sha1", "rsa -digestalg SHA1 -sigalg SHA1withRSA"),
    ("sha1-digests", "rsa -digestalg SHA-1"),
    ("sha1-in-2018", "rsa -digestalg SHA1 -sigalg SHA1withRSA -tsa TSA/2018"),
    ("sha1-in-2019", "rsa -digestalg SHA1 -sigalg SHA1withRSA -tsa TSA/2019"),
    ("sha1-timestamp", "rsa -tsa TSA/2020 -tsadigestalg SHA1"),
    ("sha1-then-sha2", "rsa -digestalg SHA1 -sigalg SHA1withRSA"),
    ("sha1-then-sha2", "p256"),
    ("internal-file", "rsa -internalsf"),
    ("sections-only", "rsa -sectionsonly"),
];

/// The signed jars, by the names of their ways.
pub static SIGNED_JARS: LazyLock<BTreeMap<&str, JarContents>> = LazyLock::new(sign_in_all_ways);

fn sign_in_all_ways() -> BTreeMap<&'static str, JarContents> {
    let sandbox = Sandbox::new();
    let mut commands = String::new();
    for (key, options) in KEYS {
        commands += &format!(
            "keytool -genkeypair -storetype JKS -keypass secret -alias {key} \
             -dname CN={key} {options}\n"
        );
    }
    for (way, arguments) in WAYS {
        sandbox.write(format!("{way}.jar"), JarContents::unsigned().write());
        commands += &format!("jarsigner {way}.jar {arguments}\n");
    }
    let mut old_jar = with_old_signature_file();
    sandbox.write("OLD.SF", old_jar.bytes_mut(".SF"));
    commands += "block rsa OLD.SF OLD.RSA\n";
    run(&sandbox, &commands);

    let read = |path: &str| std::fs::read(sandbox.path(path)).unwrap();
    let mut jars = BTreeMap::new();
    for (way, _) in WAYS {
        jars.insert(way, JarContents::read(&read(&format!("{way}.jar"))));
    }
    old_jar.put("META-INF/OLD.RSA", read("OLD.RSA"));
    jars.insert("old-tool", old_jar);
    jars
}

fn run(sandbox: &Sandbox, commands: &str) {
    sandbox.write("commands", commands);
    sandbox.write("Sign.java", include_str!("Sign.java"));
    let arguments = [
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "--add-exports=java.base/sun.security.util=ALL-UNNAMED",
        "--add-exports=java.base/sun.security.tools.keytool=ALL-UNNAMED",
        "--add-exports=jdk.jartool/sun.security.tools.jarsigner=ALL-UNNAMED",
        "Sign.java",
        "commands",
    ];
    sandbox.stdout_of("java", &arguments);
}

/// A jar that lacks only its block. Its signature file has just the digests of the manifest's
/// sections, each without its blank line.
fn with_old_signature_file() -> JarContents {
    let mut jar = JarContents::unsigned();
    let mut manifest = MAIN_SECTION.to_owned();
    let mut signature_file = "Signature-Version: 1.0\r\n\r\n".to_owned();
    for JarEntry { path, bytes } in &jar.entries[1..] {
        let name = format!("./{path}");
        let text = section(&name, bytes);
        signature_file += &section(&name, text.strip_suffix("\r\n").unwrap().as_bytes());
        manifest += &text;
    }
    // Java 11.0.13 would not leave out the blank line of a section that ends the file.
    jar.put(MANIFEST, manifest + "\r\n");
    jar.put("META-INF/OLD.SF", signature_file);
    jar
}
