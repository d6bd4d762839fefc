//! The bytes of each section of a manifest, which are what a signature file has digests of.
//!
//! The JDK finds these with a second, simpler reader, its `ManifestDigester`.

use foldhash::HashMap;

use crate::archive::manifest::sections::strip_section_start;

/// A manifest, cut into its sections.
pub struct RawSections<'m> {
    pub main: Option<RawSection<'m>>,
    /// Sections with the same name are digested together.
    pub named: HashMap<Vec<u8>, Vec<RawSection<'m>>>,
}

/// The bytes of one section.
#[derive(Clone, Copy)]
pub struct RawSection<'m> {
    pub with_blank_line: &'m [u8],
    /// Some old signing tools left out the blank line that ends a section.
    pub without_blank_line: &'m [u8],
}

impl<'m> RawSections<'m> {
    pub fn of(manifest: &'m [u8]) -> Self {
        let mut rest = manifest;
        let main = take_section(&mut rest);
        let mut named = HashMap::<_, Vec<_>>::default();
        while let Some(section) = take_section(&mut rest) {
            if let Some(name) = name_of(section.without_blank_line) {
                named.entry(name).or_default().push(section);
            }
        }
        Self { main, named }
    }
}

/// Takes the lines up to a blank one, or to the end. A section whose last line is not terminated
/// does not count.
fn take_section<'m>(rest: &mut &'m [u8]) -> Option<RawSection<'m>> {
    let start = *rest;
    loop {
        let before_line = start.len() - rest.len();
        let is_blank = take_line(rest)?.is_empty();
        if is_blank || rest.is_empty() {
            let with_blank_line = &start[..start.len() - rest.len()];
            let without_blank_line = if is_blank { &start[..before_line] } else { with_blank_line };
            return Some(RawSection { with_blank_line, without_blank_line });
        }
    }
}

/// Takes a terminated line, and gives it without its end.
fn take_line<'m>(rest: &mut &'m [u8]) -> Option<&'m [u8]> {
    let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest)?);
    *rest = end.strip_prefix(b"\r\n").unwrap_or(&end[1..]);
    Some(line)
}

fn name_of(mut section: &[u8]) -> Option<Vec<u8>> {
    let mut name = strip_section_start(take_line(&mut section)?)?.to_vec();
    while let Some(continuation) = take_line(&mut section).and_then(|line| line.strip_prefix(b" "))
    {
        name.extend_from_slice(continuation);
    }
    Some(name)
}
