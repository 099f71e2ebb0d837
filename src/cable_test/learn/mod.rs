//! Learns a good cable: surveys it, and takes the samples that a plan is made of.

mod checks;
mod settings;

pub use checks::blemish;

use super::measure::Bench;
use super::plan::*;
use crate::analysis::edge::Edge;
use crate::analysis::statistics::median;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::units::rounded;
use checks::{check_end, check_resembles, check_unclipped};
use settings::{averaging_for, edges_of, far_end, window};

const TRACES_PER_SAMPLE: u32 = 4;
const FAINTEST_USEFUL_END: f64 = 0.2;
/// Of the cable's length.
const WIDEST_PULSE_SHARE: f64 = 0.045;
/// Data sheets give Vp to about this.
const LENGTH_DOUBT: f64 = 0.05;

/// What the supervisor says about the good cable.
#[derive(Clone, Debug)]
pub struct Lesson {
    pub name: String,
    pub length: Length,
    /// Without it, the front panel's.
    pub vp: Option<VelocityFactor>,
    /// Without it, open or short as found.
    pub far_end: Option<FarEnd>,
    pub lead_m: f64,
    pub limits: Limits,
}

/// Where a further good cable goes in a plan.
#[derive(Clone, Debug)]
pub enum Addition {
    SampleOfStep(usize),
    /// With this prompt.
    NewStep(String),
}

pub fn learn(driver: &mut Driver, lesson: &Lesson, simulated: bool) -> Result<Plan> {
    let mut bench = Bench::default();
    let panel = driver.settings()?;
    let panel = Settings { vp: lesson.vp.unwrap_or(panel.vp), ..panel };
    let length_m = lesson.length.metres;
    let needed_m = length_m + (1.5 * lesson.limits.length_tolerance.metres(length_m)).max(0.08 * length_m);
    let whole = window(&panel, lesson.lead_m, needed_m, 1)?;
    let (mut plan, _) = survey(&mut bench, driver, lesson, &whole, 1)?;
    // A wide pulse hides a flaw near the end in the end's own echo. A narrower one needs finer
    // steps and so more traces, and is worth them if enough of it comes back.
    let is_sharp =
        |settings: &Settings| settings.pulse_length_m().is_none_or(|pulse_m| pulse_m <= WIDEST_PULSE_SHARE * length_m);
    let finer = (2..=MOST_WINDOWS)
        .filter_map(|windows| Some((window(&panel, lesson.lead_m, needed_m, windows).ok()?, windows)))
        .find(|(settings, _)| is_sharp(settings));
    if let Some((settings, windows)) = finer.filter(|_| !is_sharp(&whole)) {
        match survey(&mut bench, driver, lesson, &settings, windows) {
            Ok((sharper, end)) if end.is_none_or(|end| end.height.abs() >= FAINTEST_USEFUL_END) => plan = sharper,
            Err(error) if error.kind != ErrorKind::Input => return Err(error),
            _ => {}
        }
    }
    let samples = vec![sample(&mut bench, driver, &plan, LENGTH_DOUBT)?];
    Ok(Plan { simulated, steps: vec![Step { prompt: "Attach the cable".to_owned(), samples }], ..plan })
}

/// Looks at the cable without gain. Gives a plan that has no steps yet, and the cable's end.
fn survey(
    bench: &mut Bench,
    driver: &mut Driver,
    lesson: &Lesson,
    settings: &Settings,
    windows: usize,
) -> Result<(Plan, Option<Edge>)> {
    let [first, second] =
        [bench.joined_trace(driver, settings, windows)?, bench.joined_trace(driver, settings, windows)?];
    check_unclipped(&first, lesson.lead_m)?;
    let mut plan = Plan {
        version: FORMAT_VERSION,
        name: lesson.name.clone(),
        serial_pattern: String::new(),
        simulated: false,
        limits: lesson.limits,
        cable: Cable { length: lesson.length, far_end: lesson.far_end.unwrap_or(FarEnd::Open), lead_m: lesson.lead_m },
        instrument: first.settings,
        edges: Edges { windows, ..edges_of(&first, lesson.lead_m) },
        steps: Vec::new(),
    };
    let profile = first.profile();
    let end = far_end(&profile, plan.shape(), plan.origin_m());
    if lesson.far_end.is_none() && end.is_some_and(|end| end.height < 0.0) {
        plan.cable.far_end = FarEnd::Short;
    }
    check_end(&plan, &profile, end, LENGTH_DOUBT)?;
    let highest = profile.rho.iter().fold(0.0, |most, rho| rho.abs().max(most));
    // With no cable, the echo lands on the 1503's outgoing pulse and doubles it.
    let headroom = if plan.instrument.model.sends_pulse() { 2.2 } else { 1.3 };
    plan.instrument.gain = Settings::gain_for((headroom * highest).max(1.25));
    plan.instrument.averaging = averaging_for(&profile, &second.profile(), &plan, end);
    Ok((plan, end))
}

