//! Random Java methods without loops, each with a contract that it may or may not keep.

use fastrand::Rng;

const PARAMETERS: &str = "int x, int y, long z, int[] a, int[] b, byte[] c";

/// The part of every precondition that gives the arrays the elements which contracts read.
const ARRAYS_ARE_USABLE: &str = "a != null && b != null && c != null \
    && a.length > 0 && b.length > 1 && c.length > 0 && a.length < 99";

/// The ints at which arithmetic, shifts and narrowing tend to go wrong.
const EDGES: &[&str] = &[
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
const NONZERO_EDGES: &[&str] = EDGES.split_at(1).1;

/// Where an expression stands.
#[derive(Clone, Copy)]
enum ExpressionUse {
    /// It may throw.
    Code,
    /// It must not throw, or its value would be unspecified, and a JVM could not check it.
    Contract,
}

/// Writes methods. The same seed gives the same ones.
pub struct MethodGenerator {
    random: Rng,
}

impl MethodGenerator {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed) }
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.random.usize(..words.len())]
    }

    /// Writes the method `name`, and a method `breaks_name` that tells whether a call of it with
    /// the same arguments breaks its contract.
    pub fn method_with_check(&mut self, name: &str) -> String {
        use ExpressionUse::Contract;

        let mut body = self.statement(2) + &self.statement(1);
        let condition = self.condition(1, Contract);
        let requires = format!("{ARRAYS_ARE_USABLE} && ({condition} || x == 0)");
        if self.random.bool() {
            body = format!("try {{ {body} }} catch (RuntimeException e) {{ r = x; }}");
        }

        let number = self.number(2, Contract);
        let element = self.pick(&["a[0]", "b[1]", "c[0]"]);
        let old_element = format!("\\old({element})");
        let mut returned = "r".to_owned();
        let ensures = match self.random.u8(..4) {
            0 => {
                returned = number.clone();
                format!("\\result == {number}")
            }
            1 => format!("{element} == {old_element}"),
            2 => format!("\\result != {number} || {}", self.condition(1, Contract)),
            _ => {
                returned = format!("r >>> {}", self.pick(EDGES));
                "\\result >= 0".to_owned()
            }
        };
        let ensures_in_java = ensures.replace("\\result", "result").replace(&old_element, "old");

        format!(
            "//@ requires {requires};
            //@ ensures {ensures};
            static int {name}({PARAMETERS}) {{
                int r = y;
                {body}
                return {returned};
            }}
            public static boolean breaks_{name}({PARAMETERS}) {{
                if (!({requires})) return false;
                int old = {element}, result;
                try {{
                    result = {name}(x, y, z, a, b, c);
                }} catch (RuntimeException e) {{
                    return true;
                }}
                return !({ensures_in_java});
            }}
            "
        )
    }

    fn statement(&mut self, depth: u32) -> String {
        use ExpressionUse::Code;

        // The forms with statements inside come last.
        let forms = if depth == 0 { 3 } else { 6 };
        match self.random.u8(..forms) {
            0 | 1 => {
                let variable = self.pick(&["r", "r", "a[0]", "b[1]", "b[0]", "c[0]"]);
                let operator = self.pick(&["+=", "^=", "-="]);
                format!("{variable} {operator} {};", self.number(2, Code))
            }
            2 => format!("r = {};", self.number(2, Code)),
            3 => {
                let condition = self.condition(1, Code);
                let then = self.statement(depth - 1);
                let otherwise = self.statement(depth - 1);
                format!("if ({condition}) {{ {then} }} else {{ {otherwise} }}")
            }
            4 => {
                let body = self.statement(depth - 1);
                format!("try {{ {body} }} finally {{ {} }}", self.statement(0))
            }
            _ => {
                let classes =
                    ["RuntimeException", "ArithmeticException", "IndexOutOfBoundsException"];
                let class = self.pick(&classes);
                let body = self.statement(depth - 1);
                format!("try {{ {body} }} catch ({class} e{depth}) {{ r = 1; }}")
            }
        }
    }

    fn condition(&mut self, depth: u32, usage: ExpressionUse) -> String {
        let compares_long = self.random.u8(..6) == 0;
        let left = if compares_long { "z".to_owned() } else { self.number(depth, usage) };
        let operator = self.pick(&["<", "<=", "==", "!=", ">", ">="]);
        format!("{left} {operator} {}", self.number(depth, usage))
    }

    /// Writes an expression of type int, or of a narrower one.
    fn number(&mut self, depth: u32, usage: ExpressionUse) -> String {
        // The forms without operands come first, and those that may throw last.
        let forms = match usage {
            _ if depth == 0 => 3,
            ExpressionUse::Contract => 10,
            ExpressionUse::Code => 12,
        };
        match self.random.u8(..forms) {
            0 => self.pick(EDGES).to_owned(),
            1 | 2 => {
                self.pick(&["x", "y", "x", "y", "a[0]", "b[1]", "c[0]", "a.length"]).to_owned()
            }
            3 | 4 => {
                let left = self.number(depth - 1, usage);
                let operator = self.pick(&["+", "-", "+", "&", "|", "^", "<<", ">>", ">>>"]);
                format!("({left} {operator} {})", self.number(depth - 1, usage))
            }
            // Products and quotients of two variables are too hard for the solvers.
            5 => {
                let left = self.number(depth - 1, usage);
                let operator = self.pick(&["*", "/", "%", ">>>", "<<", "&"]);
                format!("({left} {operator} {})", self.pick(NONZERO_EDGES))
            }
            6 => {
                let operator = self.pick(&["(byte) ", "(short) ", "(char) ", "-", "~"]);
                format!("(0 + {operator}{})", self.number(depth - 1, usage))
            }
            7 => {
                let operator = self.pick(&["+", "-", "<<", ">>>", "&"]);
                let right = self.number(depth - 1, usage);
                let last_step = self.pick(&[">> 31", "/ 4", "+ 1"]);
                format!("((int) ((z {operator} {right}) {last_step}))")
            }
            8 | 9 => {
                let condition = self.condition(depth - 1, usage);
                let then = self.number(depth - 1, usage);
                format!("({condition} ? {then} : {})", self.number(depth - 1, usage))
            }
            10 => {
                let dividend = self.pick(EDGES);
                let operator = self.pick(&["/", "%"]);
                format!("({dividend} {operator} {})", self.pick(&["x", "y"]))
            }
            _ => {
                let array = self.pick(&["a", "b", "c", "(new int[x % 5])"]);
                format!("{array}[{} & 3]", self.number(depth - 1, usage))
            }
        }
    }
}
