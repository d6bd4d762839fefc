//! Random methods with code that the verifier never reaches, and linking does.
//!
//! That code follows a dead `jsr`. It locks and unlocks locals, and a part of it is covered by a
//! handler that is ill-typed. So the method links only if HotSpot finds that nothing there throws.

use fastrand::Rng;

use super::specimen::{Neighbours, Specimen};

const OPENING: &str = ".class Case | .method static m(Ljava/lang/Object;Ljava/lang/Object;I)V | \
    .catch all from dead to s0 using dead | jsr routine | return | \
    routine: astore 5 | ret 5 | unfit: ineg | return | dead: jsr routine";

/// Locals 0 and 1 start as references, 2 as a number and 3 unset.
const LOCALS: [u8; 8] = [0, 0, 0, 1, 1, 1, 2, 3];

pub fn generate_dead_callers(random: &mut Rng, count: usize) -> Vec<Specimen> {
    (0..count).map(|_| Specimen::assemble(&method(random), Neighbours::none())).collect()
}

fn method(random: &mut Rng) -> String {
    let length = random.usize(1..7);
    let mut lines = vec![OPENING.to_owned()];
    let mut locked = Vec::new();
    for number in 0..length {
        lines.push(format!("s{number}: {}", statement(random, length, &mut locked)));
    }

    lines.push(format!("s{length}: nop | .catch all from covered to end using unfit | covered:"));
    for local in locked.into_iter().rev() {
        lines.push(format!("aload {local} | monitorexit"));
    }
    lines.push("return | end:".to_owned());
    lines.join(" | ")
}

/// Chooses a statement. `locked` has the locals that straight-line code would hold locked.
fn statement(random: &mut Rng, length: usize, locked: &mut Vec<u8>) -> String {
    let local = LOCALS[random.usize(..LOCALS.len())];
    let other = LOCALS[random.usize(..LOCALS.len())];
    match random.u8(..12) {
        0..3 => {
            locked.push(local);
            format!("aload {local} | monitorenter")
        }
        3 => {
            locked.push(local);
            format!("aload {other} | dup | astore {local} | monitorenter")
        }
        4..6 => format!("aload {} | monitorexit", locked.pop().unwrap_or(local)),
        6 => format!("aload {other} | checkcast Case | astore {local}"),
        7 => format!("aconst_null | astore {local}"),
        8 => format!("iconst_0 | istore {local}"),
        9 => "jsr routine".to_owned(),
        _ => format!("iconst_0 | ifeq s{}", random.usize(..=length)),
    }
}
