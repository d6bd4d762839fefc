//! The parts of an X.509 certificate (RFC 5280) that verifying a signature needs.

use super::der::{BOOLEAN, DerReader, INTEGER, OCTET_STRING, SEQUENCE, SET, numbered};
use crate::limits::signing::NAME_CHARACTERS;
use crate::text::cut_short;

const COMMON_NAME: &str = "2.5.4.3";
const KEY_USAGE: &str = "2.5.29.15";

/// The uses `digitalSignature` and `nonRepudiation`, in the first byte of a key usage.
const SIGNING_USES: u8 = 0xc0;

/// The extensions in the JDK's `OIDMap`: those of X.509 by their last number, and four others.
const X509_EXTENSIONS: &str = "2.5.29.";
const KNOWN_X509_NUMBERS: [u8; 20] =
    [14, 15, 16, 17, 18, 19, 20, 21, 27, 28, 29, 30, 31, 32, 33, 35, 36, 37, 46, 54];
const OTHER_KNOWN_EXTENSIONS: [&str; 4] =
    ["1.3.6.1.5.5.7.1.1", "1.3.6.1.5.5.7.1.11", "1.3.6.1.5.5.7.48.1.5", "2.16.840.1.113730.1.1"];

/// A certificate. Whether its issuer has really signed it is never asked.
pub struct Certificate<'b> {
    pub encoding: &'b [u8],
    pub serial_number: &'b [u8],
    pub issuer: DistinguishedName,
    pub subject: DistinguishedName,
    /// The fields of its `SubjectPublicKeyInfo`.
    pub key: DerReader<'b>,
    /// Why the JDK does not take its key's signatures, if it does not.
    pub objection: Option<&'static str>,
}

/// The name of an issuer or a subject.
pub struct DistinguishedName {
    /// Its parts without what the JDK disregards: the types of strings, case, and runs of spaces.
    canonical: String,
    /// Its common name, or else its last part.
    pub short: String,
}

impl PartialEq for DistinguishedName {
    fn eq(&self, other: &Self) -> bool {
        self.canonical == other.canonical
    }
}

impl<'b> Certificate<'b> {
    pub fn parse(encoding: &'b [u8]) -> Option<Self> {
        let mut outer = DerReader(encoding).enter(SEQUENCE)?;
        let mut fields = outer.enter(SEQUENCE)?;
        let issuers_algorithm = outer.take_algorithm()?;
        let _issuers_signature = outer.take_bits()?;

        let _version = fields.take(numbered(0));
        let serial_number = fields.take(INTEGER)?.contents;
        if fields.take_algorithm()?.identifier != issuers_algorithm.identifier {
            return None;
        }
        let issuer = DistinguishedName::take(&mut fields)?;
        let _validity = fields.take(SEQUENCE)?;
        let subject = DistinguishedName::take(&mut fields)?;
        let key = fields.enter(SEQUENCE)?;

        let mut certificate =
            Self { encoding, serial_number, issuer, subject, key, objection: None };
        while !fields.is_empty() {
            let field = fields.take_any()?;
            if field.tag == numbered(3) {
                certificate.read_extensions(DerReader(field.contents).enter(SEQUENCE)?)?;
            }
        }
        Some(certificate)
    }

    fn read_extensions(&mut self, mut extensions: DerReader) -> Option<()> {
        while !extensions.is_empty() {
            let mut fields = extensions.enter(SEQUENCE)?;
            let identifier = fields.take_identifier()?;
            let is_critical = fields.take(BOOLEAN).is_some_and(|flag| flag.contents != [0]);
            let mut value = fields.enter(OCTET_STRING)?;

            if identifier == KEY_USAGE {
                if value.take_bits()?.first().is_none_or(|uses| uses & SIGNING_USES == 0) {
                    self.objection = Some("its certificate is not meant for signing");
                }
            } else if is_critical && !is_known_extension(&identifier) {
                self.objection = Some("its certificate has an unknown critical extension");
            }
        }
        Some(())
    }
}

fn is_known_extension(identifier: &str) -> bool {
    match identifier.strip_prefix(X509_EXTENSIONS) {
        Some(number) => number.parse().is_ok_and(|number| KNOWN_X509_NUMBERS.contains(&number)),
        None => OTHER_KNOWN_EXTENSIONS.contains(&identifier),
    }
}

impl DistinguishedName {
    /// Reads the name that comes next.
    pub fn take(reader: &mut DerReader) -> Option<Self> {
        let mut canonical = String::new();
        let mut common_name = None;
        let mut last_part = String::new();

        let mut groups = reader.enter(SEQUENCE)?;
        while !groups.is_empty() {
            let mut parts = groups.enter(SET)?;
            while !parts.is_empty() {
                let mut part = parts.enter(SEQUENCE)?;
                let identifier = part.take_identifier()?;
                let text = String::from_utf8_lossy(part.take_any()?.contents);
                let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
                canonical += &format!("{identifier}={}\n", text.to_lowercase());
                if identifier == COMMON_NAME {
                    common_name = Some(format!("CN={text}"));
                }
                last_part = text;
            }
        }
        let short = cut_short(&common_name.unwrap_or(last_part), NAME_CHARACTERS, "...");
        Some(Self { canonical, short })
    }
}
