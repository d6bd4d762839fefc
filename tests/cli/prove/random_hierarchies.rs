//! Random programs of a few related classes, whose contracts may be true or false.
//!
//! Each has the same classes: `Leaf extends Middle extends Base`, with `Middle implements Source`.
//! What varies is their contracts, their methods, and the method `Main.run`, which writes to their
//! objects through aliases. The text is a program as `trials` describes it.

use fastrand::Rng;

/// The references in `Main.run`. Any of them may be the same object.
const REFERENCES: &[&str] = &["p", "q", "kept", "made", "alias"];

/// Calls everything on small arguments and on each kind of aliasing, and checks each contract.
/// `SOURCE` and `BASE` stand for what those two promise of the result `r` of `get`, and `MIDDLE`
/// for an object of that class.
const TRIAL: &str = "//run: \
    for (int x = -2; x < 12; x++) for (int shape = 0; shape < 16; shape++) { \
        Base.all.clear(); \
        Leaf q = new Leaf(); \
        Base[] some = {q, new Leaf(), new Base(), MIDDLE}; \
        Main.kept = some[shape / 4]; \
        if (!Base.allIntact()) { check(false); return; } \
        try { Main.run(some[shape % 4], q, x); } catch (ArithmeticException e) {} \
        check(Base.allIntact()); \
        for (Base each : some) { \
            int r = each.get(x); \
            check(BASE && (!(each instanceof Source) || SOURCE)); \
            each.set(x); \
            check(Base.allIntact()); \
        } \
    }";

/// Writes programs. The same seed gives the same ones.
pub struct HierarchyGenerator {
    random: Rng,
}

