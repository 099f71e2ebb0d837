//! Learns a good cable: chooses the instrument's settings, and refuses a doubtful reference.

use super::inspection::Inspection;
use super::measure::Bench;
use super::plan::*;
use super::reference::Reference;
use crate::analysis::edge::{Edge, Shape};
use crate::analysis::reflection::Profile;
use crate::analysis::statistics::median;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::protocol::{Averaging, Gain, Position, Pulse, PulseWidth, Range, VelocityFactor};
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::units::rounded;

const TRACES_PER_SAMPLE: u32 = 4;
const FAINTEST_END: f64 = 0.08;
const FAINTEST_USEFUL_END: f64 = 0.2;
/// Of the cable's length.
const WIDEST_PULSE_SHARE: f64 = 0.045;
/// Data sheets give Vp to about this.
const LENGTH_DOUBT: f64 = 0.05;
/// The noise is kept to this share of the reflection limit, so that it decides no verdict.
const NOISE_SHARE: f64 = 1.0 / 22.0;
const MOST_SWEEPS: u32 = 64;
/// A narrower pulse could fall between two points.
const LEAST_PULSE_STEPS: f64 = 1.9;
/// Tried in turn for the reach of a step, until a lossy cable's slow edge is caught.
const REACH_STEPS: [f64; 3] = [3.0, 6.0, 12.0];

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

/// The first of so many windows, as fine as can be, that together show `needed_m` of cable and the whole of its end's reflection.
fn window(panel: &Settings, lead_m: f64, needed_m: f64, windows: usize) -> Result<Settings> {
    let on = |range: Range| {
        let mut settings =
            Settings { range, gain: Gain(0), position: Position::CENTRE, averaging: Averaging::NONE, ..*panel };
        let step_m = settings.step_m();
        let width = PulseWidth::ALL
            .into_iter()
            .find(|width| width.length_m(panel.vp) >= LEAST_PULSE_STEPS * step_m)
            .unwrap_or(PulseWidth::Ns1000);
        settings.pulse = panel.pulse.map(|pulse| Pulse { width, automatic: false, ..pulse });
        let before_m =
            settings.pulse_length_m().map_or(lead_m.min(2.0 * step_m), |pulse_m| (pulse_m / step_m).ceil() * step_m);
        let after_m = settings.pulse_length_m().map_or(4.0 * step_m, |pulse_m| 2.0 * pulse_m);
        (before_m + needed_m + after_m <= windows as f64 * settings.span_m())
            .then_some(Settings { start_m: lead_m - before_m, ..settings })
    };
    panel.model.ranges().find_map(on).ok_or_else(|| {
        Error::input(format!("A {} cannot show a cable this long on one trace. Check the length.", panel.model))
    })
}

fn edges_of(trace: &Trace, lead_m: f64) -> Edges {
    let profile = trace.profile();
    let Some(length_m) = trace.settings.pulse_length_m() else {
        let caught = |reach_m: &f64| {
            Shape::Step { reach_m: *reach_m }.greatest_height(&profile, lead_m + reach_m + profile.step_m) > 0.5
        };
        let reaches = REACH_STEPS.map(|steps| rounded(steps * profile.step_m, 6));
        let has_end = Shape::Step { reach_m: reaches[2] }
            .greatest_height(&profile, lead_m + reaches[2] + profile.step_m)
            > FAINTEST_END;
        return Edges {
            extent_m: reaches.into_iter().find(caught).unwrap_or(reaches[if has_end { 2 } else { 0 }]),
            delay_m: 0.0,
            windows: 1,
        };
    };
    // The outgoing pulse shows how far an edge lies from its place. If its leading side is before
    // the first point, it is centred on the connector; if it is out of view, a half sine is assumed.
    let delay_m = match (Shape::Pulse { length_m })
        .first_edge(&profile, profile.start_m, |distance_m| if distance_m < length_m { 0.5 } else { f64::INFINITY })
    {
        Some(outgoing) => outgoing.distance_m,
        None if profile.start_m <= 0.0 && profile.rho[0] > 0.5 => -length_m / 2.0,
        None => length_m / 4.0,
    };
    Edges { extent_m: rounded(length_m, 6), delay_m: rounded(delay_m, 4), windows: 1 }
}

fn far_end(profile: &Profile, shape: Shape, origin_m: f64) -> Option<Edge> {
    let mut profile = profile.clone();
    let from_m = match shape {
        Shape::Step { reach_m } => origin_m + reach_m + profile.step_m,
        Shape::Pulse { length_m } => {
            let level = median(profile.rho.iter().copied())?;
            profile.rho.iter_mut().for_each(|rho| *rho -= level);
            origin_m + 2.0 * length_m
        }
    };
    let greatest = shape.greatest_height(&profile, from_m);
    shape.first_edge(&profile, from_m, |_| (0.6 * greatest).max(FAINTEST_END))
}

fn check_unclipped(trace: &Trace, lead_m: f64) -> Result<()> {
    match trace
        .clipped_at()
        .find(|&distance_m| distance_m > lead_m + 2.0 * trace.settings.pulse_length_m().unwrap_or(trace.step_m))
    {
        Some(distance_m) => Err(Error::input(format!(
            "The trace is clipped at {}, so it cannot be a reference. Check that the cable carries no voltage.",
            trace.settings.unit.format(distance_m - lead_m, 1)
        ))),
        None => Ok(()),
    }
}

