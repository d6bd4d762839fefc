//! What the JVM makes of a jar's signatures.
//!
//! A signature is a chain of three links:
//!
//! 1. The manifest has a section for each entry, with the digest of the entry's bytes.
//! 2. A signature file, `META-INF/X.SF`, has the digest of the manifest and of each section.
//! 3. A block, such as `META-INF/X.RSA`, has certificates and their signatures of that file.
//!
//! The JVM checks the last two links when it first reads from the jar, and the first as it reads
//! each entry. A broken link makes it throw `SecurityException`. But a signature that it cannot
//! parse, or whose algorithm it has disabled, it ignores. It never asks whether a certificate is
//! trusted or has expired, and nor does this module.
//!
//! | Module | Its part | In the JDK |
//! |---|---|---|
//! | `jar`, `packages`, `resources` | The answers | `JarFile`, `ClassLoader` |
//! | `verification` | Finding the signatures, and the first link | `JarVerifier` |
//! | `signature_file`, `raw_sections` | The second link | `SignatureFileVerifier` |
//! | `signer`, `block`, `certificate`, `keys` | The third link | `SignerInfo`, `PKCS7` |
//! | `rules`, `loader` | What differs between releases and loaders | `java.security` |

mod block;
mod certificate;
mod claims;
mod der;
mod digest;
mod failure;
mod files;
mod jar;
mod keys;
mod loader;
mod packages;
mod raw_sections;
mod resources;
mod rules;
mod signature_file;
mod signer;
mod verification;

pub use failure::{ProblemWeight, SignatureProblem};
pub use jar::JarSignatures;
pub use loader::JarLoader;
pub use packages::ClassInJar;
pub use signer::Signers;
