//! Random loop-free methods, with a real JVM as the judge of each outcome.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::compiled;
use crate::support::Output;

const PARAMETERS: &str = "int x, int y, long z, int[] a, int[] b, byte[] c";
const EDGES: [&str; 12] = [
    "0",
    "1",
    "(-1)",
    "2",
    "7",
    "31",
    "32",
    "33",
    "255",
    "(-128)",
    "Integer.MAX_VALUE",
    "Integer.MIN_VALUE",
];

fn pick<'a>(rng: &mut Rng, words: &[&'a str]) -> &'a str {
    words[rng.usize(..words.len())]
}

/// An int. Only code may hold one that throws.
fn number(rng: &mut Rng, depth: u32, is_code: bool) -> String {
    let inner = |rng: &mut Rng| number(rng, depth.saturating_sub(1), is_code);
    match if depth == 0 { rng.u8(..3) } else { rng.u8(..if is_code { 12 } else { 10 }) } {
        0 => pick(rng, &EDGES).to_owned(),
        1 | 2 => pick(rng, &["x", "y", "x", "y", "a[0]", "b[1]", "c[0]", "a.length"]).to_owned(),
        3 | 4 => {
            format!(
                "({} {} {})",
                inner(rng),
                pick(rng, &["+", "-", "+", "&", "|", "^", "<<", ">>", ">>>"]),
                inner(rng)
            )
        }
        5 => format!(
            "({} {} {})",
            inner(rng),
            pick(rng, &["*", "/", "%", ">>>", "<<", "&"]),
            pick(rng, &EDGES[1..])
        ),
        6 => format!(
            "(0 + {}{})",
            pick(rng, &["(byte) ", "(short) ", "(char) ", "-", "~"]),
            inner(rng)
        ),
        7 => format!(
            "((int) ((z {} {}) {}))",
            pick(rng, &["+", "-", "<<", ">>>", "&"]),
            inner(rng),
            pick(rng, &[">> 31", "/ 4", "+ 1"])
        ),
        8 | 9 => {
            format!("({} ? {} : {})", condition(rng, depth - 1, is_code), inner(rng), inner(rng))
        }
        10 => {
            format!("({} {} {})", pick(rng, &EDGES), pick(rng, &["/", "%"]), pick(rng, &["x", "y"]))
        }
        _ => format!("{}[{} & 3]", pick(rng, &["a", "b", "c", "(new int[x % 5])"]), inner(rng)),
    }
}

fn condition(rng: &mut Rng, depth: u32, is_code: bool) -> String {
    let left = if rng.u8(..6) == 0 { "z".to_owned() } else { number(rng, depth, is_code) };
    format!(
        "{left} {} {}",
        pick(rng, &["<", "<=", "==", "!=", ">", ">="]),
        number(rng, depth, is_code)
    )
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 6 }) {
        0 | 1 => format!(
            "{} {} {};",
            pick(rng, &["r", "r", "a[0]", "b[1]", "b[0]", "c[0]"]),
            pick(rng, &["+=", "^=", "-="]),
            number(rng, 2, true)
        ),
        2 => format!("r = {};", number(rng, 2, true)),
        3 => format!(
            "if ({}) {{ {} }} else {{ {} }}",
            condition(rng, 1, true),
            statement(rng, depth - 1),
            statement(rng, depth - 1)
        ),
        4 => format!("try {{ {} }} finally {{ {} }}", statement(rng, depth - 1), statement(rng, 0)),
        _ => {
            let class = pick(
                rng,
                &["RuntimeException", "ArithmeticException", "IndexOutOfBoundsException"],
            );
            format!("try {{ {} }} catch ({class} e{depth}) {{ r = 1; }}", statement(rng, depth - 1))
        }
    }
}

/// The method, and one that tells whether a call of it breaks the contract.
fn method(rng: &mut Rng, name: &str) -> String {
    let (body, requires) = (statement(rng, 2) + &statement(rng, 1), condition(rng, 1, false));
    let requires = format!(
        "a != null && b != null && c != null && a.length > 0 && b.length > 1 && c.length > 0 \
         && a.length < 99 && ({requires} || x == 0)"
    );
    let body = if rng.bool() {
        format!("try {{ {body} }} catch (RuntimeException e) {{ r = x; }}")
    } else {
        body
    };
    let (result, watched) = (number(rng, 2, false), pick(rng, &["a[0]", "b[1]", "c[0]"]));
    let (returned, ensures) = match rng.u8(..4) {
        0 => (result.clone(), format!("\\result == {result}")),
        1 => ("r".to_owned(), format!("{watched} == \\old({watched})")),
        2 => ("r".to_owned(), format!("\\result != {result} || {}", condition(rng, 1, false))),
        _ => (format!("r >>> {}", pick(rng, &EDGES)), "\\result >= 0".to_owned()),
    };
    let in_java =
        ensures.replace("\\result", "result").replace(&format!("\\old({watched})"), "old");
    format!(
        "//@ requires {requires};\n//@ ensures {ensures};\n\
         static int {name}({PARAMETERS}) {{\nint r = y; {body}\nreturn {returned};\n}}\n\
         public static boolean breaks_{name}({PARAMETERS}) {{\nif (!({requires})) return false;\nint old = {watched}, result;\n\
         try {{ result = {name}(x, y, z, a, b, c); }} catch (RuntimeException e) {{ return true; }}\nreturn !({in_java});\n}}\n"
    )
}