pub fn add(driver: &mut Driver, plan: &Plan, addition: &Addition, simulated: bool) -> Result<Plan> {
    let mut grown = Plan { simulated: plan.simulated || simulated, ..plan.clone() };
    // The pairs of one cable are twisted differently, so their electrical lengths differ.
    let sample = sample(&mut Bench::default(), driver, plan, 2.0 * LENGTH_DOUBT)?;
    match addition {
        Addition::NewStep(prompt) if plan.steps.len() < MOST_STEPS => {
            grown.steps.push(Step { prompt: prompt.clone(), samples: vec![sample] })
        }
        Addition::SampleOfStep(step) if plan.steps[*step].samples.len() < MOST_SAMPLES => {
            check_resembles(plan, *step, &sample)?;
            grown.steps[*step].samples.push(sample);
        }
        _ => {
            return Err(Error::input(format!(
                "A plan holds up to {MOST_STEPS} steps of {MOST_SAMPLES} samples, and this one is full."
            )));
        }
    }
    Ok(grown)
}

/// The length of a test lead with nothing on its end, on the instrument's scale.
pub fn measure_lead(driver: &mut Driver, vp: VelocityFactor) -> Result<f64> {
    const SEARCHED_M: [f64; 3] = [1.5, 7.0, 35.0];
    let mut bench = Bench::default();
    let panel = Settings { vp, ..driver.settings()? };
    for span_m in SEARCHED_M {
        let trace = bench.trace(driver, &window(&panel, 0.0, span_m, 1)?)?;
        let (edges, profile) = (edges_of(&trace, 0.0), trace.profile());
        let shape = edges.shape(trace.settings.model);
        if let Some(end) = far_end(&profile, shape, edges.delay_m).filter(|end| end.height > 0.5) {
            return Ok(rounded(end.distance_m - edges.delay_m, 3));
        }
    }
    Err(Error::input(
        "No open end of a test lead was found within 35 m. Attach the lead alone, with nothing on its end.",
    ))
}

fn sample(bench: &mut Bench, driver: &mut Driver, plan: &Plan, length_doubt: f64) -> Result<Sample> {
    let traces = (0..TRACES_PER_SAMPLE).map(|_| bench.plan_trace(driver, plan)).collect::<Result<Vec<Trace>>>()?;
    traces.iter().try_for_each(|trace| check_unclipped(trace, plan.cable.lead_m))?;
    let mean = |index: usize| {
        (traces.iter().map(|trace| u32::from(trace.counts[index])).sum::<u32>() + TRACES_PER_SAMPLE / 2)
            / TRACES_PER_SAMPLE
    };
    let counts: Vec<u16> = (0..traces[0].counts.len()).map(|index| mean(index) as u16).collect();
    let profile = Trace::new(plan.instrument, counts.clone()).profile();
    // A few points on a steep edge may differ from trace to trace; more mean a loose contact.
    if traces.iter().any(|trace| plan.points_apart(&trace.profile(), &profile) > 4) {
        return Err(Error::input(
            "The trace is too unsteady for this reflection limit. Check the connectors and keep the cable still, or allow a larger reflection.",
        ));
    }
    let coarse = far_end(&profile, plan.shape(), plan.origin_m());
    check_end(plan, &profile, coarse, length_doubt)?;
    let Some(coarse) = coarse.filter(|_| plan.cable.far_end != FarEnd::Terminated) else {
        return Ok(Sample { end_m: None, end_rho: None, counts });
    };
    let end = bench.close_look(driver, plan, coarse, median(profile.rho.iter().copied()).unwrap_or(0.0))?;
    Ok(Sample { end_m: Some(rounded(end.distance_m, 4)), end_rho: Some(rounded(end.height, 4)), counts })
}
