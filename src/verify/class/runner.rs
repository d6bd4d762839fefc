//! Running every strategy on one decoded class, and timing each.

use std::time::Instant;

use super::panic::catch_panic;
use super::repeat::{self, RoundTimes};
use crate::classfile::{ClassFile, format};
use crate::flow::decode::constants::ConstantTypes;
use crate::flow::program::Program;
use crate::limits::verification::KEPT_MEMORY_BYTES;
use crate::verify::cost::Cost;
use crate::verify::outcome::{Assumption, MethodOutcome, StrategyOutcome};
use crate::verify::semantics::context::Context;
use crate::verify::session::{MethodMemory, Session, Strategy};
use crate::verify::settings::Settings;

/// Runs the strategies on one decoded class, with a worker's memory.
pub struct StrategyRunner<'r> {
    pub settings: &'r Settings,
    pub class: &'r ClassFile<'r>,
    pub formats: &'r [format::CheckedMethod<'r>],
    pub program: &'r Program,
    pub constants: &'r mut ConstantTypes,
    pub context: &'r mut Context,
    pub memory: &'r mut MethodMemory,
    /// Set when a panic or a huge method leaves the reused memory unfit for the next class.
    pub needs_fresh_memory: &'r mut bool,
    /// When the next strategy's time starts.
    pub clock: Instant,
}

impl StrategyRunner<'_> {
    /// Fills in each strategy's outcome. `turn` decides which strategy goes first.
    pub fn run(&mut self, turn: usize, outcomes: &mut [StrategyOutcome]) {
        self.run_round(turn, outcomes);
        if self.settings.rounds > 1 {
            self.repeat(turn, outcomes);
        }
    }

    /// Runs a strategy whose outcome goes into no table.
    pub fn run_aside(&mut self, strategy: &dyn Strategy) -> StrategyOutcome {
        let mut outcome = StrategyOutcome::default();
        self.run_strategy(strategy, &mut outcome);
        outcome
    }

    /// Runs the later rounds, of which only the times are kept.
    #[cold]
    fn repeat(&mut self, first_turn: usize, outcomes: &mut [StrategyOutcome]) {
        let mut times: Vec<Vec<RoundTimes>> =
            outcomes.iter().map(|outcome| vec![RoundTimes::of(outcome)]).collect();
        for round in 1..self.settings.rounds {
            let mut repeated: Vec<_> =
                outcomes.iter().map(|_| StrategyOutcome::default()).collect();
            self.clock = Instant::now();
            self.run_round(first_turn + round, &mut repeated);
            for (times, outcome) in times.iter_mut().zip(&repeated) {
                times.push(RoundTimes::of(outcome));
            }
        }

        for (position, strategy) in self.settings.strategies.iter().enumerate() {
            // A peer is asked only once, and times itself.
            if strategy.peer().is_none() {
                repeat::take_medians(&mut outcomes[position], &times[position]);
            }
        }
    }

    fn run_round(&mut self, turn: usize, outcomes: &mut [StrategyOutcome]) {
        let strategies = &self.settings.strategies;
        for step in 0..strategies.len() {
            let position = (turn + step) % strategies.len();
            self.run_strategy(&*strategies[position], &mut outcomes[position]);
        }
    }

    fn run_strategy(&mut self, strategy: &dyn Strategy, outcome: &mut StrategyOutcome) {
        self.prepare(outcome);

        let started = self.clock;
        let mut session = Session {
            class: self.class,
            formats: self.formats,
            program: self.program,
            constants: self.constants,
            context: self.context,
            memory: self.memory,
            outcome,
            clock: started,
        };
        let result = catch_panic(|| strategy.verify(&mut session));
        // A built-in strategy has just read the clock, at the end of its last phase.
        self.clock = if session.clock == started { Instant::now() } else { session.clock };
        outcome.nanos = (self.clock - started).as_nanos() as u64;

        if let Err(fault) = result {
            *self.needs_fresh_memory = true;
            for method in &mut outcome.methods {
                method.fault = Some(fault.clone());
            }
        }
        outcome.trace = self.context.trace.take().unwrap_or_default();
        if !self.context.assumptions.is_empty() {
            outcome.assumptions = take_assumptions(self.context);
            // Putting them into words must not count as the next strategy's time.
            self.clock = Instant::now();
        }
        *self.needs_fresh_memory |= has_used_much_memory(self.context);
    }

    /// Makes room in `outcome` for each method, and gives the strategy its own budget and counters.
    fn prepare(&mut self, outcome: &mut StrategyOutcome) {
        let method_count = self.program.methods.len();
        outcome.methods.resize_with(method_count, MethodOutcome::default);
        if self.settings.time_methods {
            outcome.method_costs.resize(method_count, Cost::default());
        }

        self.context.trace = if self.settings.trace { Some(Vec::new()) } else { None };
        self.context.hierarchy.take_steps();
        self.context.work = 0;
        self.context.steps = 0;
        self.context.merges = 0;
    }
}

/// Whether the last strategy or analysis may have left more reused memory than is worth keeping.
#[inline]
pub fn has_used_much_memory(context: &Context) -> bool {
    // Memory grows only as work is spent, so the work is an estimate of it.
    context.work > KEPT_MEMORY_BYTES as u64
}

/// Removes the context's assumptions, and returns them in words.
#[cold]
pub fn take_assumptions(context: &mut Context) -> Vec<Assumption> {
    let mut assumptions = Vec::with_capacity(context.assumptions.len());
    for (&relation, &missing) in &context.assumptions {
        assumptions.push(Assumption {
            relation: context.describe_relation(relation),
            missing: context.describe_name(missing),
        });
    }
    context.assumptions.clear();

    // The order of a hash map would differ from run to run.
    assumptions.sort_unstable();
    assumptions
}
