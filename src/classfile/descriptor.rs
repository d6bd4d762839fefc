//! Taking descriptors apart (JVMS 4.3). Malformed ones give nonsense, not a panic.

/// The most dimensions that an array type may have (JVMS 4.3.2).
pub const MAX_DIMENSIONS: usize = 255;

/// An iterator over the descriptors of a method's arguments.
pub struct ArgumentTypes<'a> {
    /// The method's descriptor, from the next argument on.
    rest: &'a [u8],
}

impl<'a> ArgumentTypes<'a> {
    #[inline]
    pub fn of(method_descriptor: &'a [u8]) -> Self {
        Self { rest: method_descriptor.get(1..).unwrap_or_default() }
    }

    /// Passes over the remaining arguments, and gives the descriptor of the return type.
    pub fn result(mut self) -> &'a [u8] {
        while self.next().is_some() {}
        self.rest.get(1..).unwrap_or_default()
    }

    /// The number of local variables that the remaining arguments take.
    pub fn slots(self) -> usize {
        self.map(|argument| if matches!(argument, b"J" | b"D") { 2 } else { 1 }).sum()
    }
}

impl<'a> Iterator for ArgumentTypes<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if matches!(self.rest.first(), None | Some(b')')) {
            return None;
        }
        let (argument, rest) = self.rest.split_at(type_length(self.rest));
        self.rest = rest;
        Some(argument)
    }
}

/// The length of the field type that `descriptor` starts with.
#[inline]
fn type_length(descriptor: &[u8]) -> usize {
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    match descriptor.get(dimensions) {
        Some(b'L') => memchr::memchr(b';', descriptor).map_or(descriptor.len(), |end| end + 1),
        Some(_) => dimensions + 1,
        None => dimensions,
    }
}

/// The descriptor of the type that a Class constant names. An array's name is already one.
pub fn of_class(name: &[u8]) -> Vec<u8> {
    if name.starts_with(b"[") { name.to_vec() } else { [b"L", name, b";"].concat() }
}
