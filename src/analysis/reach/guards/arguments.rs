//! The results of tests that are passed to a method as booleans or numbers.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::value::TestValue;
use crate::analysis::reach::graph::MethodId;

/// An invoke instruction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallPlace {
    pub caller: MethodId,
    pub offset: u16,
}

/// What the calls that have been evaluated pass to each method, by slot.
#[derive(Default)]
pub struct PassedArguments {
    calls: HashMap<MethodId, BTreeMap<CallPlace, Vec<TestValue>>>,
    /// The methods that have been passed a new result of a test, since this was last emptied.
    pub changed: Vec<MethodId>,
}

impl PassedArguments {
    pub fn note(&mut self, callee: MethodId, place: CallPlace, arguments: Vec<TestValue>) {
        let calls = self.calls.entry(callee).or_default();
        let was_tested = calls.get(&place).is_some_and(|it| it.iter().any(|it| it.is_tested()));
        let is_tested = arguments.iter().any(|argument| argument.is_tested());
        if (is_tested || was_tested) && calls.get(&place) != Some(&arguments) {
            self.changed.push(callee);
        }
        calls.insert(place, arguments);
    }

    /// The arguments that hold for all calls of a method. `count_calls` says how many there are.
    pub fn of(&self, callee: MethodId, count_calls: &dyn Fn() -> usize) -> Vec<TestValue> {
        let Some(calls) = self.calls.get(&callee).filter(|it| it.len() >= count_calls()) else {
            return Vec::new();
        };
        let mut lists = calls.values();
        let mut common = lists.next().cloned().unwrap_or_default();
        for list in lists {
            for (kept, &other) in common.iter_mut().zip(list) {
                // A caller that passes something else than the test's result is not guarded by it.
                let agree = kept.is_tested() && other.is_tested() || kept.known == other.known;
                *kept = if agree { kept.or(other) } else { TestValue::default() };
            }
        }
        common
    }
}
