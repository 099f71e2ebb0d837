//! A plan as a TOML file. Supervisors edit these by hand, so every complaint names its line.

use std::path::Path;

use serde::Deserialize;

use super::{FORMAT_VERSION, FarEnd, LengthTolerance, MOST_SAMPLES, MOST_STEPS, MOST_WINDOWS, Plan, Sample};
use crate::error::{Error, Result};
use crate::files::{atomic, text};
use crate::instruments::tdr::protocol::{LARGEST_COUNT, POINTS, Range};

const LARGEST_FILE: u64 = 16 * text::MEGABYTE;
const PREAMBLE: &str = "# A Ninepin cable test plan. The name, serial pattern, limits and prompts may be edited.\n# The rest was measured: to change it, learn the cable again.\n\n";
const LEARN_AGAIN: &str = "It was measured and must not be edited: restore it, or learn the cable again";

impl Plan {
    pub fn load(path: &Path) -> Result<Self> {
        Self::from_toml(&text::read(path, LARGEST_FILE)?, path)
    }

    /// Only a plan that would load again is written.
    pub fn save(&self, path: &Path) -> Result<()> {
        let toml = self.to_toml()?;
        Self::from_toml(&toml, path)?;
        atomic::write(path, toml.as_bytes())
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self)
            .map(|toml| PREAMBLE.to_owned() + &toml)
            .map_err(|error| Error::input(format!("The plan cannot be written: {error}.")))
    }

    /// `path` is for the messages.
    pub fn from_toml(toml: &str, path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            version: Option<u32>,
        }
        let at = |offset: usize, complaint: &str| {
            let number = 1 + toml.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            let line: String = toml.lines().nth(number - 1).unwrap_or_default().trim().chars().take(60).collect();
            Error::input(format!(
                "{}, line {number} ({line}): {}.",
                path.display(),
                complaint.trim().trim_end_matches('.')
            ))
        };
        let misread = |error: toml::de::Error, advice: &str| {
            at(error.span().map_or(0, |span| span.start), &format!("{}{advice}", error.message()))
        };
        let syntax_advice = ". A plan's lines look like name = \"value\", with straight quotes and a decimal point";
        if let Some(version) = toml::from_str::<Version>(toml)
            .map_err(|error| misread(error, syntax_advice))?
            .version
            .filter(|&version| version > FORMAT_VERSION)
        {
            return Err(Error::newer_format(path, version, FORMAT_VERSION));
        }
        let plan: Self = toml::from_str(toml).map_err(|error| {
            let missing = error.message().starts_with("missing field");
            misread(error, if missing { ". Add that line, or check that this file is a Ninepin test plan" } else { "" })
        })?;
        match plan.inconsistency() {
            Some((key, complaint)) => Err(at(offset_of(toml, key), &complaint)),
            None => Ok(plan),
        }
    }

    /// The key to blame, and why.
    fn inconsistency(&self) -> Option<(&'static str, String)> {
        let settings = &self.instrument;
        let window = settings.start_m..=settings.start_m + self.edges.windows as f64 * settings.span_m();
        let samples = || self.steps.iter().flat_map(|step| &step.samples);
        let length_m = self.cable.length.metres;
        let end_fits = |sample: &Sample| match (sample.end_m, sample.end_rho, self.cable.far_end) {
            (None, None, FarEnd::Terminated) => true,
            (Some(end_m), Some(rho), FarEnd::Open | FarEnd::Short) => {
                window.contains(&end_m)
                    && (0.01..3.0).contains(&rho.abs())
                    && (rho > 0.0) == (self.cable.far_end == FarEnd::Open)
            }
            _ => false,
        };
        let length_fits = |sample: &Sample| {
            (0.7..1.4).contains(&sample.end_m.map_or(1.0, |end_m| (end_m - self.origin_m()) / length_m))
        };
        let measured = [
            ("range", Range::from_code(settings.range.code(), settings.model).is_some()),
            ("model", settings.pulse.is_some() == settings.model.sends_pulse()),
            ("start_m", settings.start_m.abs() < 1e6),
            ("windows", (1..=MOST_WINDOWS).contains(&self.edges.windows)),
            ("extent_m", (settings.step_m() / 2.0..settings.span_m()).contains(&self.edges.extent_m)),
            ("lead_m", (self.origin_m() - settings.start_m).abs() < settings.span_m() / 2.0),
            (
                "counts",
                samples().all(|sample| {
                    sample.counts.len() == 1 + self.edges.windows.min(MOST_WINDOWS) * (POINTS - 1)
                        && sample.counts.iter().all(|&counts| counts <= LARGEST_COUNT)
                }),
            ),
            ("far_end", samples().all(end_fits)),
            ("length", samples().all(length_fits) && window.contains(&(self.origin_m() + 0.7 * length_m))),
        ];
        if !(1..=MOST_STEPS).contains(&self.steps.len())
            || self.steps.iter().any(|step| !(1..=MOST_SAMPLES).contains(&step.samples.len()))
        {
            Some((
                "prompt",
                format!(
                    "a plan needs 1 to {MOST_STEPS} steps, each with 1 to {MOST_SAMPLES} good samples. Learn the cable again"
                ),
            ))
        } else if self.length_tolerance_m() > length_m * LengthTolerance::PERCENT.end() / 100.0 + 1e-9 {
            Some(("length_tolerance", "this is over a quarter of the length. Make it smaller".to_owned()))
        } else {
            measured
                .iter()
                .find(|(_, fits)| !fits)
                .map(|(key, _)| (*key, format!("this does not fit the rest of the plan. {LEARN_AGAIN}")))
        }
    }
}

fn offset_of(toml: &str, key: &str) -> usize {
    let sets_key = |line: &&str| line.split('=').next().is_some_and(|name| name.trim() == key);
    toml.split_inclusive('\n')
        .take_while(|line| !sets_key(line))
        .map(str::len)
        .sum::<usize>()
        .min(toml.len().saturating_sub(1))
}
