use super::*;
use crate::asm::assemble;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::stack_map::{StoredType, type_tag};
use crate::classfile::view::ClassFile;

/// A class with a gap and a repeat in its pool, an attribute at every level, and a byte too many.
const ODD_CLASS: &str = r#"
    .class A
    .implements I
    .const #2 = Utf8 twice
    .const #5 = Long 7
    .const #9 = Utf8 twice
    .field static f J = 7
    .method static m()V
        .catch all from a to b using a
        a: .line 3
        return
        b:
    .end method
    .source A.java
    .trailing x"01"
"#;

fn odd_class() -> Vec<u8> {
    assemble(ODD_CLASS).unwrap().remove(0).bytes
}

#[test]
fn an_unchanged_copy_is_written_as_the_same_bytes() {
    let bytes = odd_class();
    let class = ClassFile::parse(&bytes).unwrap();
    assert_eq!(OwnedClass::copy_of(&class).write().unwrap(), bytes);

    let method = &class.methods[0];
    let body = OwnedBody::copy_of(&class.body(method).unwrap());
    assert_eq!(body.write().unwrap(), method.attributes.find(&class.pool, b"Code").unwrap());
}

#[test]
fn a_copied_pool_keeps_its_indices_and_grows_at_its_end() {
    let bytes = odd_class();
    let class = ClassFile::parse(&bytes).unwrap();
    let mut copy = OwnedClass::copy_of(&class);
    assert_eq!(copy.pool.intern_utf8(b"twice"), Ok(2));

    let name = copy.pool.intern_utf8(b"Added").unwrap();
    assert_eq!(name, class.pool.count());
    copy.attributes.push(OwnedAttribute { name, body: vec![1, 2] });
    let changed = copy.write().unwrap();
    let changed = ClassFile::parse(&changed).unwrap();
    assert_eq!(changed.attributes.find(&changed.pool, b"Added"), Some(&[1, 2][..]));
    assert_eq!(changed.name(), class.name());
}

#[test]
fn a_pool_refuses_what_it_cannot_store() {
    let mut pool = PoolBuilder::default();
    assert_eq!(
        pool.intern_utf8(&vec![b'a'; 65_536]),
        Err(WriteError::TooMany("bytes in a string"))
    );
    assert_eq!(pool.reserve(0, tag::UTF8), Err(WriteError::PoolOverflow));
    assert_eq!(pool.reserve(65_534, tag::LONG), Err(WriteError::PoolOverflow));
    assert_eq!(pool.reserve(65_533, tag::LONG), Ok(()));
    assert_eq!(pool.reserve(65_534, tag::UTF8), Err(WriteError::IndexTaken(65_534)));
    assert_eq!(pool.intern_utf8(b"a"), Err(WriteError::PoolOverflow));
}

#[test]
fn instructions_take_the_form_that_is_asked_for() {
    let mut code = CodeBuilder::<i32>::default();
    code.local(ALOAD, 1, LocalForm::Shortest);
    code.local(ALOAD, 1, LocalForm::Explicit);
    code.local(ALOAD, 1, LocalForm::Wide);
    code.constant(LDC, 256);
    code.jump(GOTO, 0);
    let linked = code.link(|jump| Ok::<_, ()>(jump.target - jump.from as i32)).unwrap();
    assert_eq!(linked, [ALOAD_1, ALOAD, 1, WIDE, ALOAD, 0, 1, LDC_W, 1, 0, GOTO, 0xFF, 0xF6]);
}

#[test]
fn a_frame_is_extended_when_asked_or_needed() {
    let written = |delta, form| {
        let mut out = Vec::new();
        let frame = StoredFrame::OneItem(StoredType::Plain(type_tag::NULL));
        frame.write(&mut out, delta, form).unwrap();
        out
    };
    assert_eq!(written(63, DeltaForm::Shortest), [127, 5]);
    assert_eq!(written(63, DeltaForm::Extended), [247, 0, 63, 5]);
    assert_eq!(written(64, DeltaForm::Shortest), [247, 0, 64, 5]);
}
