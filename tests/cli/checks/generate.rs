//! Random methods for `tests/checks/Probe.java`, rich in overflow, aliases, handlers and subroutines.
//!
//! Locals 0 to 2 hold ints, 3 and 4 `int[]`, 5 and 6 `Object[]`, 7 and 8 objects, and 9 a return address.
//! Each instruction that has a run-time check is on a line of its own, and reports when it has passed.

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

struct Generator {
    random: fastrand::Rng,
    text: String,
    labels: usize,
    lines: usize,
    in_subroutine: bool,
}

pub fn class(seed: u64) -> String {
    let text = String::from(
        ".class public Generated\n.field static comparable Ljava/lang/Comparable;\n\
         .field static comparables [Ljava/lang/Comparable;\n",
    );
    let mut generator = Generator {
        random: fastrand::Rng::with_seed(seed),
        text,
        labels: 0,
        lines: 0,
        in_subroutine: false,
    };
    (0..METHODS).for_each(|number| generator.method(number));
    generator.text
}

impl Generator {
    fn emit(&mut self, code: impl AsRef<str>) {
        self.text.extend([code.as_ref(), "\n"]);
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.random.usize(..all.len())]
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn checked(&mut self, instruction: &str) {
        self.lines += 1;
        let line = self.lines;
        self.emit(format!(
            ".line {line}\n{instruction}\nsipush {line}\ninvokestatic Probe/passed(I)V"
        ));
    }

    fn local(&mut self, instruction: &str, locals: &[u8]) {
        let local = self.pick(locals);
        self.emit(format!("{instruction} {local}"));
    }

