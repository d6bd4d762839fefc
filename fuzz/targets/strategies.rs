//! The strategies: the input is turned into a well-formed method, so that it reaches them.
//!
//! The input is a byte of flags, a byte for the number of handlers, three bytes for each handler,
//! and then two bytes for each instruction. Instruction `n` has the label `Ln`. Two `return`s
//! follow the last one.
#![no_main]

use jarvet::Verdict;

const IS_CONSTRUCTOR: u8 = 1;
const IS_VERSION_50: u8 = 2;
const HAS_MANY_LOCALS: u8 = 4;

const MAX_HANDLERS: u8 = 5;
const MAX_PROTECTED_INSTRUCTIONS: u8 = 16;
/// Few locals are used, so that instructions often meet in one.
const USED_LOCALS: u8 = 6;

/// `#` stands for a local, and `@` for a label. What is listed twice is twice as likely. A stored
/// input means another method if this list changes.
const INSTRUCTIONS: &[&str] = &[
    "nop",
    "aconst_null",
    "iconst_0",
    "lconst_0",
    "fconst_0",
    "dconst_0",
    "ldc \"s\"",
    "iload #",
    "lload #",
    "aload #",
    "aload #",
    "istore #",
    "lstore #",
    "astore #",
    "astore #",
    "iinc # 1",
    "pop",
    "pop2",
    "dup",
    "dup_x1",
    "dup_x2",
    "dup2",
    "dup2_x1",
    "dup2_x2",
    "swap",
    "iadd",
    "ladd",
    "l2i",
    "ifeq @",
    "ifnull @",
    "if_acmpeq @",
    "goto @",
    "jsr @",
    "jsr @",
    "ret #",
    "ret #",
    "return",
    "return",
    "athrow",
    "monitorenter",
    "iconst_0\nifeq @",
    "iconst_0\ntableswitch 0\n@\nL0\ndefault : L1",
    "aaload",
    "aastore",
    "iaload",
    "arraylength",
    "newarray int",
    "anewarray java/lang/String",
    "anewarray [I",
    "checkcast java/util/ArrayList",
    "checkcast java/util/LinkedList",
    "checkcast java/lang/Runnable",
    "checkcast [Ljava/lang/Integer;",
    "checkcast absent/A",
    "checkcast absent/B",
    "new java/lang/Object",
    "new T",
    "invokespecial java/lang/Object/<init>()V",
    "invokespecial T/<init>()V",
    "invokevirtual java/lang/Object/clone()Ljava/lang/Object;",
    "invokeinterface java/util/List/size()I",
    "invokestatic T/use(Ljava/util/AbstractList;)V",
    "getfield T/f Ljava/lang/Object;",
    "putfield T/f Ljava/lang/Object;",
];

/// The label that a byte stands for, in a method with this many instructions from the input.
fn label(byte: u8, instruction_count: usize) -> usize {
    usize::from(byte) % (instruction_count + 2)
}

/// The lines up to the first handler.
fn header(flags: u8) -> String {
    let version = if flags & IS_VERSION_50 == 0 { 49 } else { 50 };
    let method = if flags & IS_CONSTRUCTOR == 0 { "static m" } else { "<init>" };
    let locals = if flags & HAS_MANY_LOCALS == 0 { 7 } else { 300 };
    format!(
        ".version {version}
        .class T
        .field f Ljava/lang/Object;
        .method {method}(I)V
        .limit stack 8
        .limit locals {locals}
        "
    )
}

fn handler([start, length, target]: [u8; 3], instruction_count: usize) -> String {
    let start = label(start, instruction_count);
    let end = start + 1 + usize::from(length % MAX_PROTECTED_INSTRUCTIONS);
    let target = label(target, instruction_count);

    // The range must not be empty, and must end at a label.
    let start = start.min(instruction_count);
    let end = end.min(instruction_count + 1);
    format!(".catch all from L{start} to L{end} using L{target}\n")
}

fn instruction([kind, operand]: [u8; 2], instruction_count: usize) -> String {
    let template = INSTRUCTIONS[usize::from(kind) % INSTRUCTIONS.len()];
    let local = (operand % USED_LOCALS).to_string();
    let target = format!("L{}", label(operand, instruction_count));
    template.replace('#', &local).replace('@', &target)
}

/// The assembly that an input stands for, unless it is too short.
fn source(bytes: &[u8]) -> Option<String> {
    let (&[flags, handler_count], rest) = bytes.split_first_chunk()?;
    let handler_count = usize::from(handler_count % (MAX_HANDLERS + 1));
    let (handlers, code) = rest.split_at_checked(3 * handler_count)?;
    let (handlers, _) = handlers.as_chunks();
    let (code, _) = code.as_chunks();

    let mut text = header(flags);
    for &bytes in handlers {
        text += &handler(bytes, code.len());
    }
    for (index, &bytes) in code.iter().enumerate() {
        text += &format!("L{index}: {}\n", instruction(bytes, code.len()));
    }
    for index in [code.len(), code.len() + 1] {
        text += &format!("L{index}: return\n");
    }
    text += ".end method\n";
    Some(text)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = source(bytes) else { return };
    let Ok(classes) = jarvet::assemble(&source) else { return };

    let first = jarvet_fuzz::verify(&classes[0].bytes);
    let second = jarvet_fuzz::verify(&classes[0].bytes);

    assert_eq!(first.findings, second.findings, "a verdict must not depend on earlier classes");
    if first.verdict == Verdict::Undecided {
        assert!(!first.missing_classes.is_empty());
    }
});
