//! Decoding and each strategy, by method size and with subroutines: `cargo bench --bench verify`.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use jarvet::{Session, Strategy, Verdict, Verifier, VerifyOptions};

/// How many conditionals the measured methods have.
const SIZES: [usize; 3] = [1, 30, 1000];

#[derive(Clone, Copy, PartialEq)]
enum MethodStyle {
    /// A class of version 52, which has stack map frames.
    Frames,
    /// A class of version 49, whose frames must be inferred.
    Inference,
    /// The same, with a `finally` subroutine after each conditional.
    Subroutines,
}

/// Which part of a verification a benchmark reports.
#[derive(Clone, Copy)]
enum MeasuredPart {
    /// Everything but the strategy.
    Decoding,
    Strategy,
}

/// Code that stores one of two kinds of list, so that their types are merged.
fn conditional(block: usize, frame: &str) -> String {
    let list = ["ArrayList", "LinkedList"][block % 2];
    format!(
        "
            iload_0
            ifeq after{block}
            new java/util/{list}
            dup
            invokespecial java/util/{list}/<init>()V
            astore_1
            {frame}
        after{block}:
            aload_1
            invokeinterface java/util/List/size()I
            istore_0"
    )
}

fn finally(block: usize) -> String {
    format!(
        "
            jsr finally{block}
            goto done{block}
        finally{block}:
            astore_2
            iinc 0 1
            ret 2
        done{block}:"
    )
}

/// A class whose one method is a loop around `blocks` conditionals.
fn class(style: MethodStyle, blocks: usize) -> Vec<u8> {
    let (version, frame) = match style {
        MethodStyle::Frames => {
            (52, ".stack full locals Integer Object java/util/AbstractList stack")
        }
        MethodStyle::Inference | MethodStyle::Subroutines => (49, ""),
    };

    let mut body = String::new();
    for block in 0..blocks {
        body += &conditional(block, frame);
        if style == MethodStyle::Subroutines {
            body += &finally(block);
        }
    }

    let source = format!(
        ".version {version}
        .class A
        .method static m(I)V
            aconst_null
            astore_1
            {frame}
        top:
            {body}
            iload_0
            ifne end
            goto_w top
            {frame}
        end:
            return
        .end method"
    );
    jarvet::assemble(&source).unwrap().remove(0).bytes
}

/// Adds up one strategy's own time, apart from decoding.
struct TimedStrategy {
    strategy: Arc<dyn Strategy>,
    spent: Mutex<Duration>,
}

impl TimedStrategy {
    /// The time spent since the last call.
    fn take_time(&self) -> Duration {
        std::mem::take(&mut self.spent.lock().unwrap())
    }
}

impl Strategy for TimedStrategy {
    fn name(&self) -> &str {
        self.strategy.name()
    }

    fn verify(&self, session: &mut Session) {
        let started = Instant::now();
        self.strategy.verify(session);
        *self.spent.lock().unwrap() += started.elapsed();
    }
}

fn bench(
    criterion: &mut Criterion,
    group: &str,
    strategy: &str,
    style: MethodStyle,
    part: MeasuredPart,
) {
    let timed = Arc::new(TimedStrategy {
        strategy: jarvet::strategy(strategy).unwrap(),
        spent: Mutex::default(),
    });
    let mut options = VerifyOptions::default();
    options.strategies = vec![timed.clone()];
    let mut verifier = Verifier::new(options).unwrap();

    let mut group = criterion.benchmark_group(group);
    for blocks in SIZES {
        let class = class(style, blocks);
        // A refusal would end early, and so look fast.
        assert_eq!(verifier.verify(&class).verdict_of(strategy), Some(Verdict::Valid));

        let mut measure = |iterations| {
            timed.take_time();
            let started = Instant::now();
            for _ in 0..iterations {
                std::hint::black_box(verifier.verify(&class));
            }
            match part {
                MeasuredPart::Decoding => started.elapsed() - timed.take_time(),
                MeasuredPart::Strategy => timed.take_time(),
            }
        };
        group.throughput(Throughput::Bytes(class.len() as u64));
        group.bench_function(BenchmarkId::new(strategy, blocks), |bencher| {
            bencher.iter_custom(&mut measure);
        });
    }
}

fn all(criterion: &mut Criterion) {
    bench(criterion, "decoding", "jvm", MethodStyle::Frames, MeasuredPart::Decoding);
    bench(criterion, "frames", "jvm", MethodStyle::Frames, MeasuredPart::Strategy);
    for strategy in ["jvm", "kildall", "freund-mitchell", "qian"] {
        bench(criterion, "inference", strategy, MethodStyle::Inference, MeasuredPart::Strategy);
        bench(criterion, "subroutines", strategy, MethodStyle::Subroutines, MeasuredPart::Strategy);
    }
}

fn short_runs() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
}

criterion_group! {
    name = benches;
    config = short_runs();
    targets = all
}
criterion_main!(benches);
