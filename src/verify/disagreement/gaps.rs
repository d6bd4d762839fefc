//! Where each peer is known to depart from the JVM: what it does not check, and what it alone refuses.
//!
//! A JVM has one entry. Wherever else it differs from `jvm`, one of the two has a fault that is not yet known.

use super::rules::{Family, Refusal};
use super::{Cause, Kind};
use crate::classfile::opcode::*;
use crate::classfile::{CLASS_INITIALIZER, OBJECT, access, version};
use crate::code::Code;
use crate::fault::Fault;
use crate::peers::Tool;
use crate::verify::witness::Safety;

/// Why a peer accepts what `jvm` refuses. Without a `refusal`, the fault is in the class's format or supertypes.
pub fn overlooked(tool: Tool, fault: &Fault, refusal: Option<&Refusal>) -> Cause {
    if tool == Tool::HotSpot {
        let appended = Cause { kind: PeerGap, rule: "hotspot.appended-constants" };
        return if refusal.is_some_and(may_name_an_appended_constant) {
            appended
        } else {
            Cause::of(None, fault)
        };
    }
    let Some(refusal) = refusal else { return Cause::of(Some(PeerGap), fault) };
    if tool == Tool::ClassFileApi
        && refusal.class.methods[refusal.code.method.member].flags & access::BRIDGE != 0
    {
        return Cause { kind: PeerGap, rule: "classfile-api.skips-bridges" };
    }
    // Of an unsafe method it is the real error that the peer missed, whatever `jvm` met first.
    let (missed, kind) = match &refusal.witness.safety {
        Safety::Unsafe { error, .. } => (error, None),
        _ => (fault, refusal.against(Family::Kildall).filter(|_| tool.judges_methods())),
    };
    Cause::of(kind.or(is_gap(tool, missed, refusal).then_some(Kind::PeerGap)), missed)
}

/// For an interface's method that a class does not implement, HotSpot makes one that throws, and appends its constants
/// to the pool. Code can name those, by an index past the end of the file's pool.
fn may_name_an_appended_constant(refusal: &Refusal) -> bool {
    let class = refusal.class;
    let index = refusal
        .fault
        .message
        .split_once("constant #")
        .and_then(|(_, rest)| rest.split(' ').next()?.parse::<u16>().ok());
    index.is_some_and(|index| index >= class.pool.count())
        && (class.interfaces().len() > 0
            || class.pool.class_name(class.super_class) != Some(OBJECT))
}

fn is_gap(tool: Tool, missed: &Fault, refusal: &Refusal) -> bool {
    use Code::*;
    let (class, code) = (refusal.class, refusal.code);
    let member = &class.methods[code.method.member];
    let makes_objects = code.method.is_constructor
        || code.instructions.iter().any(|instruction| instruction.opcode == NEW);
    let opcode = missed
        .offset
        .and_then(|offset| code.index_of(offset))
        .map_or(NOP, |index| code.instructions[index].opcode);
    let is_about_initialization =
        matches!(missed.code, Uninitialized | WrongConstructor | ConstructorIncomplete);
    match (tool, missed.code) {
        // None of them checks every static constraint, nor who may use a protected member.
        (
            _,
            BadInstruction | BadOperand | BadTarget | LocalIndex | SubroutineVersion
            | ExceptionTable | DebugTable,
        ) => true,
        (_, ProtectedAccess | InvokeSpecial) => true,
        (Tool::ClassFileApi, _) => class.major < version::JAVA_6,
        // ASM has no uninitialised types, counts a long as one slot of max_stack, and says that it checks subroutines in part.
        (Tool::Asm, _) if is_about_initialization || code.method.has_subroutines => true,
        (Tool::Asm, StackOverflow | CatchType) => true,
        // Its stack is one of values, so it merges a long with any one-slot value.
        (Tool::Asm, SplitValue | StackMerge) => true,
        (Tool::Asm, OperandType) if matches!(opcode, ATHROW | AASTORE | INVOKESPECIAL) => true,
        // An uninitialised object that it merged with an initialised one is top to the JVM.
        (Tool::Asm | Tool::Bcel, LocalType | OperandType)
            if missed.actual.as_deref() == Some("top") && makes_objects =>
        {
            true
        }
        // The JVM takes an old class's initialiser for static whatever its flags say.
        (Tool::Asm | Tool::Bcel, _) if class.pool.text(member.name) == CLASS_INITIALIZER => {
            member.flags & access::STATIC == 0
        }
        (Tool::Bcel, OperandType) => opcode == PUTFIELD,
        (Tool::Bcel, _) => is_about_initialization,
        _ => false,
    }
}

