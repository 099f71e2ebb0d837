//! `cargo bench [NAME...]`: the figures in `docs/performance.md`. They live inside the library so
//! that what they measure can stay private.

mod cable;
mod captures;
mod counter;
mod hpil;
pub(crate) mod jobs;
mod lines;
#[cfg(feature = "gui")]
mod plot;
mod process;
mod pyserial;
mod python;
mod sw500;
mod tdr;
mod week;
#[cfg(feature = "gui")]
mod window;
mod xray;

use std::process::{Command, ExitCode};
use std::time::Duration;

use crate::error::Result;
use crate::instruments;
#[cfg(feature = "gui")]
use crate::ui::benchmark::window::Scene;

type Benchmark = fn(&mut Report) -> Result<()>;

/// A name is chosen by any start of it, so none may be the start of another.
const ALL: &[(&str, Benchmark)] = &[
    #[cfg(feature = "gui")]
    ("plot", plot::run),
    ("captures", captures::run),
    ("lines", lines::run),
    #[cfg(feature = "gui")]
    ("window-idle", |report| window::idle(report, Scene::Unconnected)),
    #[cfg(feature = "gui")]
    ("window-unplugged", |report| window::idle(report, Scene::Unplugged)),
    #[cfg(feature = "gui")]
    ("window-live", window::live),
    #[cfg(feature = "gui")]
    ("window-headless", window::headless),
    #[cfg(feature = "gui")]
    ("week-window", window::for_a_week),
    ("week-sw500", week::logger),
    ("week-counter", week::counter),
    ("full-rate-tdr", week::at_full_rate::<instruments::tdr::worker::TdrSession>),
    ("full-rate-sw500", week::at_full_rate::<instruments::sw500::worker::Sw500>),
    ("full-rate-counter", week::at_full_rate::<instruments::counter::worker::CounterSession>),
    ("full-rate-xray", week::at_full_rate::<instruments::xray::worker::Source>),
    ("full-rate-hpil", week::at_full_rate::<instruments::hpil::worker::HpilSession>),
    ("tdr", tdr::run),
    ("cable", cable::run),
    ("xray", xray::run),
    ("sw500", sw500::run),
    ("counter", counter::run),
    ("hpil", hpil::run),
];

#[derive(Default)]
struct Report {
    missed: usize,
}

impl Report {
    fn figure(&self, what: &str, value: f64, unit: &str) {
        println!("  {what}: {} {unit}", crate::units::rounded(value, 3));
    }

    fn at_least(&mut self, what: &str, value: f64, target: f64, unit: &str) {
        self.judged(what, value, unit, &format!("at least {target}"), value >= target);
    }

    fn at_most(&mut self, what: &str, value: f64, target: f64, unit: &str) {
        self.judged(what, value, unit, &format!("at most {target}"), value <= target);
    }

    fn judged(&mut self, what: &str, value: f64, unit: &str, target: &str, met: bool) {
        self.missed += usize::from(!met);
        self.figure(what, value, &format!("{unit} ({target}: {})", if met { "met" } else { "MISSED" }));
    }
}

fn median_ms(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times.get(times.len() / 2).map_or(f64::NAN, |time| 1e3 * time.as_secs_f64())
}

/// Fails if a target was missed or a benchmark could not run.
pub fn run() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|word| name.starts_with(word));
    let met = match ALL.iter().filter(|(name, _)| is_wanted(name)).collect::<Vec<_>>()[..] {
        [] => {
            let names: Vec<&str> = ALL.iter().map(|(name, _)| *name).collect();
            eprintln!("There is no such benchmark. Choose from: {}.", names.join(", "));
            false
        }
        [&(name, benchmark)] => run_here(name, benchmark),
        ref several => run_apart(several.iter().map(|(name, _)| *name)),
    };
    if met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn run_here(name: &str, benchmark: Benchmark) -> bool {
    println!("{name}");
    let mut report = Report::default();
    let outcome = benchmark(&mut report).inspect_err(|error| println!("  could not run: {error}"));
    outcome.is_ok() && report.missed == 0
}

/// Each gets a process of its own, so that none inherits another's memory or window.
fn run_apart<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    let run = |name: &str| std::env::current_exe().and_then(|program| Command::new(program).arg(name).status());
    let failed: Vec<&str> = names.filter(|name| !run(name).is_ok_and(|status| status.success())).collect();
    if !failed.is_empty() {
        println!("Missed a target or could not run: {}", failed.join(", "));
    }
    failed.is_empty()
}