/// Prints each line of the file on which the JVM contradicts jarvet.
const REPLAY: &str = r#"
import java.nio.file.*;
import java.util.*;

public class Replay {
    static final Random RANDOM = new Random(1);
    static final int[] EDGES = {0, 1, -1, 2, 3, 31, 32, 127, -128, 65535, Integer.MAX_VALUE, Integer.MIN_VALUE};

    static int any() {
        return RANDOM.nextBoolean() ? EDGES[RANDOM.nextInt(EDGES.length)] : RANDOM.nextInt() >> RANDOM.nextInt(32);
    }

    static int[] anyArray() {
        return java.util.stream.IntStream.generate(Replay::any).limit(2 + RANDOM.nextInt(3)).toArray();
    }

    static int[] array(String text) {
        String[] halves = text.replaceAll("[\\[\\] ]", "").split(",\\.\\.\\.of");
        int[] shown = Arrays.stream(halves[0].split(",")).mapToInt(Integer::parseInt).toArray();
        return halves.length == 1 ? shown : Arrays.copyOf(shown, Integer.parseInt(halves[1]));
    }

    static boolean breaks(java.lang.reflect.Method check, int x, int y, long z, int[] a, int[] b, int[] c) throws Exception {
        byte[] bytes = new byte[c.length];
        for (int i = 0; i < c.length; i++) bytes[i] = (byte) c[i];
        return (Boolean) check.invoke(null, x, y, z, a, b, bytes);
    }

    public static void main(String[] arguments) throws Exception {
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] v = line.split("(: |, )[a-z] = ");
            var check = Generated.class.getMethod("breaks_" + v[0], int.class, int.class, long.class, int[].class, int[].class, byte[].class);
            boolean agrees = true;
            if (v.length > 1) {
                int[] a = array(v[4]), b = v[5].equals("a") ? a : array(v[5]);
                agrees = breaks(check, Integer.parseInt(v[1]), Integer.parseInt(v[2]), Long.parseLong(v[3]), a, b, array(v[6]));
            }
            for (int round = 0; v.length == 1 && round < 2000; round++) {
                int[] a = anyArray();
                agrees &= !breaks(check, any(), any(), (long) any() << RANDOM.nextInt(33), a, round % 3 == 0 ? a : anyArray(), anyArray());
            }
            if (!agrees) System.out.println(line);
        }
    }
}
"#;

/// `JARVET_CONTRACTS=COUNT,SEED` runs more.
#[test]
fn counterexamples_fail_on_a_jvm_and_proved_contracts_hold() {
    let setting = std::env::var("JARVET_CONTRACTS").unwrap_or_else(|_| "32,1".to_owned());
    let (count, seed) = setting
        .split_once(',')
        .map(|(count, seed)| (count.parse().unwrap(), seed.parse().unwrap()))
        .unwrap();
    let mut rng = Rng::with_seed(seed);
    let methods: String =
        (0..count).map(|number: usize| method(&mut rng, &format!("m{number}"))).collect();
    let source = format!("public class Generated {{\n{methods}}}\n");
    let sandbox = compiled(&[("Generated.java", &source), ("Replay.java", REPLAY)]);
    sandbox.jarvet("prove classes --source src --timeout 3s -o out").expect(1);

    let (mut counterexamples, mut is_proved) = (Vec::new(), BTreeMap::new());
    for row in sandbox.rows("out/obligations") {
        assert_ne!(row["outcome"], "unsupported", "{row:?}");
        let name = row["method"].split('(').next().unwrap().to_owned();
        counterexamples.extend(
            (row["outcome"] == "refuted").then(|| format!("{name}: {}", row["counterexample"])),
        );
        *is_proved.entry(name).or_insert(true) &= row["outcome"] == "proved";
    }
    let proved: Vec<_> = is_proved.into_iter().filter(|each| each.1).map(|each| each.0).collect();
    println!("{count} methods: {} proved, {} counterexamples", proved.len(), counterexamples.len());
    assert!(proved.len() >= count / 8 && counterexamples.len() >= count / 4);
    sandbox.write("claims.txt", [proved, counterexamples].concat().join("\n"));
    let replay =
        Output::of(sandbox.command("java").args(["-cp", "classes", "Replay", "claims.txt"]))
            .expect(0);
    assert_eq!(replay.stdout, "", "in\n{source}");
}
