//! The disassembler, whose text must assemble to the same bytes.

use super::sources::{bytes_of, every_directive, in_method};
use crate::asm::{assemble, disassemble, instruction_text};
use crate::classfile::{ClassFile, opcode};
use crate::text::is_active;

/// Disassembles the bytes, and checks all that is promised of the text.
fn round_trip(bytes: &[u8]) -> String {
    let text = disassemble(bytes);
    assert!(bytes_of(&text) == bytes, "{text}");
    assert!(!text.contains(|character| character != '\n' && is_active(character)), "{text:?}");
    assert_eq!(text.contains("\n.raw\n"), ClassFile::parse(bytes).is_err(), "{text}");
    text
}

#[test]
fn every_opcode_and_directive_round_trips_symbolically() {
    let text = round_trip(&bytes_of(&every_directive()));
    assert!(!text.contains(".const "), "{text}");
    assert_eq!(text.matches(".attribute").count(), text.matches(".attribute Custom").count());
    assert_eq!(text.matches(".bytes").count(), 1);
    assert!(text.contains(r#""tab\t é 𝔘 \u0000 \ud800 \u202e \xc1\x81 \xff \"\\;""#), "{text}");

    let first_words: Vec<_> =
        text.lines().filter_map(|line| line.split_whitespace().next()).collect();
    for mnemonic in (0..opcode::COUNT as u8).map(opcode::mnemonic) {
        assert!(first_words.contains(&mnemonic.as_str()), "{mnemonic}");
    }
}

#[test]
fn byte_mutants_round_trip() {
    round_trip(&[]);
    let original = bytes_of(&every_directive());
    for seed in 0..1500 {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = original.clone();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..bytes.len());
            match random.u8(..20) {
                0 => bytes.insert(at, random.u8(..)),
                // Small numbers are likely to be tags, counts and indices.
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
    const MORE_CLASSES: &str =
        ".class B\n.const #3 = Long 1\n.const #1 = Class B\n.raw\n.bytes x\"00\"";
    const ODD_WORDS: [&str; 11] = [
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

    let source = every_directive() + MORE_CLASSES;
    let words: Vec<_> = source.split_inclusive([' ', '\n']).filter(|word| *word != " ").collect();
    for seed in 0..3000 {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let mut mutant = words.clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..mutant.len());
            mutant[at] = match random.u8(..3) {
                0 => random.choice(ODD_WORDS).unwrap(),
                1 => random.choice(&words).unwrap(),
                _ => "",
            };
        }
        if let Ok(classes) = assemble(&mutant.concat()) {
            round_trip(&classes[0].bytes);
        }
    }
}

#[test]
fn a_pinned_listing_can_be_edited() {
    let pins = "\n.const #2 = Integer 7\n.const #300 = Integer 7\n.const #301 = String far";
    let source = in_method("ldc 7\nldc_w #300\nldc \"far\"") + pins;
    let text = round_trip(&bytes_of(&source));
    assert!(text.contains("ldc 7\n"), "{text}");
    assert!(text.contains("ldc_w #300 ; #300 is 7\n"), "{text}");
    assert!(text.contains("ldc_w \"far\"\n"), "{text}");

    let edited = round_trip(&bytes_of(&text.replace("ldc 7\n", "ldc 8\n")));
    assert!(edited.contains("ldc_w 8\n"), "{edited}");
    assert!(edited.contains(".const #2 = Integer 7\n"), "{edited}");
}

#[test]
fn a_small_class_cannot_ask_for_a_huge_listing() {
    let pin = format!("\n.const #1 = String {}", "a".repeat(60_000));
    let source = in_method(&"ldc #1\n".repeat(5000)) + &pin;
    assert!(round_trip(&bytes_of(&source)).len() < 20 << 20);
}

#[test]
fn one_instruction_fits_one_line() {
    let bytes = bytes_of(&in_method("getstatic a/B/f I\na: lookupswitch\n1 : a\ndefault : 0"));
    let class = ClassFile::parse(&bytes).unwrap();
    let code = class.body(&class.methods[0]).unwrap().code;
    assert_eq!(instruction_text(&class, code, 0), "getstatic Field a/B f I");
    assert_eq!(instruction_text(&class, code, 3), "lookupswitch 1 : L3 default : L0");
    assert_eq!(instruction_text(&class, &[0xFF], 0), ".bytes x\"ff\"");

    let mut random = fastrand::Rng::with_seed(1);
    let garbage: Vec<u8> =
        (0..20_000).map(|_| if random.bool() { 0 } else { random.u8(..) }).collect();
    for offset in 0..garbage.len() + 2 {
        assert!(!instruction_text(&class, &garbage, offset).contains(is_active));
    }
}
