//! The classes that a hunt works on.

use std::sync::Arc;

use crate::classfile::symbolic::SymbolicClass;
use crate::hierarchy::View;
use crate::verify::Placement;

/// A class to be mutated or judged, with its surroundings.
#[derive(Clone)]
pub struct Specimen {
    pub form: SpecimenForm,
    /// The classes that it sees, which are those that its origin saw.
    pub view: Arc<View>,
    /// The real class that it descends from, as `archive!/entry`. A generated one has none.
    pub origin: Option<Arc<str>>,
}

/// How a specimen is held, which decides how it can be mutated.
#[derive(Clone)]
pub enum SpecimenForm {
    Symbolic(SymbolicClass),
    Bytes(Vec<u8>),
}

impl Specimen {
    /// The class file.
    pub fn bytes(&self) -> Vec<u8> {
        match &self.form {
            SpecimenForm::Symbolic(class) => class.write(),
            SpecimenForm::Bytes(bytes) => bytes.clone(),
        }
    }

    pub fn placement(&self) -> Placement<'_> {
        Placement::outside_archives(&self.view)
    }

    /// The newest major version that the specimen's platform loads.
    pub fn newest_major(&self) -> u16 {
        self.view.platform.release.newest_major()
    }
}

/// How large a class is to someone who reads it. Instructions count before bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClassSize {
    pub instructions: usize,
    pub bytes: usize,
}
