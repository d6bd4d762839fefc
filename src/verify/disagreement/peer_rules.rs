//! Why a peer refuses what `jvm` accepts: the rules that only a peer has, known by its messages.

use super::cause::{Cause, CauseKind};
use crate::classfile::mutf8;
use crate::fault::Fault;
use crate::hierarchy::Hierarchy;
use crate::verify::peer::PeerKind;

/// A peer's refusal of a class or a method.
pub struct PeerRefusal<'r> {
    pub peer: PeerKind,
    pub fault: &'r Fault,
    /// Whether it is of a method that has subroutines.
    pub has_subroutines: bool,
    pub hierarchy: &'r mut Hierarchy,
}

impl PeerRefusal<'_> {
    /// The cause, by the first of the peer's rules that fits the message.
    pub fn cause(&mut self) -> Cause {
        let rules = match self.peer {
            PeerKind::HotSpot => &[],
            PeerKind::ClassFileApi => CLASS_FILE_API_RULES,
            PeerKind::Asm => ASM_RULES,
            PeerKind::Bcel => BCEL_RULES,
        };
        for rule in rules {
            let has_phrase = rule.phrases.iter().any(|phrase| self.fault.message.contains(phrase));
            if has_phrase && self.meets(rule.condition) {
                return Cause { kind: rule.kind, rule: rule.name };
            }
        }
        Cause::unexplained(self.fault)
    }

    fn meets(&mut self, condition: RuleCondition) -> bool {
        match condition {
            RuleCondition::Always => true,
            RuleCondition::HasSubroutines => self.has_subroutines,
            RuleCondition::NamesAnInterface => self.names_an_interface(),
        }
    }

    fn names_an_interface(&mut self) -> bool {
        for word in self.fault.message.split([' ', '\'', '[', ',']) {
            // A message may give a class as a descriptor, or by its name with dots.
            let in_descriptor = word.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
            let name = in_descriptor.unwrap_or(word).replace('.', "/");
            let name = self.hierarchy.intern(&mutf8::encode(&name));
            if self.hierarchy.class(name).is_some_and(|class| class.is_interface()) {
                return true;
            }
        }
        false
    }
}

/// A rule that a peer has and the JVM does not.
struct PeerRule {
    /// Its name in the tables.
    name: &'static str,
    kind: CauseKind,
    /// The peer's message has one of these when it applies the rule.
    phrases: &'static [&'static str],
    condition: RuleCondition,
}

/// What else must hold for a phrase to mean a rule.
#[derive(Clone, Copy)]
enum RuleCondition {
    Always,
    /// The refused method has subroutines.
    HasSubroutines,
    /// Some word of the message is the name of an interface.
    NamesAnInterface,
}

const CLASS_FILE_API_RULES: &[PeerRule] = &[
    PeerRule {
        name: "classfile-api.no-fail-over",
        kind: CauseKind::PeerGap,
        phrases: &["Inference verification is not supported"],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "classfile-api.reads-every-attribute",
        kind: CauseKind::PeerRule,
        phrases: &[
            "Bad CP index",
            "Entry at index",
            "Unexpected tag",
            " attribute",
            "beyond classfile bounds",
            "Bytecode offset out of range",
            "both outer and inner",
        ],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "classfile-api.static-initializer",
        kind: CauseKind::PeerRule,
        phrases: &["<clinit> is not static"],
        condition: RuleCondition::Always,
    },
];

/// The order matters: `but found .` means an unusable value, and also holds `but found`.
const ASM_RULES: &[PeerRule] = &[
    PeerRule {
        name: "asm.subroutine-merge",
        kind: CauseKind::ImpreciseSubroutineMerge,
        phrases: &["but found .", "Incompatible stack heights"],
        condition: RuleCondition::HasSubroutines,
    },
    PeerRule {
        name: "asm.checks-interfaces",
        kind: CauseKind::UncheckedInterface,
        phrases: &["but found"],
        condition: RuleCondition::NamesAnInterface,
    },
    PeerRule {
        name: "asm.subroutine-merge",
        kind: CauseKind::ImpreciseSubroutineMerge,
        phrases: &["but found"],
        condition: RuleCondition::HasSubroutines,
    },
];

const BCEL_RULES: &[PeerRule] = &[
    PeerRule {
        name: "bcel.resolves-members",
        kind: CauseKind::PeerRule,
        phrases: &[
            "Referenced field",
            "Referenced method",
            "Referenced class",
            "Instruction NEW constraint",
        ],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.subroutine-structure",
        kind: CauseKind::SubroutineStructure,
        // BCEL writes both `subroutine` and `Subroutine`.
        phrases: &["ubroutine", "JustIce's", "Instruction RET"],
        condition: RuleCondition::HasSubroutines,
    },
    PeerRule {
        name: "bcel.uninitialized",
        kind: CauseKind::UninitializedObject,
        phrases: &[
            "Backwards branch with an uninit",
            "uninitialized object",
            "<UNINITIALIZED OBJECT",
            "initializing object twice",
        ],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.last-instruction",
        kind: CauseKind::DeadCode,
        phrases: &["must not fall off the bottom"],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.checks-interfaces",
        kind: CauseKind::UncheckedInterface,
        phrases: &["is not assignment compatible"],
        condition: RuleCondition::NamesAnInterface,
    },
    PeerRule {
        name: "bcel.java-names",
        kind: CauseKind::PeerRule,
        phrases: &["illegal name", "legal Java", "valid Java", "method name"],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.empty-stack-at-return",
        kind: CauseKind::PeerRule,
        phrases: &["does not match Method's return type void"],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.invokedynamic",
        kind: CauseKind::PeerGap,
        phrases: &["Instruction invokedynamic"],
        condition: RuleCondition::Always,
    },
    PeerRule {
        name: "bcel.reads-every-attribute",
        kind: CauseKind::PeerRule,
        phrases: &[
            "EOFException",
            "ClassFormatException",
            "IllegalArgumentException",
            "Code attribute '",
            "LocalVariableTable",
        ],
        condition: RuleCondition::Always,
    },
];
