//! Writing class files whose pool holds only what they use.

use super::MAGIC;
use super::pool::tag;

#[derive(Default)]
pub struct PoolBuilder {
    bytes: Vec<u8>,
    indices: foldhash::HashMap<Vec<u8>, u16>,
    slots: u16,
}

impl PoolBuilder {
    /// The index of an entry, given with its tag. Past the size of a pool, indices are wrong and the class malformed.
    pub fn entry(&mut self, encoded: Vec<u8>) -> u16 {
        *self.indices.entry(encoded).or_insert_with_key(|encoded| {
            let index = self.slots.wrapping_add(1);
            self.bytes.extend(encoded);
            self.slots = index.wrapping_add(matches!(encoded[0], tag::LONG | tag::DOUBLE).into());
            index
        })
    }

    pub fn utf8(&mut self, text: &[u8]) -> u16 {
        self.entry([&[tag::UTF8][..], &(text.len() as u16).to_be_bytes(), text].concat())
    }

    pub fn class(&mut self, name: &[u8]) -> u16 {
        let [high, low] = self.utf8(name).to_be_bytes();
        self.entry(vec![tag::CLASS, high, low])
    }

    /// The class file. `body` is what follows the pool.
    pub fn finish(self, (major, minor): (u16, u16), body: &[u8]) -> Vec<u8> {
        let counts = [minor, major, self.slots.wrapping_add(1)].map(u16::to_be_bytes);
        [&MAGIC.to_be_bytes(), counts.as_flattened(), &self.bytes, body].concat()
    }
}

pub fn put_u16(out: &mut Vec<u8>, number: u16) {
    out.extend(number.to_be_bytes());
}

pub fn put_attribute(out: &mut Vec<u8>, name: u16, body: &[u8]) {
    put_u16(out, name);
    out.extend((body.len() as u32).to_be_bytes());
    out.extend(body);
}
