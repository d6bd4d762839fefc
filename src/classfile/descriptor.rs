//! Taking descriptors apart (JVMS 4.3). Malformed ones give nonsense, not a panic.

/// The length of the field type (or `V`) that `descriptor` starts with.
#[inline]
fn type_length(descriptor: &[u8]) -> usize {
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    match descriptor.get(dimensions) {
        Some(b'L') => memchr::memchr(b';', descriptor).map_or(descriptor.len(), |end| end + 1),
        Some(_) => dimensions + 1,
        None => dimensions,
    }
}

/// Yields a method's argument types; [`Arguments::result`] is then its return type.
pub struct Arguments<'a>(&'a [u8]);

impl<'a> Arguments<'a> {
    pub fn of(descriptor: &'a [u8]) -> Self {
        Self(descriptor.get(1..).unwrap_or_default())
    }

    pub fn result(mut self) -> &'a [u8] {
        self.by_ref().for_each(drop);
        self.0.get(1..).unwrap_or_default()
    }

    pub fn slots(self) -> usize {
        self.map(|argument| if matches!(argument, b"J" | b"D") { 2 } else { 1 }).sum()
    }
}

impl<'a> Iterator for Arguments<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if matches!(self.0.first(), None | Some(b')')) {
            return None;
        }
        let (argument, rest) = self.0.split_at(type_length(self.0));
        self.0 = rest;
        Some(argument)
    }
}
