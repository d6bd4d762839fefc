//! The attribute that holds contracts: a table of BCSL clauses.
//!
//! `docs/contracts.md` gives its format. A class, a method and a method's code may each have one.

use super::reader::Reader;
use super::write::put_u16;

/// The attribute's name.
pub const ATTRIBUTE: &str = "jarvet.BCSL";
/// The version of the format, with which the attribute starts.
const VERSION: u16 = 1;

/// Stands for a clause without a `from`. No instruction can start at this offset.
const FROM_ANYWHERE: u16 = u16::MAX;

/// One clause, with the place to which it applies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContractRow {
    /// In code, the offset of the instruction that the clause stands before. Elsewhere it is 0.
    pub offset: u16,
    /// The clause applies only when control comes from the instruction at this offset.
    pub from: Option<u16>,
    /// The clause's line in the source, or 0 if that is unknown.
    pub line: u16,
    /// The clause, in at most 65,535 bytes.
    pub text: String,
}

/// Makes the attribute's body, from at most 65,535 rows.
pub fn encode(rows: &[ContractRow]) -> Vec<u8> {
    let mut body = Vec::new();
    put_u16(&mut body, VERSION);
    put_u16(&mut body, rows.len() as u16);
    for row in rows {
        put_u16(&mut body, row.offset);
        put_u16(&mut body, row.from.unwrap_or(FROM_ANYWHERE));
        put_u16(&mut body, row.line);
        put_u16(&mut body, row.text.len() as u16);
        body.extend(row.text.as_bytes());
    }
    body
}

/// Reads the attribute's body. An error is the end of a sentence about the attribute's owner.
pub fn decode(body: &[u8]) -> Result<Vec<ContractRow>, String> {
    let malformed = || format!("its {ATTRIBUTE} attribute is malformed");
    let mut reader = Reader::new(body);
    let version = reader.u16().map_err(|_| malformed())?;
    if version != VERSION {
        return Err(format!(
            "its {ATTRIBUTE} attribute has version {version}, and this jarvet reads {VERSION}"
        ));
    }

    let count = reader.u16().map_err(|_| malformed())?;
    let mut rows = Vec::new();
    for _ in 0..count {
        rows.push(decode_row(&mut reader).ok_or_else(malformed)?);
    }
    if reader.rest().is_empty() { Ok(rows) } else { Err(malformed()) }
}

fn decode_row(reader: &mut Reader) -> Option<ContractRow> {
    let offset = reader.u16().ok()?;
    let from = match reader.u16().ok()? {
        FROM_ANYWHERE => None,
        from => Some(from),
    };
    let line = reader.u16().ok()?;
    let text = str::from_utf8(reader.table(1).ok()?).ok()?;
    Some(ContractRow { offset, from, line, text: text.to_owned() })
}
