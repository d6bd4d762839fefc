//! Many nights on a mirror that changes at random. After each, the tables and the summary equal
//! those of `--fresh`. `JARVET_NIGHTS=COUNT,SEED` runs other nights.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::Value;

use super::let_files_settle;
use super::mirror::{Change, ChangingMirror};
use crate::support::{JARVET, Output, Sandbox};

const NIGHTS: u64 = 40;

/// Options that change rows. Each stays for a few nights.
const SETTINGS: [&str; 7] = [
    "m",
    "m --latest",
    "m --exclude org.demo:lib",
    "m --check links",
    "m --release 17",
    "m --config suppressions.toml",
    "m/org/demo/user1 m/org/demo/user3 m/org/demo/user4 m/org/demo/user5 m/org/demo/bad",
];

const SUPPRESSIONS: &str = "[[suppress]]\nclass = 'User*'\nreason = 'Never loaded'\n";

/// The keys of a summary that do not tell of the run itself.
const RESULT_KEYS: [&str; 6] =
    ["archives", "passed_over", "classes", "findings", "failures", "first_faults"];

/// Where each night's report goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Routine {
    /// Into one folder, which is its own baseline.
    SameFolder,
    /// Into a new folder, with the last night's as the baseline.
    NewFolder,
}

struct Nights<'s> {
    sandbox: &'s Sandbox,
    routine: Routine,
    random: Rng,
    settings: &'static str,
    shards: u32,
    /// How long the last scan took, over which the kills are spread.
    duration: Duration,
    reused_archives: usize,
}

impl Nights<'_> {
    fn run(&mut self, night: u64, changes: &[Change]) {
        if self.random.u32(..5) == 0 {
            self.settings = self.random.choice(SETTINGS).unwrap();
        }
        if self.random.u32(..6) == 0 {
            self.shards = self.random.u32(1..=3);
        }

        // The baseline is a copy, since tonight's scan may replace it.
        let mut common = format!("scan {} --strategy jvm --format json", self.settings);
        let fresh = self.sandbox.jarvet(&format!("{common} --fresh -o fresh --baseline last"));
        common += match self.routine {
            Routine::SameFolder => " -o out --baseline out",
            Routine::NewFolder => " -o out --baseline last",
        };
        if changes.contains(&Change::DisguisedJar) {
            common += " --rehash";
        }

        let story = format!("night {night}, {changes:?}, {} shards: {common}", self.shards);
        if self.shards == 1 {
            let scanned = self.scan_after_a_kill(&common);
            assert!(scanned.is_none_or(|scanned| has_same_results(&scanned, &fresh)), "{story}");
        } else {
            for index in 0..self.shards {
                let shard = format!("{common} --shard {index}/{} --batch {night}", self.shards);
                self.kill_sometimes(&shard);
                let scanned = self.sandbox.jarvet(&shard);
                assert!(scanned.status <= fresh.status, "{story}: {}", scanned.stderr);
            }
        }
        assert_eq!(self.sandbox.lasting_rows("out"), self.sandbox.lasting_rows("fresh"), "{story}");
        self.end_night();
    }

    /// Returns `None` if the scan that was to be killed had finished by then.
    fn scan_after_a_kill(&mut self, command: &str) -> Option<Output> {
        let last_runs = self.finished_runs();
        self.kill_sometimes(command);
        let runs = self.finished_runs();
        if !runs.is_empty() && runs != last_runs {
            return None;
        }
        let started = Instant::now();
        let scanned = self.sandbox.jarvet(command);
        self.duration = started.elapsed();
        Some(scanned)
    }

    /// The ids of the report's runs, if all have finished.
    fn finished_runs(&self) -> Vec<String> {
        if !self.sandbox.path("out/runs").exists() {
            return Vec::new();
        }
        let runs = self.sandbox.select("out/runs", "complete run_id");
        if runs.iter().all(|run| run.starts_with("true")) { runs } else { Vec::new() }
    }

    fn kill_sometimes(&mut self, command: &str) {
        let delay = self.duration.mul_f64(self.random.f64());
        if self.random.u32(..3) > 0 {
            return;
        }
        let mut scan = self.sandbox.command(JARVET);
        scan.args(command.split(' ')).stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = scan.spawn().unwrap();
        std::thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
    }

    fn end_night(&mut self) {
        let sandbox = self.sandbox;
        self.reused_archives += sandbox.rows("out/archives").len() - sandbox.verified("out").len();
        let parts = sandbox.path("out/classes").read_dir().unwrap().count();
        assert!(parts <= 10 * self.shards as usize, "{parts} parts");

        for report in ["last", "fresh"] {
            fs::remove_dir_all(sandbox.path(report)).unwrap();
        }
        match self.routine {
            Routine::SameFolder => copy_to_last(sandbox),
            Routine::NewFolder => fs::rename(sandbox.path("out"), sandbox.path("last")).unwrap(),
        }
    }
}

fn copy_to_last(sandbox: &Sandbox) {
    Output::of(sandbox.command("cp").args(["-R", "out", "last"])).expect(0);
}

#[track_caller]
fn has_same_results(one: &Output, other: &Output) -> bool {
    let parse =
        |output: &Output| serde_json::from_str::<Value>(&output.stdout).expect(&output.stderr);
    let (summary, expected) = (parse(one), parse(other));
    one.status == other.status && RESULT_KEYS.iter().all(|key| summary[key] == expected[key])
}

fn run_nights(routine: Routine) {
    let chosen = std::env::var("JARVET_NIGHTS").unwrap_or(format!("{NIGHTS},1"));
    let (count, seed) = chosen.split_once(',').unwrap();
    let count: u64 = count.parse().unwrap();
    let seed = 2 * seed.parse::<u64>().unwrap() + routine as u64;

    let sandbox = Sandbox::new();
    sandbox.write("suppressions.toml", SUPPRESSIONS);
    let mut mirror = ChangingMirror::new(&sandbox, seed);
    let_files_settle();
    sandbox.jarvet("scan m --strategy jvm -o out").expect(1);
    copy_to_last(&sandbox);

    let mut nights = Nights {
        sandbox: &sandbox,
        routine,
        random: Rng::with_seed(seed),
        settings: SETTINGS[0],
        shards: 1,
        duration: Duration::ZERO,
        reused_archives: 0,
    };
    for (night, in_turn) in (0..count).zip(Change::ALL.into_iter().cycle()) {
        // Each kind has its turn, half of the time together with any other.
        let mut changes = vec![in_turn];
        changes.extend(nights.random.choice(Change::ALL).filter(|_| nights.random.bool()));
        for &change in &changes {
            mirror.apply(change);
        }
        // On the other nights the scan must notice that it cannot trust the newest files' times.
        if nights.random.u32(..4) > 0 {
            let_files_settle();
        }
        nights.run(night, &changes);
    }
    assert!(nights.reused_archives > 3 * count as usize, "{}", nights.reused_archives);
}

#[test]
fn nights_in_one_folder_equal_fresh_scans() {
    run_nights(Routine::SameFolder);
}

#[test]
fn nights_in_new_folders_equal_fresh_scans() {
    run_nights(Routine::NewFolder);
}
