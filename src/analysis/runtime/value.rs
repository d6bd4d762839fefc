//! The extended types of Freund and Mitchell 8.4: non-null references, ranges, and aliases of local variables.

use super::range::{Bound, Range, Symbol};
use crate::analysis::state::Fact;
use crate::classfile::access;
use crate::classfile::opcode::ARRAY_KINDS;
use crate::flow::program::MethodCode;
use crate::flow::types::{Kind, Type};
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Context;

/// Why an object is believed to be of its class.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Evidence {
    /// A descriptor says so. The JVM's verifier lets any object pass for an interface.
    #[default]
    Declared,
    /// The JVM has tested it.
    Tested,
    /// It was created here, so it is of no subclass.
    Exact,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Value {
    /// Top, int, a return address, null, a class or an array.
    pub class: Type,
    pub evidence: Evidence,
    pub non_null: bool,
    /// A local that holds the same value: the paper's subscript.
    pub alias: Option<u16>,
    /// An int's value; an array's length, unless the reference is null.
    pub range: Range,
}

impl Fact for Value {
    fn address(jsr: u32) -> Self {
        Self::declared(Type::new(Kind::Address, jsr))
    }

    #[inline]
    fn as_address(self) -> Option<u32> {
        (self.class.kind() == Kind::Address).then(|| self.class.payload())
    }
}

impl Value {
    #[inline]
    pub fn declared(class: Type) -> Self {
        Self { class, ..Self::default() }
    }

    pub fn int(range: Range) -> Self {
        Self { range, ..Self::declared(Type::INT) }
    }

    pub fn object(class: Type, evidence: Evidence) -> Self {
        Self { class, evidence, non_null: true, ..Self::default() }
    }

    pub fn is_null(self) -> bool {
        self.class == Type::NULL
    }

    /// An int's range. An end that has no symbol refers to the local that it came from.
    pub fn int_range(self) -> Range {
        let own = self.alias.map(|local| Symbol::Int(local).exactly());
        Range { floor: self.range.floor.or(own), ceiling: self.range.ceiling.or(own), ..self.range }
    }

    /// The length of an array that is not null.
    pub fn length(self) -> Range {
        let own = self.alias.map(|local| Symbol::Length(local).exactly());
        let Range { min, max, floor, ceiling } = self.range;
        Range { min: min.max(0), max, floor: own.or(floor), ceiling: own.or(ceiling) }
    }

    #[inline]
    pub fn forget(&mut self, local: u16) {
        self.alias.take_if(|alias| *alias == local);
        self.range.forget(local);
    }

    pub fn join(self, incoming: Self, context: &mut Context, widens: bool) -> Self {
        let alias = self.alias.filter(|_| self.alias == incoming.alias);
        let are_references = self.class.is_reference() && incoming.class.is_reference();
        if are_references && (self.is_null() || incoming.is_null()) {
            return Self {
                non_null: false,
                alias,
                ..if incoming.is_null() { self } else { incoming }
            };
        }
        let mut evidence = self.evidence.min(incoming.evidence);
        let class = if self.class == incoming.class {
            self.class
        } else if are_references {
            evidence = evidence.min(Evidence::Tested);
            let common = context.join_by_superclass(self.class, incoming.class);
            if common.kind() == Kind::Union {
                Type::OBJECT.with_dimensions(self.class.dimensions())
            } else {
                common
            }
        } else {
            return Self::default();
        };
        let non_null = self.non_null && incoming.non_null;
        Self { class, evidence, non_null, alias, range: self.range.join(incoming.range, widens) }
    }

    /// The class that the object is sure to be an instance of.
    pub fn sure_class(self, context: &mut Context) -> Type {
        if !self.class.is_reference() {
            Type::OBJECT
        } else if self.evidence == Evidence::Declared && !rests_on_a_class(context, self.class) {
            Type::OBJECT.with_dimensions(self.class.dimensions())
        } else {
            self.class
        }
    }

    /// Whether [`Self::sure_class`] is the object's very class.
    pub fn is_exact(self, context: &mut Context) -> bool {
        self.evidence == Evidence::Exact
            || self.class.kind() == Kind::PrimitiveArray
            || flags_of(context, self.class).is_some_and(|flags| flags & access::FINAL != 0)
    }

    /// Whether it is null or an instance of `target`, as `checkcast` asks.
    pub fn always_fits(self, context: &mut Context, target: Type) -> bool {
        let class = self.sure_class(context);
        context.fits(class, target, Interfaces::Checked) == Answer::Yes
    }

    pub fn never_fits(self, context: &mut Context, target: Type) -> bool {
        if !self.non_null || target.kind() == Kind::Class && flags_of(context, target).is_none() {
            return false;
        }
        let class = self.sure_class(context);
        let is_no = |context: &mut Context, from, to| {
            context.fits(from, to, Interfaces::Checked) == Answer::No
        };
        // Classes form a tree, so two have an instance in common only if one extends the other.
        is_no(context, class, target)
            && (self.is_exact(context)
                || rests_on_a_class(context, class)
                    && rests_on_a_class(context, target)
                    && is_no(context, target, class))
    }

    /// In the notation of the paper's figure 18.
    pub fn describe(self, context: &Context, code: &MethodCode) -> String {
        let plus = if self.non_null { "+" } else { "" };
        let mut text = if self.class == Type::INT {
            describe_range(self.range, code)
        } else if self.class.dimensions() > 0 {
            let element = context.describe(self.class, &[]).split_off(1);
            let primitive = ARRAY_KINDS.iter().find(|kind| [kind.1] == element.as_bytes());
            let class = element.strip_prefix('L').and_then(|name| name.strip_suffix(';'));
            format!("(Array{plus} {})", primitive.map(|kind| kind.0).or(class).unwrap_or(&element))
        } else {
            context.describe(self.class, code.instructions) + plus
        };
        text.extend(self.alias.map(|local| format!("_{}", code.real_local(local.into()))));
        text
    }
}

/// Of a class, or of an array's element class.
fn flags_of(context: &mut Context, class: Type) -> Option<u16> {
    (class.kind() == Kind::Class)
        .then(|| context.hierarchy.class(class.name()))
        .flatten()
        .map(|class| class.flags)
}

/// Whether it is known to be neither an interface nor an array of one.
fn rests_on_a_class(context: &mut Context, class: Type) -> bool {
    class.kind() != Kind::Class
        || class.name() == Name::OBJECT
        || flags_of(context, class).is_some_and(|flags| flags & access::INTERFACE == 0)
}

/// Each end shows a length if it has one, or else a number that says something, or else another local.
fn describe_range(range: Range, code: &MethodCode) -> String {
    const TELLING: u32 = 1 << 30;
    let describe = |number: i32, bound: Option<Bound>, unbounded: &str| {
        let symbolic = |letter: char, Bound { symbol, offset }| {
            let offset = if offset == 0 { String::new() } else { format!("{offset:+}") };
            format!("{letter}({}){offset}", code.real_local(symbol.local().into()))
        };
        match bound {
            Some(bound @ Bound { symbol: Symbol::Length(_), .. })
                if range.min < range.max || range.as_exact().is_some() =>
            {
                symbolic('l', bound)
            }
            _ if number.unsigned_abs() < TELLING || range.min == range.max => number.to_string(),
            Some(bound) => symbolic('v', bound),
            None if matches!(number, i32::MIN | i32::MAX) => unbounded.to_owned(),
            None => number.to_string(),
        }
    };
    if range == Range::ALL {
        return "int".to_owned();
    }
    format!(
        "(Range {} {})",
        describe(range.min, range.floor, "min"),
        describe(range.max, range.ceiling, "max")
    )
}
