//! Finding which offsets of a method's code need labels.

use std::cell::Cell;

#[derive(Clone, Copy, PartialEq, Eq)]
enum OffsetMark {
    /// The offset is inside something that is printed as a whole, so no label can stand there.
    Inside,
    /// A label could stand there, but nothing has named one.
    Boundary,
    Labelled,
}

/// For each offset up to the end of the code, whether a label can stand there and is needed.
pub struct LabelMarks {
    marks: Vec<Cell<OffsetMark>>,
}

impl LabelMarks {
    /// Marks for code of this length, in which a label can only stand at the end so far.
    pub fn new(code_length: usize) -> Self {
        let marks = Self { marks: vec![Cell::new(OffsetMark::Inside); code_length + 1] };
        marks.add_boundary(code_length);
        marks
    }

    /// Notes that a label can stand at this offset. All boundaries come before the first label.
    pub fn add_boundary(&self, offset: usize) {
        self.marks[offset].set(OffsetMark::Boundary);
    }

    pub fn is_boundary(&self, offset: usize) -> bool {
        self.marks.get(offset).is_some_and(|mark| mark.get() != OffsetMark::Inside)
    }

    pub fn is_labelled(&self, offset: usize) -> bool {
        self.marks[offset].get() == OffsetMark::Labelled
    }

    /// Names an offset by a label, which is then needed, or by its number where none can stand.
    pub fn label(&self, offset: i64) -> String {
        match usize::try_from(offset) {
            Ok(boundary) if self.is_boundary(boundary) => {
                self.marks[boundary].set(OffsetMark::Labelled);
                label_name(offset)
            }
            _ => offset.to_string(),
        }
    }
}

/// The name of the label at this offset.
pub fn label_name(offset: i64) -> String {
    format!("L{offset}")
}
