//! Progress: a bar on a terminal, and otherwise a plain line now and then.
//!
//! The bar measures bytes of input, which are known long before the number of classes is.

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::archive::discover::Found;
use crate::scan::ScanOptions;
use crate::scan::input::inputs::Inputs;
use crate::text::{counted, thousands};

/// Lines come at doubling intervals between these, so that a night's log stays short.
const FIRST_LINE_SECONDS: u64 = 5;
const MOST_SECONDS_BETWEEN_LINES: u64 = 300;

pub struct Progress {
    bar: Option<ProgressBar>,
    classes: Arc<AtomicU64>,
    files: AtomicU64,
    started: Instant,
    /// In seconds from the start; absent if no lines are wanted.
    next_line: Option<AtomicU64>,
}

impl Progress {
    pub fn new(options: &ScanOptions, inputs: &Inputs) -> Self {
        let classes = Arc::new(AtomicU64::new(0));
        // What a server holds is known only at the end.
        let bar = (options.progress && inputs.remote.is_none() && std::io::stderr().is_terminal())
            .then(|| {
                let counter = classes.clone();
                let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
                    let classes = counter.load(Relaxed);
                    let per_second = classes as f64 / state.elapsed().as_secs_f64().max(0.001);
                    write!(
                        out,
                        "{} classes, {}/s",
                        thousands(classes),
                        thousands(per_second as u64)
                    )
                    .ok();
                };
                let style =
                    ProgressStyle::with_template("{wide_bar} {percent:>3}%  {rate}, {eta} left")
                        .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(1).with_style(style.with_key("rate", rate));
                // A second walk finds the total, so that the scan need not hold a list of the corpus.
                let (total, inputs) = (bar.clone(), inputs.own_local());
                std::thread::spawn(move || {
                    inputs
                        .take_while(|_| !total.is_finished())
                        .for_each(|found| total.inc_length(found.weight()))
                });
                bar
            });
        let next_line =
            (options.progress && bar.is_none()).then(|| AtomicU64::new(FIRST_LINE_SECONDS));
        Self { bar, classes, files: AtomicU64::new(0), started: Instant::now(), next_line }
    }

    pub fn advance(&self, bytes: u64, classes: u64) {
        self.classes.fetch_add(classes, Relaxed);
        self.bar.iter().for_each(|bar| bar.inc(bytes));
        let Some(next_line) = &self.next_line else { return };
        let (now, due) = (self.started.elapsed().as_secs(), next_line.load(Relaxed));
        let next = now + now.min(MOST_SECONDS_BETWEEN_LINES);
        if now >= due && next_line.compare_exchange(due, next, Relaxed, Relaxed).is_ok() {
            let files = counted(self.files.load(Relaxed), "file", "files");
            let classes = counted(self.classes.load(Relaxed), "class", "classes");
            writeln!(
                std::io::stderr(),
                "jarvet: {files} done and {classes} verified after {now} s"
            )
            .ok();
        }
    }

    pub fn finish_file(&self, other_bytes: u64) {
        self.files.fetch_add(1, Relaxed);
        self.advance(other_bytes, 0);
    }

    /// For an input that needs no verifying.
    pub fn skip(&self, found: &Found) {
        self.finish_file(if self.bar.is_some() { found.weight() } else { 0 });
    }

    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
