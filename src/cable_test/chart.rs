//! A trace against its limits, for the screen and for certificates.

use super::inspection::{Fault, FaultKind, Inspection};
use super::plan::Plan;
use super::reference::Reference;
use crate::analysis::points::Points;
use crate::analysis::reflection::Profile;
use crate::capture::figure::{Axis, Band, Figure, Ink, Position, Style};
use crate::instruments::tdr::trace::Trace;

/// The limits are a few hundredths of the end's reflection, and would be lost on a scale that held it.
const LIMITS_SHOWN: f64 = 5.0;

/// Without a trace, the good cable alone.
pub fn figure(plan: &Plan, step: usize, tested: Option<&Trace>, faults: &[Fault]) -> Figure<'static> {
    let reference = Reference::new(plan, step);
    let (length, level) = (plan.cable.length, reference.level());
    let profile = tested.map_or_else(|| reference.profile.clone(), Trace::profile);
    let across = |distance_m: f64| reference.along_cable_m(distance_m) / length.unit.metres();
    let reach = LIMITS_SHOWN * plan.limits.max_reflection.millirho;
    let up = |rho: f64| (1000.0 * rho).clamp(1000.0 * level - reach, 1000.0 * level + reach);
    let farthest_m =
        faults.iter().map(|fault| fault.distance_m).fold(length.metres + plan.length_tolerance_m(), f64::max)
            + 0.03 * length.metres;
    let curve = |profile: &Profile| -> Points {
        let shown = profile.points().filter(|[distance_m, _]| {
            (-0.03 * length.metres..=farthest_m).contains(&reference.along_cable_m(*distance_m))
        });
        let shown: Vec<[f64; 2]> = shown.collect();
        // The line runs to the edge and ends there, so that it does not seem to level off.
        let in_view = |index: usize| {
            shown[index.saturating_sub(1)..shown.len().min(index + 2)]
                .iter()
                .any(|[_, rho]| 1000.0 * (rho - level).abs() < reach)
        };
        shown
            .iter()
            .enumerate()
            .map(|(index, &[distance_m, rho])| [across(distance_m), if in_view(index) { up(rho) } else { f64::NAN }])
            .collect()
    };

    let mut figure = Figure::new(
        Axis::new("Along the cable", length.unit.symbol()).including(&[0.0, farthest_m / length.unit.metres()]),
        Axis::new("Reflection", "mρ").including(&[up(-9.0), up(9.0)]),
    );
    let rows = Inspection::new(&reference, &profile, reference.end_of(&profile))
        .band()
        .map(|[distance_m, low, high]| [across(distance_m), up(low), up(high)])
        .collect();
    figure.bands.push(Band { name: "Limits".to_owned(), rows, ink: Ink::Good });
    if reference.end.is_some() {
        let rows = [-1.0, 1.0]
            .map(|side| [(length.metres + side * plan.length_tolerance_m()) / length.unit.metres(), up(-9.0), up(9.0)])
            .to_vec();
        figure.bands.push(Band { name: "Limits".to_owned(), rows, ink: Ink::Good });
    }
    figure.add(
        "Good cable",
        curve(&reference.profile),
        if tested.is_some() { Style::Dashed } else { Style::Line },
        if tested.is_some() { Ink::Muted } else { Ink::Series(0) },
    );
    if tested.is_some() {
        figure.add("This cable", curve(&profile), Style::Line, Ink::Series(0));
    }
    for fault in faults.iter().filter(|fault| fault.kind != FaultKind::NoCable) {
        figure.mark(Position::X(fault.distance_m / length.unit.metres()), fault.kind.words(), Ink::Bad);
    }
    figure.simulated = plan.simulated;
    figure
}

/// The plan's limits in one line.
pub fn limits_text(plan: &Plan) -> String {
    let limits = plan.limits;
    let length = match Reference::new(plan, 0).end {
        Some(_) => format!("{} ± {}", plan.cable.length, limits.length_tolerance),
        None => format!("{}, terminated (length not tested)", plan.cable.length),
    };
    let impedance = good_impedance_ohm(plan, 0)
        .map_or(String::new(), |ohms| format!(", {ohms:.1} ± {} Ω", limits.impedance_tolerance.ohms));
    format!("{length}{impedance}, reflections up to {} mρ", limits.max_reflection.millirho)
}

fn good_impedance_ohm(plan: &Plan, step: usize) -> Option<f64> {
    (!plan.instrument.model.sends_pulse()).then(|| {
        crate::analysis::reflection::impedance_ohm(Reference::new(plan, step).level(), plan.instrument.source_ohm())
    })
}
