//! What makes a cable unfit to be a reference.

use crate::analysis::edge::Edge;
use crate::analysis::reflection::Profile;
use crate::analysis::statistics::median;
use crate::cable_test::inspection::Inspection;
use crate::cable_test::plan::*;
use crate::cable_test::reference::Reference;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::trace::Trace;

pub(super) fn check_unclipped(trace: &Trace, lead_m: f64) -> Result<()> {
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

pub(super) fn check_end(plan: &Plan, profile: &Profile, end: Option<Edge>, doubt: f64) -> Result<()> {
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

/// Two good cables can lie at opposite limits, so a new sample is held to twice the plan's.
pub(super) fn check_resembles(plan: &Plan, step: usize, sample: &Sample) -> Result<()> {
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
