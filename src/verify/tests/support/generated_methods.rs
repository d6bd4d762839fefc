//! Random methods with loops, handlers and subroutines.
//!
//! A method consists of routines: routine 0 is its body, and the others are subroutines, which call
//! only later ones. Statement `n` of routine `r` has the label `s{r}_{n}`.

use std::ops::Range;

use fastrand::Rng;

use super::specimen::{Neighbours, Specimen};

const HEADER: &str = ".class Case | .method static m(ILLeft;LRight;LLeaf;)V | nop";
const BODY: usize = 0;

const SUBROUTINE_COUNTS: std::ops::RangeInclusive<usize> = 0..=3;
const BODY_LENGTHS: Range<usize> = 1..12;
const SUBROUTINE_LENGTHS: Range<usize> = 1..5;
const HANDLER_COUNTS: Range<usize> = 0..3;

/// Local 0 is an int to branch on, these hold anything, and the next ones hold return addresses.
const VARIABLES: Range<usize> = 1..4;

/// Generates classes of one method each, which see [`Neighbours::small_hierarchy`].
pub fn generate_methods(random: &mut Rng, count: usize) -> Vec<Specimen> {
    let neighbours = Neighbours::small_hierarchy();
    let mut specimens = Vec::with_capacity(count);
    for _ in 0..count {
        let source = MethodGenerator::new(random).generate();
        specimens.push(Specimen::assemble(&source, neighbours.clone()));
    }
    specimens
}

struct MethodGenerator<'g> {
    random: &'g mut Rng,
    lines: Vec<String>,
    /// How many statements each routine has.
    lengths: Vec<usize>,
}

impl<'g> MethodGenerator<'g> {
    fn new(random: &'g mut Rng) -> Self {
        let subroutine_count = random.usize(SUBROUTINE_COUNTS);
        let mut lengths = vec![random.usize(BODY_LENGTHS)];
        for _ in 0..subroutine_count {
            lengths.push(random.usize(SUBROUTINE_LENGTHS));
        }
        Self { random, lines: vec![HEADER.to_owned()], lengths }
    }

    fn generate(mut self) -> String {
        for routine in 0..self.lengths.len() {
            self.add_routine(routine);
        }
        self.lines.join(" | ")
    }

    fn add_routine(&mut self, routine: usize) {
        let length = self.lengths[routine];
        let address = address_local(routine);
        if routine != BODY {
            self.lines.push(format!("r{routine}: astore {address}"));
        }
        for number in 0..length {
            let statement = self.statement(routine);
            self.lines.push(format!("s{routine}_{number}: {statement}"));
        }
        let end = if routine == BODY { "return".to_owned() } else { format!("ret {address}") };
        self.lines.push(format!("s{routine}_{length}: {end}"));

        for handler in 0..self.random.usize(HANDLER_COUNTS) {
            self.add_handler(routine, &format!("h{routine}_{handler}"));
        }
    }

    fn add_handler(&mut self, routine: usize, label: &str) {
        let length = self.lengths[routine];
        let start = self.random.usize(..length);
        let end = self.random.usize(start + 1..=length);
        self.lines
            .push(format!(".catch all from s{routine}_{start} to s{routine}_{end} using {label}"));

        let resume = self.jump_target(routine);
        let first = self.pick(&["pop"], &["astore_1", "athrow"]);
        self.lines.push(format!("{label}: {first} | goto {resume}"));
    }

    /// Chooses a statement. The width of each range is its weight.
    fn statement(&mut self, routine: usize) -> String {
        let local = self.random.usize(VARIABLES);
        let value = self.reference();
        let fresh_label = format!("m{}", self.lines.len());
        let later_routines = routine + 1..self.lengths.len();

        match self.random.u8(..40) {
            0..8 => format!("{value} | astore {local}"),
            8..14 => {
                let usual = ["LBase;", "LI;", "Ljava/lang/Object;"];
                let rare = ["LLeft;", "LJ;", "LK;", "[LBase;", "Ljava/io/Serializable;"];
                format!("aload {local} | putstatic Case/f {}", self.pick(&usual, &rare))
            }
            14..20 => format!("iload_0 | ifeq {}", self.jump_target(routine)),
            // Two references meet on the stack.
            20..23 => {
                let other = self.reference();
                let choice = format!("{value} | iload_0 | ifeq {fresh_label} | pop | {other}");
                format!("{choice} | {fresh_label}: astore {local}")
            }
            23 => format!("goto {}", self.jump_target(routine)),
            24 => {
                let case = self.jump_target(routine);
                let default = self.jump_target(routine);
                format!("iload_0 | tableswitch 0 {case} default : {default}")
            }
            25 => {
                let rare = ["lconst_0 | lstore", "iload", "lload"];
                format!("{} {local}", self.pick(&["iload_0 | istore"], &rare))
            }
            26 => format!("new Left | dup | astore {local} | invokespecial Left/<init>()V"),
            // An object is made in one place and perhaps initialised in another.
            27 => {
                let rare = ["new Left | astore_1", "aload_1 | invokespecial Left/<init>()V"];
                self.pick(&["nop"], &rare).to_owned()
            }
            // A subroutine returns early, perhaps from one of its callers too.
            28 if routine != BODY => {
                let address = address_local(self.random.usize(1..=routine));
                format!("iload_0 | ifeq {fresh_label} | ret {address} | {fresh_label}: nop")
            }
            _ if later_routines.is_empty() => "iinc 0 1".to_owned(),
            _ => format!("jsr r{}", self.random.usize(later_routines)),
        }
    }

    /// Chooses code that pushes a reference.
    fn reference(&mut self) -> String {
        match self.random.u8(..8) {
            0 => "aconst_null".to_owned(),
            1..4 => format!("aload {}", self.random.usize(VARIABLES)),
            _ => {
                let usual = ["LLeft;", "LRight;", "LLeaf;", "LBase;"];
                let rare = ["LOther;", "LK;", "LJ;", "[LLeft;", "[LRight;", "[I"];
                format!("getstatic Case/f {}", self.pick(&usual, &rare))
            }
        }
    }

    /// Chooses the label of a statement, which is mostly in the same routine.
    fn jump_target(&mut self, from: usize) -> String {
        let routine = if self.one_in(10) { self.random.usize(..self.lengths.len()) } else { from };
        format!("s{routine}_{}", self.random.usize(..=self.lengths[routine]))
    }

    /// The rare choices are those that tend to make a method invalid.
    fn pick(&mut self, usual: &[&'static str], rare: &[&'static str]) -> &'static str {
        let choices = if self.one_in(8) { rare } else { usual };
        choices[self.random.usize(..choices.len())]
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }
}

/// The local in which a subroutine keeps its return address.
fn address_local(routine: usize) -> usize {
    VARIABLES.end + routine
}