    fn class(&mut self) -> &'static str {
        self.pick(&CLASSES)
    }

    fn method(&mut self, number: usize) {
        let objects = "[Ljava/lang/Object;[Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;";
        self.emit(format!(".method public static m{number}(III[I[I{objects})V\n.limit stack 32"));
        (0..5).for_each(|_| self.statement(3));
        self.emit("return\nsubroutine: astore 9");
        self.in_subroutine = true;
        self.statement(1);
        self.in_subroutine = false;
        self.emit("ret 9\n.end method");
    }

    fn int(&mut self, depth: u32) {
        match self.random.u32(..if depth == 0 { 7 } else { 13 }) {
            0..3 => self.local("iload", &[0, 1, 2]),
            3..5 => {
                let constant =
                    self.pick(&[0, 0, 1, 1, 2, 3, -1, 31, 32, i32::MAX, i32::MAX - 1, i32::MIN]);
                self.emit(format!("ldc_w {constant}"));
            }
            5..7 => {
                self.local("aload", &[3, 3, 4, 5]);
                self.checked("arraylength");
            }
            7 => {
                self.int(depth - 1);
                let code = self.pick(&[
                    "ineg",
                    "i2b",
                    "i2c",
                    "dup\nistore 1",
                    "iinc 0 1",
                    "iconst_1\nisub",
                ]);
                self.emit(code);
            }
            _ => {
                self.int(depth - 1);
                self.int(depth - 1);
                let names = [
                    "iadd", "iadd", "isub", "isub", "imul", "iand", "ishl", "ishr", "iushr",
                    "idiv", "irem",
                ];
                let name = self.pick(&names);
                self.checked(name);
            }
        }
    }

    /// Mostly small, so that new arrays are.
    fn length(&mut self) {
        let (small, end) = (self.label(), self.label());
        match self.random.u32(..3) {
            0 => self.local("bipush", &[0, 1, 3]),
            1 => {
                self.local("aload", &[3, 4]);
                self.checked("arraylength");
            }
            _ => {
                let local = self.pick(&[0, 1, 2]);
                self.emit(format!("iload {local}\nbipush 9\nif_icmplt {small}\niconst_2\nistore {local}\ngoto {end}"));
                self.emit(format!("{small}: nop\n{end}: iload {local}"));
            }
        }
    }

    fn ints(&mut self) {
        match self.random.u32(..9) {
            0 => self.emit("aconst_null"),
            1..5 => {
                self.length();
                self.checked("newarray int");
            }
            _ => self.local("aload", &[3, 4]),
        }
    }

    fn objects(&mut self) {
        match self.random.u32(..6) {
            0..3 => {
                self.length();
                let class = self.class();
                self.checked(&format!("anewarray {class}"));
            }
            3 => self.emit("aload 6\nputstatic Generated/comparables [Ljava/lang/Comparable;\ngetstatic Generated/comparables [Ljava/lang/Comparable;"),
            _ => self.local("aload", &[5, 6]),
        }
    }

    fn object(&mut self) {
        match self.random.u32(..9) {
            0 => self.emit("aconst_null"),
            1 => self.emit("ldc_w \"s\""),
            2 => self.emit("new java/lang/Object\ndup\ninvokespecial java/lang/Object/<init>()V"),
            3 => self.emit("invokestatic Probe/anything()Ljava/lang/Object;\nputstatic Generated/comparable Ljava/lang/Comparable;\ngetstatic Generated/comparable Ljava/lang/Comparable;"),
            4 => self.objects(),
            5 => {
                self.objects();
                self.int(0);
                self.checked("aaload");
            }
            _ => self.local("aload", &[7, 8]),
        }
    }

    fn jump_sometimes(&mut self, target: &str) {
        let comparison = self.pick(&COMPARISONS);
        let jump = match self.random.u32(..8) {
            0 => {
                self.local("aload", &[3, 4, 7]);
                self.pick(&["ifnull", "ifnonnull", "aconst_null\nif_acmpeq", "aload 8\nif_acmpne"])
                    .to_owned()
            }
            1 => {
                self.local("aload", &[7, 8]);
                format!("instanceof {}\n{}", self.class(), self.pick(&["ifeq", "ifeq", "ifne"]))
            }
            2 => {
                self.int(1);
                format!("if{comparison}")
            }
            _ => {
                self.int(0);
                self.int(1);
                format!("if_icmp{comparison}")
            }
        };
        self.emit(format!("{jump} {target}"));
    }

    fn block(&mut self, depth: u32) {
        (0..self.random.u32(1..4)).for_each(|_| self.statement(depth));
    }

    fn statement(&mut self, depth: u32) {
        let [start, middle, end] = [(); 3].map(|()| self.label());
        match if depth == 0 { 9 } else { self.random.u32(..10) } {
            0..2 => {
                self.jump_sometimes(&middle);
                self.block(depth - 1);
                self.emit(format!("goto {end}\n{middle}: nop"));
                self.statement(depth - 1);
            }
            2..5 => self.repeat(depth - 1, [&start, &middle, &end]),
            5 if !self.in_subroutine => self.emit("jsr subroutine"),
            _ => {
                self.emit(format!("{start}: nop"));
                if depth > 0 && self.random.bool() {
                    self.block(depth - 1)
                } else {
                    self.simple_statement()
                }
                self.emit(format!(
                    "goto {end}\n{middle}: invokestatic Probe/failed(Ljava/lang/Throwable;)V"
                ));
                self.emit(format!(".catch all from {start} to {middle} using {middle}"));
            }
        }
        self.emit(format!("{end}: nop"));
    }

    /// A counting loop that is often slightly wrong, and that has a second way in now and then.
    fn repeat(&mut self, depth: u32, [body, test, end]: [&str; 3]) {
        let (counter, array, is_upwards) =
            (self.pick(&[0, 1, 2]), self.pick(&[3, 4]), self.random.u32(..3) > 0);
        if self.random.u32(..8) == 0 {
            self.jump_sometimes(body);
        }
        let length = |generator: &mut Self, adjustments: &[&str]| {
            generator.emit(format!("aload {array}"));
            generator.checked("arraylength");
            let adjustment = generator.pick(adjustments);
            generator.emit(adjustment);
        };
        match self.random.u32(..4) {
            0 => self.int(1),
            _ if is_upwards => self.emit("iconst_0"),
            _ => length(self, &["iconst_1\nisub", "iconst_1\nisub", "nop"]),
        }
        self.emit(format!(
            "istore {counter}\ngoto {test}\n{body}: invokestatic Probe/more()Z\nifeq {end}"
        ));
        self.statement(depth);
        let indexed = self.pick(&[array, array, 3]);
        self.emit(format!("aload {indexed}\niload {counter}"));
        self.checked("iaload");
        let step = self.pick(&[1, 1, 1, 2]) * if is_upwards { 1 } else { -1 };
        self.emit(format!("pop\niinc {counter} {step}\n{test}: iload {counter}"));
        match self.random.u32(..4) {
            0 => self.int(0),
            _ if is_upwards => length(self, &["nop", "nop", "iconst_1\nisub", "iconst_1\niadd"]),
            _ => self.emit("iconst_0"),
        }
        let comparison = self.pick(if is_upwards {
            &["lt", "lt", "le", "ne"]
        } else {
            &["ge", "ge", "gt", "ne"]
        });
        self.emit(format!("if_icmp{comparison} {body}"));
    }

    fn simple_statement(&mut self) {
        match self.random.u32(..10) {
            0 => {
                self.int(2);
                self.local("istore", &[0, 1, 2]);
            }
            1 => {
                self.ints();
                let copy = self.pick(&["nop", "dup\nastore 4"]);
                self.emit(copy);
                self.local("astore", &[3, 4]);
            }
            2 => {
                self.objects();
                self.local("astore", &[5, 6]);
            }
            3..5 => {
                self.object();
                let class = self.class();
                self.checked(&format!("checkcast {class}"));
                self.local("astore", &[7, 8]);
            }
            5..7 => {
                self.objects();
                self.int(0);
                self.object();
                self.checked("aastore");
            }
            _ => {
                self.ints();
                // The array on the stack may no longer be the one in its local.
                let change = self.pick(&["nop", "nop", "nop", "aload 4\nastore 3"]);
                self.emit(change);
                self.int(2);
                self.emit("iconst_0");
                self.checked("iastore");
            }
        }
    }
}
