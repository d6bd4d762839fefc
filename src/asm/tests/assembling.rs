//! The assembler: the bytes that it makes, and its errors.

use super::sources::{bytes_of, every_directive, in_method};
use crate::asm::assemble;
use crate::classfile::pool::tag;
use crate::classfile::{Body, ClassFile, read_version};
use crate::text::decode_text;

/// Assembles a method with this body, and looks at the result.
fn with_body(body: &str, look: impl FnOnce(&ClassFile, Body)) {
    let bytes = bytes_of(&in_method(body));
    let class = ClassFile::parse(&bytes).unwrap();
    look(&class, class.body(&class.methods[0]).unwrap());
}

#[test]
fn instructions_have_the_specified_encoding() {
    let cases: [(&str, &[u8]); 7] = [
        ("iload 255\niload 300", &[21, 255, 196, 21, 1, 44]),
        ("iinc 1 -128\niinc 1 1000", &[132, 1, 128, 196, 132, 0, 1, 3, 232]),
        ("wide iload 1", &[196, 21, 0, 1]),
        ("a: nop\ngoto a\ngoto 2", &[0, 167, 255, 255, 167, 255, 254]),
        ("newarray int", &[188, 10]),
        (
            "nop\ntableswitch 5\n9\ndefault : 0",
            &[0, 170, 0, 0, 255, 255, 255, 255, 0, 0, 0, 5, 0, 0, 0, 5, 0, 0, 0, 8],
        ),
        (
            "lookupswitch\n7 : 9\ndefault : 3",
            &[171, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 1, 0, 0, 0, 7, 0, 0, 0, 9],
        ),
    ];
    for (source, code) in cases {
        with_body(source, |_, body| assert_eq!(body.code, code, "{source}"));
    }
    with_body("invokeinterface a/I/m(JI)V", |_, body| assert_eq!(body.code[3..], [4, 0]));
}

#[test]
fn a_far_frame_becomes_extended() {
    let source = "nop\n".repeat(64) + ".stack same\nnop";
    with_body(&source, |class, body| {
        let table = body.attributes.find(&class.pool, b"StackMapTable").unwrap();
        assert_eq!(table, [0, 1, 251, 0, 64]);
    });
}

#[test]
fn limits_have_defaults() {
    for (source, max_locals) in [("return", 16), ("dload 20", 22), (".limit locals 1\ndload 20", 1)]
    {
        with_body(source, |_, body| {
            assert_eq!(body.max_stack, 16, "{source}");
            assert_eq!(body.max_locals, max_locals, "{source}");
        });
    }
}

#[test]
fn a_method_with_only_attributes_has_no_code() {
    let bytes = bytes_of(&in_method(".throws E"));
    let class = ClassFile::parse(&bytes).unwrap();
    assert!(class.body(&class.methods[0]).is_none());
}

#[test]
fn unsuffixed_numbers_suit_their_instruction() {
    let cases = [
        ("ldc 5", tag::INTEGER),
        ("ldc 1.5", tag::FLOAT),
        ("ldc2_w 5", tag::LONG),
        ("ldc2_w 1.5", tag::DOUBLE),
        ("ldc 5L", tag::LONG),
        ("ldc 1.5d", tag::DOUBLE),
        ("ldc2_w 1f", tag::FLOAT),
    ];
    for (source, expected) in cases {
        with_body(source, |class, body| {
            let index = *body.code.last().unwrap();
            assert_eq!(class.pool.tag(index.into()), expected, "{source}");
        });
    }
}

#[test]
fn a_version_applies_to_one_class() {
    let source = "
        .version 52
        .class A
        .class B
        .super A
        .bytecode 45.3
        .interface C
        .class D
        .version 50

        .class E
    ";
    let classes = assemble(source).unwrap();
    let found: Vec<_> = classes
        .iter()
        .map(|class| (class.name.as_str(), read_version(&class.bytes).unwrap().major))
        .collect();
    assert_eq!(found, [("A", 52), ("B", 49), ("C", 45), ("D", 50), ("E", 49)]);
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let far_jump = format!("goto a\n.bytes x\"{}\"\na:", "00".repeat(40_000));
    let cases = [
        (in_method("nop\nilod 1"), "line 4: unknown mnemonic `ilod`"),
        (in_method("goto nowhere"), "line 3: undefined label `nowhere`"),
        (in_method("a:\na:"), "line 4: duplicate label `a`, first defined on line 3"),
        (
            in_method("bipush 128"),
            "line 3: 128 is out of range for the operand of bipush (-128 to 127)",
        ),
        (in_method("ldc 3000000000"), "line 3: `3000000000` is out of range"),
        (in_method("ldc #256"), "line 3: ldc reaches only up to #255"),
        (in_method(&far_jump), "line 3: the jump to `a` is too far"),
        (in_method("ldc \"open"), "line 3: the string has no closing quote"),
        (in_method("tableswitch 0\na"), "line 3: this switch does not end"),
        (in_method(".stack same\n.stack same"), "line 4: this instruction already has a frame"),
        (in_method("\x1b[2J"), "line 3: unknown mnemonic `\\u{1b}[2J`"),
        (".class A\n.const #65534 = Utf8 x".into(), "line 1: constant pool overflow"),
        (".class A\r\n\r.method m()V".into(), "line 3: this method has no `.end method`"),
        (".class A\n.method pubic m()V\n.end method".into(), "line 2: expected flags and then"),
        (
            ".class A\n.version 50\n.class B".into(),
            "line 2: this version could belong to either class",
        ),
        ("; nothing".into(), "line 1: there is no class"),
    ];
    for (source, start) in cases {
        let error = assemble(&source).unwrap_err();
        assert!(error.to_string().starts_with(start), "{error}");
        assert!(start.starts_with(&format!("line {}:", error.line())));
    }
}

#[test]
fn a_small_text_cannot_ask_for_huge_classes() {
    let error = assemble(&".class A\n.const #65000 = Utf8 x\n".repeat(1000)).unwrap_err();
    assert!(error.to_string().contains("too large"), "{error}");
}

#[test]
fn encodings_and_spacing_do_not_change_the_class() {
    let source = every_directive();
    let with_mark = format!("\u{feff}{source}");
    let mut files = vec![
        with_mark.clone().into_bytes(),
        source.replace('\n', "\r\n").into_bytes(),
        source.replace('\n', "\r").into_bytes(),
    ];
    for text in [&source, &with_mark] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    let expected = bytes_of(&source);
    for file in files {
        assert!(bytes_of(&decode_text(&file).unwrap()) == expected);
    }

    let plain = in_method("ldc 1");
    assert_eq!(bytes_of(&plain.replace(' ', "\t\u{a0}")), bytes_of(&plain));
}

#[test]
fn other_encodings_and_class_files_are_not_taken_for_text() {
    let error = decode_text(b".class A\r\n; caf\xE9").unwrap_err();
    assert_eq!(error.to_string(), "line 2: the byte 0xE9 is not UTF-8; save the file as UTF-8");

    let utf32: Vec<u8> =
        in_method("ldc 1").chars().map(u32::from).flat_map(u32::to_le_bytes).collect();
    assert!(decode_text(&utf32).is_err());
    assert!(decode_text(&bytes_of(&every_directive())).is_err());
}
