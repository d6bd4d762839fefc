//! The messages between jarvet and the bridge, whose side is in `java/Bridge.java`.
//!
//! A field is written `name:bytes`. Numbers are big-endian, and `text` is a 2-byte length followed
//! by modified UTF-8, as in a constant pool. The bridge begins with one of these:
//!
//! ```text
//! 'H' release:2 build:text home:text     It is ready.
//! 'E' message:text                       It lacks a part, and ends.
//! ```
//!
//! From then on jarvet sends batches of classes:
//!
//! ```text
//! count:4, then for each class   view:4 is_module:1 name:text length:4 bytes
//! ```
//!
//! For each class in turn, the bridge sends any number of `N` and then one `A`:
//!
//! ```text
//! 'N' name:text      It needs another class. jarvet replies length:4 bytes, or 0 if it has none.
//! 'A' count:4, then for each result   member:4 nanos:8 verdict:1 text
//! ```
//!
//! `member` is -1 for the class as a whole. `verdict` is `V` for valid, `I` for invalid, `U` for
//! undecided, or `F` if the peer failed. The bridge caches other classes by the number of their
//! `view`, so one number must always mean the same classes.

use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;

use crate::classfile::{ClassFile, mutf8};
use crate::verify::peer::{PeerAnswer, PeerRequest, PeerResult, PeerVerdict};

/// What a JVM says about itself.
#[derive(Clone)]
pub struct Greeting {
    pub release: u16,
    /// Its vendor, name and exact version.
    pub build: String,
    pub home: PathBuf,
}

/// How the bridge begins.
pub enum FirstMessage {
    Ready(Greeting),
    /// Its jars or its JVM lack a part, as this text says.
    LacksPart(String),
    /// Whatever was started is not the bridge, or ended without a word.
    Unrecognized,
}

/// What the bridge sends while it works on a class.
pub enum BridgeMessage {
    /// It needs the class of this name.
    NeedsClass(Vec<u8>),
    Answer(PeerAnswer),
}

pub fn read_first_message(input: &mut dyn Read) -> io::Result<FirstMessage> {
    match read_byte(input) {
        Ok(b'H') => {
            let release = u16::from_be_bytes(read_array(input)?);
            let build = read_text(input)?;
            let home = PathBuf::from(read_text(input)?);
            Ok(FirstMessage::Ready(Greeting { release, build, home }))
        }
        Ok(b'E') => Ok(FirstMessage::LacksPart(read_text(input)?)),
        Ok(_) | Err(_) => Ok(FirstMessage::Unrecognized),
    }
}

/// Encodes a batch. `view_numbers` has the number of each request's view.
pub fn encode_batch(requests: &[PeerRequest], view_numbers: &[u32]) -> Vec<u8> {
    let mut batch = Vec::new();
    batch.extend((requests.len() as u32).to_be_bytes());
    for (request, view_number) in requests.iter().zip(view_numbers) {
        // A class too malformed to have a name is still judged.
        let class = ClassFile::parse(request.bytes).ok();
        let name = class.and_then(|class| class.name()).unwrap_or_default();

        batch.extend(view_number.to_be_bytes());
        batch.push(u8::from(request.is_module));
        batch.extend((name.len() as u16).to_be_bytes());
        batch.extend(name);
        batch.extend(encode_class(request.bytes));
    }
    batch
}

/// Encodes a class file, as part of a batch or as the reply to [`BridgeMessage::NeedsClass`].
pub fn encode_class(bytes: &[u8]) -> Vec<u8> {
    let length = (bytes.len() as u32).to_be_bytes();
    [&length, bytes].concat()
}

pub fn read_message(input: &mut dyn Read) -> io::Result<BridgeMessage> {
    match read_byte(input)? {
        b'N' => Ok(BridgeMessage::NeedsClass(read_raw_text(input)?)),
        b'A' => {
            let count = u32::from_be_bytes(read_array(input)?);
            let mut answer = Vec::new();
            for _ in 0..count {
                answer.push(read_result(input)?);
            }
            Ok(BridgeMessage::Answer(answer))
        }
        _ => Err(ErrorKind::InvalidData.into()),
    }
}

fn read_result(input: &mut dyn Read) -> io::Result<PeerResult> {
    let member = i32::from_be_bytes(read_array(input)?);
    let nanos = u64::from_be_bytes(read_array(input)?);
    let letter = read_byte(input)?;
    let text = read_text(input)?;

    let verdict = match letter {
        b'V' => PeerVerdict::Valid,
        b'I' => PeerVerdict::Invalid(text),
        b'U' => PeerVerdict::Undecided(text),
        b'F' => PeerVerdict::Unchecked(text),
        _ => return Err(ErrorKind::InvalidData.into()),
    };
    Ok(PeerResult { member: usize::try_from(member).ok(), nanos, verdict })
}

fn read_array<const N: usize>(input: &mut dyn Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn read_byte(input: &mut dyn Read) -> io::Result<u8> {
    let [byte] = read_array(input)?;
    Ok(byte)
}

fn read_raw_text(input: &mut dyn Read) -> io::Result<Vec<u8>> {
    let length = u16::from_be_bytes(read_array(input)?);
    let mut text = vec![0; length.into()];
    input.read_exact(&mut text)?;
    Ok(text)
}

fn read_text(input: &mut dyn Read) -> io::Result<String> {
    let text = read_raw_text(input)?;
    Ok(mutf8::decode(&text).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An answer with one result: the class as a whole took 7 ns, and is invalid because of `no`.
    const REFUSAL: &[u8] = b"A\0\0\0\x01\xff\xff\xff\xff\0\0\0\0\0\0\0\x07I\0\x02no";

    #[test]
    fn an_answer_is_read_with_its_fields() {
        let Ok(BridgeMessage::Answer(answer)) = read_message(&mut &REFUSAL[..]) else {
            panic!("it is not read as an answer");
        };
        assert_eq!(answer.len(), 1);
        assert_eq!(answer[0].member, None);
        assert_eq!(answer[0].nanos, 7);
        assert!(matches!(&answer[0].verdict, PeerVerdict::Invalid(message) if message == "no"));
    }

    #[test]
    fn an_answer_that_is_cut_short_is_an_error() {
        for length in 0..REFUSAL.len() {
            assert!(read_message(&mut &REFUSAL[..length]).is_err(), "{length} bytes");
        }
    }
}