/// A condition on one object, or none.
struct Invariant(Option<&'static str>);

impl Invariant {
    /// Writes the clause, and the method by which the running copy checks it.
    fn declaration(&self, inherited: &str) -> String {
        let clause = self.0.map(|condition| format!("//@ invariant {condition};"));
        format!(
            "{}\n//also: boolean intact() {{ return {inherited} && {}; }}",
            clause.unwrap_or_default(),
            self.0.unwrap_or("true")
        )
    }
}

impl HierarchyGenerator {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed) }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Picks one of `usual`, and now and then one of `risky`, which tend to break a contract.
    fn mostly<T: Copy>(&mut self, usual: &[T], risky: &[T]) -> T {
        if self.random.u8(..8) == 0 { self.pick(risky) } else { self.pick(usual) }
    }

    fn invariant(&mut self) -> Invariant {
        Invariant(self.pick(&[None, None, Some("v >= 0"), Some("v <= w"), Some("w < 10")]))
    }

    pub fn program(&mut self) -> String {
        let source = self.pick(&["r >= 0", "r > 0"]);
        let base = self.pick(&["true", "r >= 0", "r > 0", "r > 0"]);
        let (modifier, object) = self.pick(&[("", "new Middle()"), ("abstract", "new Leaf()")]);
        let trial = TRIAL.replace("SOURCE", source).replace("BASE", base).replace("MIDDLE", object);
        let source = source.replace("r ", "\\result ");
        [
            format!("interface Source {{\n//@ ensures {source};\nint get(int x);\n}}"),
            self.base_class(base),
            self.middle_class(modifier),
            self.leaf_class(),
            self.main_class(),
            trial,
        ]
        .join("\n")
    }

    fn base_class(&mut self, promise: &str) -> String {
        let invariant = self.invariant().declaration("true");
        let contract = match promise {
            "true" => String::new(),
            _ => format!("//@ ensures {};", promise.replace("r ", "\\result ")),
        };
        let result = self.mostly(&["1", "x > 0 ? x : 2"], &["0", "x", "v"]);
        let write = self.mostly(&["v = 0; w = 5;", "w = 9; v = x & 7;"], &["v = x;", "w = x;"]);
        format!(
            "class Base {{
                int v, w;
                {invariant}
                //also: static java.util.List<Base> all = new java.util.ArrayList<>();
                //also: {{ all.add(this); }}
                //also: static boolean allIntact() {{ return all.stream().allMatch(Base::intact); }}
                //@ ensures v == 1 && w == 2;
                /*@ pure @*/ Base() {{ v = 1; w = 2; }}
                {contract}
                public int get(int x) {{ return {result}; }}
                //@ assignable v, w;
                void set(int x) {{ {write} }}
            }}"
        )
    }

    fn middle_class(&mut self, modifier: &str) -> String {
        let invariant = self.invariant().declaration("super.intact()");
        format!(
            "{modifier} class Middle extends Base implements Source {{
                {invariant}
                //@ ensures v == 1 && w == 2;
                /*@ pure @*/ Middle() {{}}
            }}"
        )
    }

    fn leaf_class(&mut self) -> String {
        let invariant = self.invariant().declaration("super.intact()");
        let precondition = self.mostly(&[""], &["//@ requires x > 0;"]);
        let assertion = if precondition.is_empty() { "" } else { "//@ assert x != 0;" };
        let result =
            self.mostly(&["super.get(x)", "super.get(1)", "3"], &["super.get(x) - 1", "w"]);
        let set = self.mostly(&["super.set(x); v = 2; w = 3;", "v = w = 4;"], &["super.set(x);"]);
        format!(
            "class Leaf extends Middle {{
                {invariant}
                //@ ensures v == 1 && w == 2;
                /*@ pure @*/ Leaf() {{}}
                {precondition}
                public int get(int x) {{
                    {assertion}
                    return {result};
                }}
                void set(int x) {{ {set} }}
            }}"
        )
    }

    fn main_class(&mut self) -> String {
        let alias = self.pick(&["x > 3 ? p : q", "x % 2 == 0 ? kept : made", "q"]);
        let body = self.write() + &self.finally_statement();
        format!(
            r"class Main {{
                static Base kept;
                //@ ensures \fresh(\result) && \invariant_for(\result);
                static /*@ pure @*/ Leaf make() {{ return new Leaf(); }}
                //@ requires p != null && q != null && kept != null;
                //@ signals_only ArithmeticException;
                static void run(Base p, Leaf q, int x) {{
                    Base made = make();
                    Base alias = {alias};
                    int step = 0;
                    {body}
                }}
            }}"
        )
    }

    /// Writes to an object, mostly so that it ends with any of the invariants.
    fn write(&mut self) -> String {
        let one = self.pick(REFERENCES);
        let other = self.pick(REFERENCES);
        let usual = [
            "ONE.v = 9;\nONE.w = 9;",
            "ONE.w = 0;\nONE.v = 0;",
            "ONE.v = -1;\nOTHER.w = 7;\nOTHER.v = 7;\nONE.v = ONE.w = 3;",
        ];
        let risky = [
            "ONE.v = x;",
            "ONE.v = 9;\nOTHER.w = 9;",
            "ONE.w = -1;\nONE.v = 0 / x;\nONE.w = 1;",
            "for (int i = 0; i < x; i++) ONE.w++;",
        ];
        self.mostly(&usual, &risky).replace("ONE", one).replace("OTHER", other) + "\n"
    }

    /// Writes a `try` that can end in several ways, each of which runs a copy of its `finally`.
    fn finally_statement(&mut self) -> String {
        let early_exit =
            self.pick(&["", "if (x == 5) return;", "if (x == 5) { step = 2; return; }"]);
        let assertion = self.mostly(&["step >= 1", "step <= 3"], &["step == 3", "step != 1"]);
        let clause = format!("//@ assert {assertion};");
        let cleanup = self.pick(&[
            "CLAUSE\nif (x > 9) {\nx = 0;\n}",
            "CLAUSE\nwhile (x > 9) x--;",
            "CLAUSE\nint unused;\nx++;",
            "if (x > 9) x = 0;\nCLAUSE",
            "try {\nx = 1 / x;\n} finally {\nCLAUSE\nx++;\n}",
        ]);
        format!(
            "try {{
                step = 1;
                {early_exit}
                x = 20 / x;
                {}
                step = 3;
            }} finally {{
                {}
            }}",
            self.write(),
            cleanup.replace("CLAUSE", &clause)
        )
    }
}
