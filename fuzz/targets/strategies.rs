//! The strategies: each pair of input bytes is an instruction of a well-formed method, so every input reaches them.
#![no_main]

use std::fmt::Write;

use jarvet::Verdict;

/// `#` stands for a local, `@` for a label.
const INSTRUCTIONS: &str = "nop,aconst_null,iconst_0,lconst_0,fconst_0,dconst_0,ldc \"s\",iload #,lload #,aload #,aload #,\
    istore #,lstore #,astore #,astore #,iinc # 1,pop,pop2,dup,dup_x1,dup_x2,dup2,dup2_x1,dup2_x2,swap,iadd,ladd,l2i,\
    ifeq @,ifnull @,if_acmpeq @,goto @,jsr @,jsr @,ret #,ret #,return,return,athrow,monitorenter,\
    iconst_0\nifeq @,iconst_0\ntableswitch 0\n@\nL0\ndefault : L1,aaload,aastore,iaload,arraylength,newarray int,\
    anewarray java/lang/String,anewarray [I,checkcast java/util/ArrayList,checkcast java/util/LinkedList,\
    checkcast java/lang/Runnable,checkcast [Ljava/lang/Integer;,checkcast absent/A,checkcast absent/B,\
    new java/lang/Object,new T,invokespecial java/lang/Object/<init>()V,invokespecial T/<init>()V,\
    invokevirtual java/lang/Object/clone()Ljava/lang/Object;,invokeinterface java/util/List/size()I,\
    invokestatic T/use(Ljava/util/AbstractList;)V,getfield T/f Ljava/lang/Object;,putfield T/f Ljava/lang/Object;";

fn source(bytes: &[u8]) -> Option<String> {
    let (&[style, handlers], rest) = bytes.split_first_chunk()?;
    let (handlers, code) = rest.split_at_checked(3 * usize::from(handlers % 6))?;
    let (code, instructions): (_, Vec<_>) = (code.as_chunks::<2>().0, INSTRUCTIONS.split(',').collect());
    let label = |byte: u8| usize::from(byte) % (code.len() + 2);
    let head = if style & 1 == 0 { "static m" } else { "<init>" };
    let mut text = format!(".version {}\n.class T\n.field f Ljava/lang/Object;\n.method {head}(I)V\n", 49 + (style >> 1 & 1));
    writeln!(text, ".limit stack 8\n.limit locals {}", if style & 4 == 0 { 7 } else { 300 }).ok()?;
    for &[start, length, target] in handlers.as_chunks().0 {
        let (start, end) = (label(start).min(code.len()), label(start) + 1 + usize::from(length % 16));
        writeln!(text, ".catch all from L{start} to L{} using L{}", end.min(code.len() + 1), label(target)).ok()?;
    }
    for (index, &[kind, operand]) in code.iter().enumerate() {
        let instruction = instructions[usize::from(kind) % instructions.len()];
        let instruction = instruction.replace('#', &(operand % 6).to_string()).replace('@', &format!("L{}", label(operand)));
        writeln!(text, "L{index}: {instruction}").ok()?;
    }
    writeln!(text, "L{}: return\nL{}: return\n.end method", code.len(), code.len() + 1).ok()?;
    Some(text)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(class) = source(bytes).and_then(|text| jarvet::assemble(&text).ok()?.pop()) else { return };
    let (first, second) = (jarvet_fuzz::verify(&class.bytes), jarvet_fuzz::verify(&class.bytes));
    assert_eq!(first.findings, second.findings, "a verdict must not depend on what a worker saw before");
    assert!(first.verdict != Verdict::Undecided || !first.missing_classes.is_empty());
});
