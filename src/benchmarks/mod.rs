//! `cargo bench [NAME...]`: the figures in `docs/performance.md`. They live inside the library so
//! that what they measure can stay private.

mod cable;
mod counter;
mod hpil;
mod sw500;
mod tdr;
mod xray;

use std::process::ExitCode;

use crate::error::Result;

type Benchmark = fn(&mut Report) -> Result<()>;

const ALL: &[(&str, Benchmark)] = &[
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

pub fn run() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut report = Report::default();
    for (name, benchmark) in ALL.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("{name}");
        if let Err(error) = benchmark(&mut report) {
            println!("  could not run: {error}");
            report.missed += 1;
        }
    }
    if report.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
