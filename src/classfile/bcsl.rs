//! The attribute that holds contracts: a table of BCSL clauses. `docs/contracts.md` gives its format.

use super::reader::Reader;

pub const ATTRIBUTE: &str = "jarvet.BCSL";
pub const VERSION: u16 = 1;

/// No instruction starts here.
const ANYWHERE: u16 = u16::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// In code, the instruction that the clause stands before. Elsewhere 0.
    pub offset: u16,
    /// The clause applies only when control comes from this instruction.
    pub from: Option<u16>,
    /// In the source; 0 if unknown.
    pub line: u16,
    /// At most 65,535 bytes.
    pub text: String,
}

impl Row {
    pub fn encode(&self) -> Vec<u8> {
        let head = [self.offset, self.from.unwrap_or(ANYWHERE), self.line, self.text.len() as u16];
        [head.map(u16::to_be_bytes).as_flattened(), self.text.as_bytes()].concat()
    }

    fn decode(reader: &mut Reader) -> Option<Self> {
        let (offset, from, line) = (reader.u16().ok()?, reader.u16().ok()?, reader.u16().ok()?);
        let text = str::from_utf8(reader.table(1).ok()?).ok()?.to_owned();
        Some(Self { offset, from: Some(from).filter(|&from| from != ANYWHERE), line, text })
    }
}

/// The attribute's body, for at most 65,535 rows.
pub fn encode(rows: &[Row]) -> Vec<u8> {
    let head = [VERSION, rows.len() as u16].into_iter().flat_map(u16::to_be_bytes);
    head.chain(rows.iter().flat_map(Row::encode)).collect()
}

pub fn decode(body: &[u8]) -> std::result::Result<Vec<Row>, String> {
    let mut reader = Reader::new(body);
    if let Some(version) = reader.u16().ok().filter(|&version| version != VERSION) {
        return Err(format!(
            "its {ATTRIBUTE} attribute has version {version}, and this jarvet reads {VERSION}"
        ));
    }
    let rows =
        reader.u16().ok().and_then(|count| (0..count).map(|_| Row::decode(&mut reader)).collect());
    rows.filter(|_| reader.rest().is_empty())
        .ok_or_else(|| format!("its {ATTRIBUTE} attribute is malformed"))
}
