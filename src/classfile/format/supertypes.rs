//! The names of the class and its direct supertypes (JVMS 4.1). What those classes are is checked
//! when they are loaded.

use super::checker::{FormatChecker, wrong_constant};
use crate::classfile::mutf8;
use crate::classfile::names::OBJECT;
use crate::classfile::pool::tag;
use crate::fault::{Checked, require_format};

impl<'a> FormatChecker<'_, 'a> {
    pub(super) fn check_supertypes(&self) -> Checked {
        let class = self.class;
        let name = self.non_array_class(class.this_class, "the class")?;
        if class.super_class == 0 {
            require_format!(name == OBJECT, Supertypes, "only java/lang/Object has no superclass");
        } else {
            let superclass = self.non_array_class(class.super_class, "the superclass")?;
            require_format!(
                !class.is_interface() || superclass == OBJECT,
                Supertypes,
                "an interface's superclass must be java/lang/Object"
            );
        }

        let mut interfaces = Vec::new();
        for index in class.interfaces() {
            interfaces.push(self.non_array_class(index, "an interface")?);
        }
        require_format!(
            name != OBJECT || interfaces.is_empty(),
            Supertypes,
            "java/lang/Object cannot implement an interface"
        );

        // Names are compared, not indices, since a pool may hold a class twice.
        interfaces.sort_unstable();
        for pair in interfaces.windows(2) {
            require_format!(
                pair[0] != pair[1],
                Supertypes,
                "the interface {} is listed twice",
                mutf8::decode(pair[0])
            );
        }
        Ok(())
    }

    /// The name behind a constant that must be a class or an interface.
    pub(super) fn non_array_class(&self, index: u16, role: &str) -> Checked<&'a [u8]> {
        let Some(name) = self.pool.class_name(index) else {
            return Err(wrong_constant(index, tag::CLASS, role));
        };
        require_format!(
            name.first() != Some(&b'['),
            Supertypes,
            "{role} is the array type {}",
            mutf8::decode(name)
        );
        Ok(name)
    }
}
