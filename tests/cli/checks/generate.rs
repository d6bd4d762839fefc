//! Random methods for `tests/checks/Probe.java`, rich in overflow, aliases, handlers and
//! subroutines.
//!
//! Locals 0 to 2 hold ints, 3 and 4 `int[]`, 5 and 6 `Object[]`, 7 and 8 objects, and 9 a return
//! address. Each instruction that has a run-time check is on a line of its own, and reports when it
//! has passed. A choice that is listed twice is twice as likely.

const METHODS: usize = 300;
const CLASSES: [&str; 7] = [
    "java/lang/Object",
    "java/lang/String",
    "java/lang/Number",
    "java/lang/Comparable",
    "java/lang/CharSequence",
    "[Ljava/lang/Object;",
    "[Ljava/lang/Comparable;",
];
const COMPARISONS: [&str; 6] = ["eq", "ne", "lt", "ge", "gt", "le"];

const INT_CONSTANTS: [i32; 12] = [0, 0, 1, 1, 2, 3, -1, 31, 32, i32::MAX, i32::MAX - 1, i32::MIN];
const UNARY_OPERATIONS: [&str; 6] = ["ineg", "i2b", "i2c", "dup\nistore 1", "iinc 0 1", MINUS_ONE];
const BINARY_OPERATIONS: [&str; 11] =
    ["iadd", "iadd", "isub", "isub", "imul", "iand", "ishl", "ishr", "iushr", "idiv", "irem"];
const PLUS_ONE: &str = "iconst_1\niadd";
const MINUS_ONE: &str = "iconst_1\nisub";

