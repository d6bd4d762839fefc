//! The attributes of the class itself (JVMS 4.7).

use super::attributes::{AttributeOwner, SeenAttributes, check_length};
use super::checker::FormatChecker;
use crate::classfile::access;
use crate::classfile::pool::tag;
use crate::classfile::reader::{Reader, u16_at, u16s};
use crate::classfile::version::{JAVA_5, JAVA_7, JAVA_11, JAVA_16, JAVA_17};
use crate::classfile::view::Attributes;
use crate::fault::{Checked, require_format};

impl<'a> FormatChecker<'_, 'a> {
    pub(super) fn check_class_attributes(&mut self) -> Checked {
        let mut seen = SeenAttributes::default();
        for attribute in self.class.attributes {
            let name = self.attribute_name(attribute)?;
            self.check_class_attribute(name, attribute.body, &mut seen)?;
        }
        require_format!(
            !(seen.contains(b"NestHost") && seen.contains(b"NestMembers")),
            Attribute,
            "the class has both NestHost and NestMembers"
        );
        require_format!(
            self.bootstrap_methods_needed == 0 || seen.contains(b"BootstrapMethods"),
            Attribute,
            "dynamic constants need a BootstrapMethods attribute"
        );
        Ok(())
    }

    fn check_class_attribute(
        &mut self,
        name: &'a [u8],
        body: &'a [u8],
        seen: &mut SeenAttributes<'a>,
    ) -> Checked {
        match name {
            b"SourceFile" => self.check_single_constant(name, body, tag::UTF8)?,
            b"SourceDebugExtension" => {}
            b"InnerClasses" => {
                self.check_inner_classes(body).map_err(|fault| fault.within("InnerClasses"))?;
            }
            b"EnclosingMethod" if self.major >= JAVA_5 => {
                check_length(name, body, 4)?;
                self.expect_tag(u16_at(body, 0), tag::CLASS, "the enclosing class")?;
                let method = u16_at(body, 2);
                self.expect_tag_or_zero(method, tag::NAME_AND_TYPE, "the enclosing method")?;
            }
            b"BootstrapMethods" if self.major >= JAVA_7 => {
                self.check_bootstrap_methods(body)
                    .map_err(|fault| fault.within("BootstrapMethods"))?;
            }
            b"NestHost" if self.major >= JAVA_11 => {
                self.check_single_constant(name, body, tag::CLASS)?;
            }
            b"NestMembers" if self.major >= JAVA_11 => self.check_class_list(name, body)?,
            b"Record" if self.major >= JAVA_16 => {
                self.check_record(body).map_err(|fault| fault.within("Record"))?;
            }
            b"PermittedSubclasses" if self.major >= JAVA_17 => {
                let is_final = self.class.flags & access::FINAL != 0;
                require_format!(!is_final, Attribute, "a final class has PermittedSubclasses");
                self.check_class_list(name, body)?;
            }
            _ => return self.check_common_attribute(AttributeOwner::Class, name, body, seen),
        }
        // A class has at most one of each attribute that is named above.
        seen.add_once(name)
    }

    /// Checks the `BootstrapMethods` attribute (JVMS 4.7.23).
    fn check_bootstrap_methods(&self, body: &[u8]) -> Checked {
        let mut reader = Reader::new(body);
        let count = reader.u16()?;
        require_format!(
            u32::from(count) >= self.bootstrap_methods_needed,
            Attribute,
            "a constant names bootstrap method {}, but there are {count}",
            self.bootstrap_methods_needed - 1
        );

        for _ in 0..count {
            self.expect_tag(reader.u16()?, tag::METHOD_HANDLE, "a bootstrap method")?;
            for argument in u16s(reader.table(2)?) {
                require_format!(
                    is_loadable(self.pool.tag(argument)),
                    ConstantPool,
                    "the argument #{argument} is not a loadable constant"
                );
            }
        }
        require_end(&reader)
    }

    /// Checks the `Record` attribute, whose components are much like fields (JVMS 4.7.30).
    fn check_record(&mut self, body: &'a [u8]) -> Checked {
        let mut reader = Reader::new(body);
        for _ in 0..reader.u16()? {
            self.check_field_name(reader.u16()?)?;
            self.check_field_descriptor(reader.u16()?)?;

            let mut seen = SeenAttributes::default();
            for attribute in Attributes::parse(&mut reader)? {
                let name = self.attribute_name(attribute)?;
                let owner = AttributeOwner::RecordComponent;
                self.check_common_attribute(owner, name, attribute.body, &mut seen)?;
            }
        }
        require_end(&reader)
    }
}

/// Whether a constant with this tag stands for a value (JVMS table 4.4-C).
fn is_loadable(tag: u8) -> bool {
    matches!(tag, tag::INTEGER..=tag::STRING | tag::METHOD_HANDLE..=tag::DYNAMIC)
}

fn require_end(reader: &Reader) -> Checked {
    let is_at_end = reader.rest().is_empty();
    require_format!(is_at_end, Attribute, "the attribute is longer than its contents");
    Ok(())
}