/// What must hold for a message to mean a rule.
#[derive(Clone, Copy)]
enum Given {
    Nothing,
    Subroutines,
    NamesAnInterface,
}

use Given::*;
use Kind::*;

/// Words of a peer's message, and the rule behind them.
type Rule = (&'static [&'static str], Given, Kind, &'static str);

const OF_CLASS_FILE_API: &[Rule] = &[
    (&["Inference verification is not supported"], Nothing, PeerGap, "classfile-api.no-fail-over"),
    (
        &[
            "Bad CP index",
            "Entry at index",
            "Unexpected tag",
            " attribute",
            "beyond classfile bounds",
            "Bytecode offset out of range",
            "both outer and inner",
        ],
        Nothing,
        PeerRule,
        "classfile-api.reads-every-attribute",
    ),
    (&["<clinit> is not static"], Nothing, PeerRule, "classfile-api.static-initializer"),
];

const OF_ASM: &[Rule] = &[
    (
        &["but found .", "Incompatible stack heights"],
        Subroutines,
        ImpreciseSubroutineMerge,
        "asm.subroutine-merge",
    ),
    (&["but found"], NamesAnInterface, UncheckedInterface, "asm.checks-interfaces"),
    (&["but found"], Subroutines, ImpreciseSubroutineMerge, "asm.subroutine-merge"),
];

const OF_BCEL: &[Rule] = &[
    (
        &[
            "Referenced field",
            "Referenced method",
            "Referenced class",
            "Instruction NEW constraint",
        ],
        Nothing,
        PeerRule,
        "bcel.resolves-members",
    ),
    (
        &["ubroutine", "JustIce's", "Instruction RET"],
        Subroutines,
        SubroutineStructure,
        "bcel.subroutine-structure",
    ),
    (
        &[
            "Backwards branch with an uninit",
            "uninitialized object",
            "<UNINITIALIZED OBJECT",
            "initializing object twice",
        ],
        Nothing,
        UninitializedObject,
        "bcel.uninitialized",
    ),
    (&["must not fall off the bottom"], Nothing, DeadCode, "bcel.last-instruction"),
    (
        &["is not assignment compatible"],
        NamesAnInterface,
        UncheckedInterface,
        "bcel.checks-interfaces",
    ),
    (
        &["illegal name", "legal Java", "valid Java", "method name"],
        Nothing,
        PeerRule,
        "bcel.java-names",
    ),
    (
        &["does not match Method's return type void"],
        Nothing,
        PeerRule,
        "bcel.empty-stack-at-return",
    ),
    (&["Instruction invokedynamic"], Nothing, PeerGap, "bcel.invokedynamic"),
    (
        &[
            "EOFException",
            "ClassFormatException",
            "IllegalArgumentException",
            "Code attribute '",
            "LocalVariableTable",
        ],
        Nothing,
        PeerRule,
        "bcel.reads-every-attribute",
    ),
];

/// Why a peer refuses what `jvm` accepts.
pub fn own_rule(
    tool: Tool,
    fault: &Fault,
    has_subroutines: bool,
    mut is_interface: impl FnMut(&str) -> bool,
) -> Cause {
    let rules = match tool {
        Tool::HotSpot => &[],
        Tool::ClassFileApi => OF_CLASS_FILE_API,
        Tool::Asm => OF_ASM,
        Tool::Bcel => OF_BCEL,
    };
    let mut holds = |given| match given {
        Nothing => true,
        Subroutines => has_subroutines,
        NamesAnInterface => fault.message.split([' ', '\'', '[', ',']).any(|word| {
            let in_descriptor = word.strip_prefix('L').and_then(|word| word.strip_suffix(';'));
            is_interface(&in_descriptor.unwrap_or(word).replace('.', "/"))
        }),
    };
    let rule = rules.iter().find(|(words, given, ..)| {
        words.iter().any(|words| fault.message.contains(words)) && holds(*given)
    });
    rule.map_or(Cause::of(None, fault), |&(_, _, kind, rule)| Cause { kind, rule })
}
