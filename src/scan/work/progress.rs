//! Progress: a bar on a terminal, and otherwise a plain line now and then.
//!
//! The bar measures bytes of input, which are known long before the number of classes is.

use std::io::{IsTerminal, Write, stderr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::archive::discover::FoundInput;
use crate::limits::scan::{FIRST_PROGRESS_LINE_SECONDS, MAX_SECONDS_BETWEEN_PROGRESS_LINES};
use crate::scan::input::inputs::Inputs;
use crate::scan::options::ScanOptions;
use crate::text::{counted, thousands};

const BAR_TEMPLATE: &str = "{wide_bar} {percent:>3}%  {rate}, {eta} left";

/// The rate is taken over at least this time, so that it is never infinite.
const LEAST_RATE_SECONDS: f64 = 0.001;

/// The counters that all workers add to, and their display.
pub struct Progress {
    display: ProgressDisplay,
    classes: Arc<AtomicU64>,
    files: AtomicU64,
    started: Instant,
}

enum ProgressDisplay {
    Silent,
    Bar(ProgressBar),
    Lines {
        /// When the next line is due, in seconds from the start.
        due: AtomicU64,
    },
}

impl Progress {
    pub fn new(options: &ScanOptions, inputs: &Inputs) -> Self {
        let classes = Arc::new(AtomicU64::new(0));
        // A bar needs a total, and what a server holds is known only at the end.
        let display = if !options.progress {
            ProgressDisplay::Silent
        } else if inputs.remote.is_none() && stderr().is_terminal() {
            ProgressDisplay::Bar(start_bar(inputs, classes.clone()))
        } else {
            ProgressDisplay::Lines { due: AtomicU64::new(FIRST_PROGRESS_LINE_SECONDS) }
        };
        Self { display, classes, files: AtomicU64::new(0), started: Instant::now() }
    }

    /// Counts classes that have been verified, and the bytes that they take up in their file.
    pub fn advance(&self, bytes: u64, classes: u64) {
        self.classes.fetch_add(classes, Relaxed);
        match &self.display {
            ProgressDisplay::Silent => {}
            ProgressDisplay::Bar(bar) => bar.inc(bytes),
            ProgressDisplay::Lines { due } => self.print_line_if_due(due),
        }
    }

    fn print_line_if_due(&self, due: &AtomicU64) {
        let now = self.started.elapsed().as_secs();
        let was_due = due.load(Relaxed);
        if now < was_due {
            return;
        }
        // Of the workers that find the line due, only one succeeds in moving the time on.
        let next = now + now.min(MAX_SECONDS_BETWEEN_PROGRESS_LINES);
        if due.compare_exchange(was_due, next, Relaxed, Relaxed).is_ok() {
            let files = counted(self.files.load(Relaxed), "file", "files");
            let classes = counted(self.classes.load(Relaxed), "class", "classes");
            writeln!(stderr(), "jarvet: {files} done and {classes} verified after {now} s").ok();
        }
    }

    /// Counts an input as done, with those of its bytes that have not been counted yet.
    pub fn finish_file(&self, remaining_bytes: u64) {
        self.files.fetch_add(1, Relaxed);
        self.advance(remaining_bytes, 0);
    }

    /// Counts an input that needs no verifying.
    pub fn skip(&self, found: &FoundInput) {
        // Its size costs a system call, and only the bar needs it.
        let has_bar = matches!(self.display, ProgressDisplay::Bar(_));
        self.finish_file(if has_bar { found.weight() } else { 0 });
    }

    pub fn finish(&self) {
        if let ProgressDisplay::Bar(bar) = &self.display {
            bar.finish_and_clear();
        }
    }
}

fn start_bar(inputs: &Inputs, classes: Arc<AtomicU64>) -> ProgressBar {
    let write_rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let classes = classes.load(Relaxed);
        let per_second = classes as f64 / state.elapsed().as_secs_f64().max(LEAST_RATE_SECONDS);
        write!(out, "{} classes, {}/s", thousands(classes), thousands(per_second as u64)).ok();
    };
    let style = ProgressStyle::with_template(BAR_TEMPLATE).expect("the template is well formed");
    let bar = ProgressBar::new(1).with_style(style.with_key("rate", write_rate));

    // A second walk finds the total, so that the scan need not hold a list of the corpus.
    let walk = inputs.own_local();
    let growing_bar = bar.clone();
    std::thread::spawn(move || {
        for found in walk {
            if growing_bar.is_finished() {
                break;
            }
            growing_bar.inc_length(found.weight());
        }
    });
    bar
}