fn check_end(plan: &Plan, profile: &Profile, end: Option<Edge>, doubt: f64) -> Result<()> {
    let Cable { length, far_end, .. } = plan.cable;
    let level =
        median(profile.points().filter(|[distance_m, _]| *distance_m > plan.origin_m()).take(40).map(|[_, rho]| rho))
            .unwrap_or(0.0);
    let echo_at_start = plan.instrument.model.sends_pulse() && profile.rho.iter().any(|&rho| rho > 1.6);
    let found_m = end.map(|end| end.distance_m - plan.origin_m());
    let complaint = match (end.zip(found_m), far_end) {
        _ if level > 0.7 || echo_at_start => {
            "There is no cable: the trace shows an open right at the start. Attach the good cable.".to_owned()
        }
        _ if level < -0.7 => {
            "The trace shows a short right at the start. Check the connector and the cable.".to_owned()
        }
        (None, FarEnd::Terminated) => return Ok(()),
        (Some((end, _)), FarEnd::Terminated) if end.height.abs() < 0.3 => return Ok(()),
        (Some((_, found_m)), FarEnd::Terminated) => format!(
            "The cable ends unterminated at {}. Fit the terminator, or choose another far end.",
            plan.distance_text(found_m, 1)
        ),
        (None, _) => format!(
            "No end of a cable shows within {}. Is the good cable attached, and {length} long? If its far end is terminated, choose that (--far-end terminated).",
            plan.distance_text(profile.end_m() - plan.origin_m(), 0)
        ),
        (Some((_, found_m)), _)
            if (found_m - length.metres).abs() > (doubt * length.metres).max(plan.length_tolerance_m()) =>
        {
            let fitting = VelocityFactor::try_from(plan.instrument.vp.value() * length.metres / found_m)
                .ok()
                .filter(|vp| vp.value() >= 0.55);
            let hint = fitting.map_or(String::new(), |vp| format!(" If the length is right, its Vp is {vp}."));
            format!(
                "This cable measures {} at Vp {}, not {length}. Check the cable, its length and the test lead.{hint}",
                plan.distance_text(found_m, 1),
                plan.instrument.vp
            )
        }
        (Some((end, _)), FarEnd::Open) if end.height < 0.0 => {
            "The cable's far end is shorted, not open. Open it, or choose another far end.".to_owned()
        }
        (Some((end, _)), FarEnd::Short) if end.height > 0.0 => {
            "The cable's far end is open, not shorted. Short it, or choose another far end.".to_owned()
        }
        _ => return Ok(()),
    };
    Err(Error::input(complaint))
}

fn averaging_for(first: &Profile, second: &Profile, plan: &Plan, end: Option<Edge>) -> Averaging {
    /// The median size of the difference of two normal values, in standard deviations of one.
    const MEDIAN_DIFFERENCE: f64 = 0.954;
    let noise =
        median(first.rho.iter().zip(&second.rho).map(|(a, b)| (a - b).abs())).unwrap_or(0.0) / MEDIAN_DIFFERENCE;
    let allowed = NOISE_SHARE * plan.limits.max_reflection.millirho / 1000.0
        * end.map_or(1.0, |end| end.height.abs().clamp(0.25, 1.0));
    let enough = |averaging: &Averaging| {
        noise / f64::from(averaging.sweeps()).sqrt() <= allowed || averaging.sweeps() == MOST_SWEEPS
    };
    Averaging::all().find(enough).unwrap_or(Averaging::NONE)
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
    let unsteady = |trace: &Trace| {
        trace
            .profile()
            .rho
            .iter()
            .zip(&profile.rho)
            .filter(|(a, b)| 1000.0 * (*a - *b).abs() > plan.limits.max_reflection.millirho / 2.0)
            .count()
            > 4
    };
    if traces.iter().any(unsteady) {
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

/// Two good cables can lie at opposite limits, so a new sample is held to twice the plan's.
fn check_resembles(plan: &Plan, step: usize, sample: &Sample) -> Result<()> {
    let limits = Limits {
        length_tolerance: LengthTolerance::Fixed(Length {
            metres: 2.0 * plan.length_tolerance_m(),
            ..plan.cable.length
        }),
        impedance_tolerance: ImpedanceTolerance { ohms: 2.0 * plan.limits.impedance_tolerance.ohms },
        max_reflection: plan.limits.max_reflection,
    };
    let lenient = Plan { limits, ..plan.clone() };
    let (reference, profile) =
        (Reference::new(&lenient, step), Trace::new(plan.instrument, sample.counts.clone()).profile());
    match Inspection::new(&reference, &profile, reference.end_of(&profile)).findings().faults.first() {
        Some(fault) => Err(Error::input(format!(
            "This cable is too unlike the plan's good one to be added ({}). The plan is unchanged.",
            fault.describe(plan)
        ))),
        None => Ok(()),
    }
}

/// Warns of a reference that has a flaw of its own, which every tested cable would then need too.
pub fn blemish(plan: &Plan, step: usize) -> Option<String> {
    let reference = Reference::new(plan, step);
    let (level, margin_m) = (reference.level(), 2.5 * plan.shape().extent_m());
    let mut body = reference
        .profile
        .points()
        .filter(|[distance_m, _]| (plan.origin_m() + margin_m..reference.far_m() - margin_m).contains(distance_m));
    let [distance_m, _] = body.find(|[_, rho]| 1000.0 * (rho - level).abs() > plan.limits.max_reflection.millirho)?;
    Some(format!(
        "The good cable has a reflection over the limit at {}. Unless a joint belongs there, learn from another cable.",
        plan.distance_text(reference.along_cable_m(distance_m), 0)
    ))
}
