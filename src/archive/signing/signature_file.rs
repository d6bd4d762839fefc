//! Holding a signature file against the manifest, as the JDK's `SignatureFileVerifier` does.
//!
//! If the manifest has its digest as a whole, that is enough. Otherwise it may have gained sections
//! since it was signed, but its main section and each signed section must be as they were.

use std::collections::BTreeMap;

use super::claims::{DigestClaim, DigestClaims, OF_MAIN_SECTION, OF_MANIFEST, OF_NAMED};
use super::failure::SignatureFailure;
use super::raw_sections::{RawSection, RawSections};
use super::rules::PermittedDigests;
use crate::archive::manifest::sections::{self, ParsedManifest};

/// A parsed signature file.
pub struct SignatureFile<'f>(ParsedManifest<'f>);

impl<'f> SignatureFile<'f> {
    pub fn parse(bytes: &'f [u8]) -> Result<Self, SignatureFailure> {
        let parsed = sections::parse(bytes).map_err(|error| {
            SignatureFailure::Ignored(format!("in its signature file, {error}"))
        })?;
        if parsed.main.get("Signature-Version") != Some(b"1.0") {
            return Err(SignatureFailure::ignored("its signature file is not of version 1.0"));
        }
        Ok(Self(parsed))
    }

    /// The names of the manifest's sections that it signs.
    pub fn signed_names(
        &self,
        manifest: &[u8],
        permitted: PermittedDigests,
    ) -> Result<Vec<&[u8]>, SignatureFailure> {
        let claims = permitted_claims(DigestClaims::of(&self.0.main, OF_MANIFEST), permitted)?;
        if claims.iter().any(|claim| claim.fits(&[manifest])) {
            return Ok(self.0.sections.iter().map(|section| &*section.name).collect());
        }

        let manifest = RawSections::of(manifest);
        self.check_main_section(manifest.main, permitted)?;

        let mut claims_by_name = BTreeMap::<&[u8], DigestClaims>::new();
        for section in &self.0.sections {
            claims_by_name.entry(&section.name).or_default().add(&section.attributes, OF_NAMED);
        }
        let mut names = Vec::new();
        for (name, claims) in claims_by_name {
            let Some(sections) = manifest.named.get(name) else {
                return Err(refused_for("the manifest has lost its section for", name));
            };
            let claims = permitted_claims(claims, permitted)?;
            if !claims.iter().all(|claim| fits_sections(claim, sections)) {
                return Err(refused_for("the manifest has a changed section for", name));
            }
            if !claims.is_empty() {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Old signature files have no digest of the main section, which may then change freely.
    fn check_main_section(
        &self,
        section: Option<RawSection>,
        permitted: PermittedDigests,
    ) -> Result<(), SignatureFailure> {
        let claims = DigestClaims::of(&self.0.main, OF_MAIN_SECTION);
        let has_unknown = claims.has_unknown;
        let claims = permitted_claims(claims, permitted)?;
        if claims.is_empty() && has_unknown {
            return Err(SignatureFailure::ignored("its signature file has only unknown digests"));
        }

        for claim in claims {
            let Some(section) = section else {
                return Err(SignatureFailure::ignored("the manifest has no main section"));
            };
            if !claim.fits(&[section.with_blank_line]) {
                let reason = "the manifest's main section is not the one that was signed, as when \
                              a shaded jar keeps the signature files of a library";
                return Err(SignatureFailure::Refused(reason.to_owned()));
            }
        }
        Ok(())
    }
}

/// Drops the claims by disabled algorithms. If there were no others, the signature is ignored.
fn permitted_claims(
    claims: DigestClaims,
    permitted: PermittedDigests,
) -> Result<Vec<DigestClaim>, SignatureFailure> {
    let DigestClaims { mut known, has_unknown } = claims;
    let had_known = !known.is_empty();
    known.retain(|claim| permitted.permits(claim.algorithm));
    if had_known && known.is_empty() && !has_unknown {
        let reason = "its signature file rests on MD5 or SHA-1, which is disabled";
        return Err(SignatureFailure::ignored(reason));
    }
    Ok(known)
}

fn fits_sections(claim: &DigestClaim, sections: &[RawSection]) -> bool {
    let whole: Vec<_> = sections.iter().map(|section| section.with_blank_line).collect();
    let shorter: Vec<_> = sections.iter().map(|section| section.without_blank_line).collect();
    claim.fits(&whole) || claim.fits(&shorter)
}

fn refused_for(problem: &str, name: &[u8]) -> SignatureFailure {
    SignatureFailure::Refused(format!("{problem} {}", String::from_utf8_lossy(name)))
}