const CLASS_HEADER: &str = "
    .class public Generated
    .field static comparable Ljava/lang/Comparable;
    .field static comparables [Ljava/lang/Comparable;
";

const NEW_OBJECT: &str = "
    new java/lang/Object
    dup
    invokespecial java/lang/Object/<init>()V";

// A JVM does not verify interface types, so these values need not be what their fields declare.
const OBJECT_THROUGH_A_FIELD: &str = "
    invokestatic Probe/anything()Ljava/lang/Object;
    putstatic Generated/comparable Ljava/lang/Comparable;
    getstatic Generated/comparable Ljava/lang/Comparable;";
const ARRAY_THROUGH_A_FIELD: &str = "
    aload 6
    putstatic Generated/comparables [Ljava/lang/Comparable;
    getstatic Generated/comparables [Ljava/lang/Comparable;";

struct Generator {
    random: fastrand::Rng,
    text: String,
    labels: usize,
    lines: usize,
    in_subroutine: bool,
}

/// The assembly of the class `Generated`.
pub fn class(seed: u64) -> String {
    let mut generator = Generator {
        random: fastrand::Rng::with_seed(seed),
        text: CLASS_HEADER.to_owned(),
        labels: 0,
        lines: 0,
        in_subroutine: false,
    };
    for number in 0..METHODS {
        generator.method(number);
    }
    generator.text
}

impl Generator {
    fn emit(&mut self, code: impl AsRef<str>) {
        self.text.push_str(code.as_ref());
        self.text.push('\n');
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.random.usize(..all.len())]
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    /// Emits an instruction on a new source line, and a call that tells `Probe` that it passed.
    fn checked(&mut self, instruction: &str) {
        self.lines += 1;
        let line = self.lines;
        self.emit(format!(
            ".line {line}
            {instruction}
            sipush {line}
            invokestatic Probe/passed(I)V"
        ));
    }

    /// Emits an instruction with one of these operands.
    fn emit_with(&mut self, instruction: &str, operands: &[u8]) {
        let operand = self.pick(operands);
        self.emit(format!("{instruction} {operand}"));
    }

    fn emit_one_of(&mut self, choices: &[&str]) {
        let code = self.pick(choices);
        self.emit(code);
    }

    fn class(&mut self) -> &'static str {
        self.pick(&CLASSES)
    }

    fn method(&mut self, number: usize) {
        let objects = "[Ljava/lang/Object;[Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;";
        self.emit(format!(".method public static m{number}(III[I[I{objects})V"));
        self.emit(".limit stack 32");
        for _ in 0..5 {
            self.statement(3);
        }
        self.emit("return");

        self.emit("subroutine: astore 9");
        self.in_subroutine = true;
        self.statement(1);
        self.in_subroutine = false;
        self.emit("ret 9");
        self.emit(".end method");
    }

    fn push_int(&mut self, depth: u32) {
        // The first seven choices have no operands of their own.
        let choices = if depth == 0 { 7 } else { 13 };
        match self.random.u32(..choices) {
            0..3 => self.emit_with("iload", &[0, 1, 2]),
            3..5 => {
                let constant = self.pick(&INT_CONSTANTS);
                self.emit(format!("ldc_w {constant}"));
            }
            5..7 => {
                self.emit_with("aload", &[3, 3, 4, 5]);
                self.checked("arraylength");
            }
            7 => {
                self.push_int(depth - 1);
                self.emit_one_of(&UNARY_OPERATIONS);
            }
            _ => {
                self.push_int(depth - 1);
                self.push_int(depth - 1);
                let operation = self.pick(&BINARY_OPERATIONS);
                self.checked(operation);
            }
        }
    }

    /// Pushes the length of a new array, which is never large.
    fn push_length(&mut self) {
        let small = self.label();
        let end = self.label();
        match self.random.u32(..3) {
            0 => self.emit_with("bipush", &[0, 1, 3]),
            1 => {
                self.emit_with("aload", &[3, 4]);
                self.checked("arraylength");
            }
            _ => {
                let local = self.pick(&[0, 1, 2]);
                self.emit(format!(
                    "iload {local}
                    bipush 9
                    if_icmplt {small}
                    iconst_2
                    istore {local}
                    goto {end}
                    {small}: nop
                    {end}: iload {local}"
                ));
            }
        }
    }

    fn push_int_array(&mut self) {
        match self.random.u32(..9) {
            0 => self.emit("aconst_null"),
            1..5 => {
                self.push_length();
                self.checked("newarray int");
            }
            _ => self.emit_with("aload", &[3, 4]),
        }
    }

    fn push_object_array(&mut self) {
        match self.random.u32(..6) {
            0..3 => {
                self.push_length();
                let class = self.class();
                self.checked(&format!("anewarray {class}"));
            }
            3 => self.emit(ARRAY_THROUGH_A_FIELD),
            _ => self.emit_with("aload", &[5, 6]),
        }
    }

    fn push_object(&mut self) {
        match self.random.u32(..9) {
            0 => self.emit("aconst_null"),
            1 => self.emit("ldc_w \"s\""),
            2 => self.emit(NEW_OBJECT),
            3 => self.emit(OBJECT_THROUGH_A_FIELD),
            4 => self.push_object_array(),
            5 => {
                self.push_object_array();
                self.push_int(0);
                self.checked("aaload");
            }
            _ => self.emit_with("aload", &[7, 8]),
        }
    }

    fn jump_sometimes(&mut self, target: &str) {
        let comparison = self.pick(&COMPARISONS);
        let jump = match self.random.u32(..8) {
            0 => {
                self.emit_with("aload", &[3, 4, 7]);
                self.pick(&["ifnull", "ifnonnull", "aconst_null\nif_acmpeq", "aload 8\nif_acmpne"])
                    .to_owned()
            }
            1 => {
                self.emit_with("aload", &[7, 8]);
                format!("instanceof {}\n{}", self.class(), self.pick(&["ifeq", "ifeq", "ifne"]))
            }
            2 => {
                self.push_int(1);
                format!("if{comparison}")
            }
            _ => {
                self.push_int(0);
                self.push_int(1);
                format!("if_icmp{comparison}")
            }
        };
        self.emit(format!("{jump} {target}"));
    }

    fn block(&mut self, depth: u32) {
        for _ in 0..self.random.u32(1..4) {
            self.statement(depth);
        }
    }

    fn statement(&mut self, depth: u32) {
        let start = self.label();
        let middle = self.label();
        let end = self.label();

        // At the greatest depth, only the last choice is left.
        let choice = if depth == 0 { 9 } else { self.random.u32(..10) };
        match choice {
            0..2 => {
                self.jump_sometimes(&middle);
                self.block(depth - 1);
                self.emit(format!("goto {end}"));
                self.emit(format!("{middle}: nop"));
                self.statement(depth - 1);
            }
            2..5 => self.counting_loop(depth - 1, &start, &middle, &end),
            5 if !self.in_subroutine => self.emit("jsr subroutine"),
            _ => self.try_catch(depth, &start, &middle, &end),
        }
        self.emit(format!("{end}: nop"));
    }

    /// Emits statements with a handler that tells `Probe` what they threw.
    fn try_catch(&mut self, depth: u32, start: &str, handler: &str, end: &str) {
        self.emit(format!("{start}: nop"));
        if depth > 0 && self.random.bool() {
            self.block(depth - 1);
        } else {
            self.simple_statement();
        }
        self.emit(format!(
            "goto {end}
            {handler}: invokestatic Probe/failed(Ljava/lang/Throwable;)V
            .catch all from {start} to {handler} using {handler}"
        ));
    }

    /// Pushes the length of the array in a local, changed by one of `adjustments`.
    fn adjusted_length(&mut self, array: u8, adjustments: &[&str]) {
        self.emit(format!("aload {array}"));
        self.checked("arraylength");
        self.emit_one_of(adjustments);
    }

    /// Emits a loop that is often slightly wrong, and that sometimes has a second way in.
    fn counting_loop(&mut self, depth: u32, body: &str, test: &str, end: &str) {
        let counter = self.pick(&[0, 1, 2]);
        let array = self.pick(&[3, 4]);
        let is_upwards = self.random.u32(..3) > 0;
        if self.random.u32(..8) == 0 {
            self.jump_sometimes(body);
        }

        match self.random.u32(..4) {
            0 => self.push_int(1),
            _ if is_upwards => self.emit("iconst_0"),
            _ => self.adjusted_length(array, &[MINUS_ONE, MINUS_ONE, "nop"]),
        }
        self.emit(format!("istore {counter}"));
        self.emit(format!("goto {test}"));

        // `Probe.more` ends a loop that would go on for too long.
        self.emit(format!("{body}: invokestatic Probe/more()Z"));
        self.emit(format!("ifeq {end}"));
        self.statement(depth);
        self.emit_with("aload", &[array, array, 3]);
        self.emit(format!("iload {counter}"));
        self.checked("iaload");
        self.emit("pop");
        let stride = self.pick(&[1, 1, 1, 2]);
        let step = if is_upwards { stride } else { -stride };
        self.emit(format!("iinc {counter} {step}"));

        self.emit(format!("{test}: iload {counter}"));
        match self.random.u32(..4) {
            0 => self.push_int(0),
            _ if is_upwards => self.adjusted_length(array, &["nop", "nop", MINUS_ONE, PLUS_ONE]),
            _ => self.emit("iconst_0"),
        }
        let comparisons =
            if is_upwards { ["lt", "lt", "le", "ne"] } else { ["ge", "ge", "gt", "ne"] };
        let comparison = self.pick(&comparisons);
        self.emit(format!("if_icmp{comparison} {body}"));
    }

    fn simple_statement(&mut self) {
        match self.random.u32(..10) {
            0 => {
                self.push_int(2);
                self.emit_with("istore", &[0, 1, 2]);
            }
            1 => {
                self.push_int_array();
                self.emit_one_of(&["nop", "dup\nastore 4"]);
                self.emit_with("astore", &[3, 4]);
            }
            2 => {
                self.push_object_array();
                self.emit_with("astore", &[5, 6]);
            }
            3..5 => {
                self.push_object();
                let class = self.class();
                self.checked(&format!("checkcast {class}"));
                self.emit_with("astore", &[7, 8]);
            }
            5..7 => {
                self.push_object_array();
                self.push_int(0);
                self.push_object();
                self.checked("aastore");
            }
            _ => {
                self.push_int_array();
                // The array on the stack may no longer be the one in its local.
                self.emit_one_of(&["nop", "nop", "nop", "aload 4\nastore 3"]);
                self.push_int(2);
                self.emit("iconst_0");
                self.checked("iastore");
            }
        }
    }
}
