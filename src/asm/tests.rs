use super::*;
use crate::classfile::opcode::{self, Operands};
use crate::classfile::pool::tag;
use crate::classfile::{Body, ClassFile};
use crate::text::decode_text;
use crate::text::is_active;

fn example(opcode: u8) -> String {
    let operands = match opcode::OPERANDS[usize::from(opcode)] {
        Operands::None => "",
        Operands::Byte | Operands::Short | Operands::NarrowConstant | Operands::Constant => "-7",
        Operands::Local => "4",
        Operands::Increment => "4 -1",
        Operands::Branch | Operands::WideBranch => "start",
        Operands::TableSwitch => "0\nstart\n1\ndefault : start",
        Operands::LookupSwitch => "\n1 : start\n-5: start\ndefault: start",
        Operands::Field => "a/B/f I",
        Operands::Method | Operands::InterfaceMethod => "a/B/m(I)V",
        Operands::CallSite => "InvokeDynamic 0 name ()V",
        Operands::Class => "a/B",
        Operands::ArrayKind => "int",
        Operands::Dimensions => "[[I 2",
        Operands::Wide => "ret 1",
    };
    format!("{} {operands}\n", opcode::mnemonic(opcode))
}

fn sample() -> String {
    let opcodes: String = (0..opcode::COUNT as u8).map(example).collect();
    include_str!("every_directive.j").replace("; every opcode", &opcodes)
}

fn bytes_of(source: &str) -> Vec<u8> {
    assemble(source).unwrap_or_else(|error| panic!("{error}\n{source}")).remove(0).bytes
}

/// The body starts on line 3.
fn in_method(body: &str) -> String {
    format!(".class A\n.method static m()V\n{body}\n.end method")
}

fn with_body<T>(body: &str, look: impl FnOnce(&ClassFile, Body) -> T) -> T {
    let bytes = bytes_of(&in_method(body));
    let class = ClassFile::parse(&bytes).unwrap();
    look(&class, class.body(&class.methods[0]).unwrap())
}

fn round_trip(bytes: &[u8]) -> String {
    let text = disassemble(bytes);
    assert!(bytes_of(&text) == bytes, "{text}");
    assert!(!text.contains(|c| c != '\n' && is_active(c)), "{text:?}");
    assert_eq!(text.contains("\n.raw\n"), ClassFile::parse(bytes).is_err(), "{text}");
    text
}

#[test]
fn every_opcode_and_directive_round_trips_symbolically() {
    let text = round_trip(&bytes_of(&sample()));
    assert!(!text.contains(".const "), "{text}");
    assert_eq!(text.matches(".attribute").count(), text.matches(".attribute Custom").count());
    assert_eq!(text.matches(".bytes").count(), 1);
    assert!(text.contains(r#""tab\t é 𝔘 \u0000 \ud800 \u202e \xc1\x81 \xff \"\\;""#), "{text}");
    for opcode in 0..opcode::COUNT as u8 {
        assert!(
            text.lines()
                .any(|line| line.split_whitespace().next() == Some(&opcode::mnemonic(opcode)))
        );
    }
}

#[test]
fn byte_mutants_round_trip() {
    let original = bytes_of(&sample());
    round_trip(&[]);
    for seed in 0..1500 {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = original.clone();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..bytes.len());
            match random.u8(..20) {
                0 => bytes.insert(at, random.u8(..)),
                1..8 => bytes[at] = random.u8(..24),
                8..14 => bytes[at] ^= 1 << random.u8(..8),
                _ => bytes[at] = random.u8(..),
            }
        }
        round_trip(&bytes);
    }
}

#[test]
fn mutated_text_never_panics() {
    let source = format!(
        "{}.class B\n.const #3 = Long 1\n.const #1 = Class B\n.raw\n.bytes x\"00\"",
        sample()
    );
    let words: Vec<&str> =
        source.split_inclusive([' ', '\n']).filter(|word| *word != " ").collect();
    let odd = [
        "\n",
        "\"",
        "\\",
        "x\"",
        ": ",
        "#0 ",
        "#65535 ",
        "65535 ",
        "2147483647 ",
        "-18446744073709551615 ",
        "é",
    ];
    for seed in 0..3000 {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let mut mutant = words.clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..mutant.len());
            mutant[at] = [random.choice(odd).unwrap(), words[random.usize(..words.len())], ""]
                [random.usize(..3)];
        }
        if let Ok(classes) = assemble(&mutant.concat()) {
            round_trip(&classes[0].bytes);
        }
    }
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
    with_body(&format!("{}.stack same\nnop", "nop\n".repeat(64)), |class, body| {
        assert_eq!(
            body.attributes.find(&class.pool, b"StackMapTable").unwrap(),
            [0, 1, 251, 0, 64]
        );
    });
}

