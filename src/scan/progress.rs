//! The progress bar. It measures bytes of input, which are known long before the number of classes is.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use super::ScanOptions;
use crate::archive::discover::discover;
use crate::text::thousands;

pub struct Progress {
    bar: Option<ProgressBar>,
    classes: Arc<AtomicU64>,
}

impl Progress {
    pub fn new(options: &ScanOptions) -> Self {
        let classes = Arc::new(AtomicU64::new(0));
        let bar = (options.progress && std::io::stderr().is_terminal()).then(|| {
            let counter = classes.clone();
            let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
                let classes = counter.load(Relaxed);
                let per_second = classes as f64 / state.elapsed().as_secs_f64().max(0.001);
                write!(out, "{} classes, {}/s", thousands(classes), thousands(per_second as u64)).ok();
            };
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {rate}, {eta} left")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(1).with_style(style.with_key("rate", rate));
            // A second walk finds the total, so that the scan need not hold a list of the corpus.
            let (total, inputs) = (bar.clone(), discover(&options.inputs));
            std::thread::spawn(move || {
                inputs.take_while(|_| !total.is_finished()).for_each(|found| total.inc_length(found.weight()))
            });
            bar
        });
        Self { bar, classes }
    }

    pub fn advance(&self, bytes: u64, classes: u64) {
        if let Some(bar) = &self.bar {
            self.classes.fetch_add(classes, Relaxed);
            bar.inc(bytes);
        }
    }

    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
