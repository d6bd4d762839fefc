//! Where the classes that a fault involves came from. A wrong version of one is the usual cause.

use crate::archive::Extractor;
use crate::classfile::{OBJECT, mutf8};
use crate::cli::output::Page;
use crate::fault::Fault;
use crate::hierarchy::{Supplier, View};
use crate::limits::Limits;
use crate::limits::reports::EXPLAIN_SUPERCLASS_DEPTH;

/// Says which archive supplies each class that the explained class sees.
pub struct ClassOrigins<'o> {
    pub view: &'o View,
    pub limits: &'o Limits,
    /// The explained class's name, if it can be read.
    pub own_name: Option<&'o [u8]>,
    pub own_archive: &'o str,
}

impl ClassOrigins<'_> {
    /// Lists each class that the faults involve, with its superclasses.
    pub fn describe(&self, page: &mut Page, faults: &[&Fault]) {
        let mut classes: Vec<&[u8]> = Vec::new();
        for class in faults.iter().flat_map(|fault| &fault.involved) {
            if !classes.contains(&&class[..]) {
                classes.push(class);
            }
        }
        if classes.is_empty() {
            return;
        }

        page.start_paragraph();
        page.line("  Classes involved:");
        let mut extractor = Extractor::default();
        for class in classes {
            page.line(format!("    {}", mutf8::decode(class)));
            self.describe_supplier(page, "      ", class);
            self.describe_superclasses(page, class, &mut extractor);
        }
    }

    fn describe_superclasses(&self, page: &mut Page, class: &[u8], extractor: &mut Extractor) {
        let mut name = class.to_vec();
        for _ in 1..EXPLAIN_SUPERCLASS_DEPTH {
            let Some(loaded) = self.view.load_class(&name, self.limits, extractor) else { return };
            name = match loaded.summary.superclass() {
                Some(superclass) if superclass != OBJECT => superclass.to_vec(),
                _ => return,
            };
            page.line(format!("      extends {}", mutf8::decode(&name)));
            self.describe_supplier(page, "        ", &name);
        }
    }

    fn describe_supplier(&self, page: &mut Page, indent: &str, name: &[u8]) {
        // A class always sees itself first, wherever the class path would find its name.
        let is_own = self.own_name == Some(name);
        let supplier = if is_own { self.own_archive.to_owned() } else { self.supplier_of(name) };
        page.line(format!("{indent}from {supplier}"));

        for hidden in self.view.hidden_entries(name) {
            let archive = &hidden.library.archive.label;
            if is_own && archive == self.own_archive {
                continue;
            }
            page.line(format!("{indent}which hides a copy in {archive}"));
        }
    }

    fn supplier_of(&self, name: &[u8]) -> String {
        match self.view.supplier(name) {
            Some(Supplier::Platform(_)) => {
                format!("the platform, {}", self.view.platform.description)
            }
            Some(Supplier::Entry(entry)) => entry.archive_label().to_owned(),
            None => "nowhere: it is missing".to_owned(),
        }
    }
}
