//! Decoding and each strategy, by method size and with subroutines: `cargo bench --bench verify`.

use std::fmt::Write;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use jarvet::{Session, Strategy, Verdict, Verifier, VerifyOptions};

const SIZES: [usize; 3] = [1, 30, 1000];

/// A loop around `blocks` conditionals that merge two classes, each followed by a `finally` if `subroutines`.
fn class(version: u16, blocks: usize, subroutines: bool) -> Vec<u8> {
    let frame = if version >= 50 {
        ".stack full locals Integer Object java/util/AbstractList stack\n"
    } else {
        ""
    };
    let mut code = format!("aconst_null\nastore_1\n{frame}top:\n");
    for block in 0..blocks {
        let list = ["ArrayList", "LinkedList"][block % 2];
        write!(code, "iload_0\nifeq after{block}\nnew java/util/{list}\ndup\ninvokespecial java/util/{list}/<init>()V\nastore_1\n").unwrap();
        write!(
            code,
            "{frame}after{block}:\naload_1\ninvokeinterface java/util/List/size()I\nistore_0\n"
        )
        .unwrap();
        if subroutines {
            write!(
                code,
                "jsr finally{block}\ngoto done{block}\nfinally{block}:\nastore_2\niinc 0 1\nret 2\ndone{block}:\n"
            )
            .unwrap();
        }
    }
    let source = format!(
        ".version {version}\n.class A\n.method static m(I)V\n{code}iload_0\nifne end\ngoto_w top\n{frame}end:\nreturn\n.end method"
    );
    jarvet::assemble(&source).unwrap().remove(0).bytes
}

/// Adds up one strategy's own time, apart from decoding and from the others.
struct Timed(Arc<dyn Strategy>, Arc<Mutex<Duration>>);

impl Strategy for Timed {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn verify(&self, session: &mut Session) {
        let started = Instant::now();
        self.0.verify(session);
        *self.1.lock().unwrap() += started.elapsed();
    }
}

/// Runs `measure` with the whole time of a number of verifications and the strategy's part of it.
fn bench(
    criterion: &mut Criterion,
    group: &str,
    strategy: &str,
    shape: (u16, bool),
    measure: fn(Duration, Duration) -> Duration,
) {
    let mut group = criterion.benchmark_group(group);
    let (spent, mut options) = (Arc::<Mutex<Duration>>::default(), VerifyOptions::default());
    options.strategies = vec![Arc::new(Timed(jarvet::strategy(strategy).unwrap(), spent.clone()))];
    let mut verifier = Verifier::new(options).unwrap();
    for blocks in SIZES {
        let class = class(shape.0, blocks, shape.1);
        assert_eq!(verifier.verify(&class).verdict_of(strategy), Some(Verdict::Valid));
        group.throughput(Throughput::Bytes(class.len() as u64));
        group.bench_function(BenchmarkId::new(strategy, blocks), |bencher| {
            bencher.iter_custom(|iterations| {
                *spent.lock().unwrap() = Duration::ZERO;
                let started = Instant::now();
                (0..iterations).for_each(|_| drop(verifier.verify(&class)));
                measure(started.elapsed(), *spent.lock().unwrap())
            });
        });
    }
}

fn all(criterion: &mut Criterion) {
    bench(criterion, "decoding", "jvm", (52, false), |whole, strategy| whole - strategy);
    bench(criterion, "frames", "jvm", (52, false), |_, strategy| strategy);
    for strategy in ["jvm", "kildall", "freund-mitchell", "qian"] {
        bench(criterion, "inference", strategy, (49, false), |_, strategy| strategy);
        bench(criterion, "subroutines", strategy, (49, true), |_, strategy| strategy);
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1)).sample_size(20);
    targets = all
}
criterion_main!(benches);