#[test]
fn limits_have_defaults() {
    let limits = |source| with_body(source, |_, body| (body.max_stack, body.max_locals));
    assert_eq!(limits("return"), (16, 16));
    assert_eq!(limits("dload 20"), (16, 22));
    assert_eq!(limits(".limit locals 1\ndload 20"), (16, 1));
    let bytes = bytes_of(&in_method(".throws E"));
    let class = ClassFile::parse(&bytes).unwrap();
    assert!(class.body(&class.methods[0]).is_none());
}

#[test]
fn unsuffixed_numbers_suit_their_instruction() {
    let kind = |source| {
        with_body(source, |class, body| class.pool.tag(body.code[body.code.len() - 1].into()))
    };
    let kinds =
        ["ldc 5", "ldc 1.5", "ldc2_w 5", "ldc2_w 1.5", "ldc 5L", "ldc 1.5d", "ldc2_w 1f"].map(kind);
    assert_eq!(
        kinds,
        [tag::INTEGER, tag::FLOAT, tag::LONG, tag::DOUBLE, tag::LONG, tag::DOUBLE, tag::FLOAT]
    );
}

#[test]
fn a_version_applies_to_one_class() {
    let source = ".version 52\n.class A\n.class B\n.super A\n.bytecode 45.3\n.interface C\n.class D\n.version 50\n\n.class E";
    let summary = |class: &AssembledClass| {
        (class.name.clone(), crate::classfile::header(&class.bytes).unwrap().0)
    };
    let found: Vec<_> = assemble(source).unwrap().iter().map(summary).collect();
    assert_eq!(
        found,
        [("A", 52), ("B", 49), ("C", 45), ("D", 50), ("E", 49)]
            .map(|(name, major)| (name.into(), major))
    );
}

#[test]
fn a_pinned_listing_can_be_edited() {
    let pins = "\n.const #2 = Integer 7\n.const #300 = Integer 7\n.const #301 = String far";
    let text = round_trip(&bytes_of(&(in_method("ldc 7\nldc_w #300\nldc \"far\"") + pins)));
    assert!(
        text.contains("ldc 7\n")
            && text.contains("ldc_w #300 ; #300 is 7\n")
            && text.contains("ldc_w \"far\"\n"),
        "{text}"
    );
    let edited = round_trip(&bytes_of(&text.replace("ldc 7\n", "ldc 8\n")));
    assert!(edited.contains("ldc_w 8\n") && edited.contains(".const #2 = Integer 7\n"), "{edited}");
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
fn small_inputs_cannot_ask_for_huge_outputs() {
    let error = assemble(&".class A\n.const #65000 = Utf8 x\n".repeat(1000)).unwrap_err();
    assert!(error.to_string().contains("too large"), "{error}");
    let pins = format!("\n.const #1 = String {}", "a".repeat(60_000));
    assert!(round_trip(&bytes_of(&(in_method(&"ldc #1\n".repeat(5000)) + &pins))).len() < 20 << 20);
}

#[test]
fn encodings_and_spacing_do_not_change_the_class() {
    let source = sample();
    let expected = bytes_of(&source);
    let plain = in_method("ldc 1");
    let marked = format!("\u{feff}{source}");
    let mut files = vec![
        marked.clone().into_bytes(),
        source.replace('\n', "\r\n").into(),
        source.replace('\n', "\r").into(),
    ];
    for text in [&source, &marked] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    for file in files {
        assert!(bytes_of(&decode_text(&file).unwrap()) == expected);
    }
    assert_eq!(bytes_of(&plain.replace(' ', "\t\u{a0}")), bytes_of(&plain));
    let error = decode_text(b".class A\r\n; caf\xE9").unwrap_err();
    assert_eq!(error.to_string(), "line 2: the byte 0xE9 is not UTF-8; save the file as UTF-8");
    let utf32: Vec<u8> = plain.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    assert!(decode_text(&utf32).is_err() && decode_text(&expected).is_err());
}

#[test]
fn one_instruction_fits_one_line() {
    with_body("getstatic a/B/f I\na: lookupswitch\n1 : a\ndefault : 0", |class, body| {
        assert_eq!(instruction_text(class, body.code, 0), "getstatic Field a/B f I");
        assert_eq!(instruction_text(class, body.code, 3), "lookupswitch 1 : L3 default : L0");
        assert_eq!(instruction_text(class, &[0xFF], 0), ".bytes x\"ff\"");
        let mut random = fastrand::Rng::with_seed(1);
        let garbage: Vec<u8> =
            (0..20_000).map(|_| if random.bool() { 0 } else { random.u8(..) }).collect();
        for offset in 0..garbage.len() + 2 {
            assert!(!instruction_text(class, &garbage, offset).contains(is_active));
        }
    });
}
