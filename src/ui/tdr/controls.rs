//! The instrument's settings as controls.

use std::ops::RangeInclusive;

use egui::Ui;

use crate::instruments::tdr::cables::PRESETS;
use crate::instruments::tdr::protocol::{Averaging, Gain, Impedance, Position, Pulse, PulseWidth, VelocityFactor};
use crate::instruments::tdr::trace::Settings;
use crate::ui::widgets;
use crate::units::{self, LengthUnit};

/// A cable type, or any Vp. Also for views that are not the live trace.
pub fn vp_ui(ui: &mut Ui, vp: &mut VelocityFactor) {
    widgets::choice(ui, "Cable type", "Sets Vp for a common cable", vp, PRESETS.iter().map(|(name, vp)| (*vp, name)));
    let mut value = vp.value();
    if widgets::number(
        ui,
        "Vp",
        "The speed in the cable, as a share of the speed of light.",
        &mut value,
        0.30..=0.99,
        0.01,
        "",
    ) {
        *vp = value.try_into().unwrap_or(*vp);
    }
}

/// A length that is kept in metres and shown in `unit`.
pub fn length_ui(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    metres: &mut f64,
    range_m: RangeInclusive<f64>,
    step: f64,
    unit: LengthUnit,
) {
    let mut shown = *metres / unit.metres();
    if widgets::number(
        ui,
        label,
        tip,
        &mut shown,
        range_m.start() / unit.metres()..=range_m.end() / unit.metres(),
        step,
        unit.symbol(),
    ) {
        *metres = shown * unit.metres();
    }
}

pub fn settings_ui(ui: &mut Ui, settings: &mut Settings, shown_in: LengthUnit) {
    vp_ui(ui, &mut settings.vp);
    let Settings { model, unit, .. } = *settings;
    let ranges = model.ranges().map(|range| {
        (range, format!("{} {}/div", units::rounded(range.division_m(model, unit) / unit.metres(), 3), unit.symbol()))
    });
    widgets::choice(ui, "Range", "The trace spans ten divisions", &mut settings.range, ranges);

    let reach_m = (-settings.span_m()).ceil().min(-1.0)..=if model.sends_pulse() { 15_000.0 } else { 600.0 };
    let step = 10f64.powf(settings.step_m().log10().floor());
    length_ui(ui, "Start", "The distance of the first point.", &mut settings.start_m, reach_m, step, shown_in);
    let mut gain = settings.gain.db();
    if widgets::number(
        ui,
        "Gain",
        "More gain shows smaller reflections, and clips large ones.",
        &mut gain,
        0.0..=Gain::MOST_DB,
        0.25,
        "dB",
    ) {
        settings.gain = gain.try_into().unwrap_or(settings.gain);
    }
    let mut position = settings.position.counts();
    if widgets::number(
        ui,
        "Position",
        "Moves the trace within the converter's range; 8192 is the centre.",
        &mut position,
        0..=Position::MOST,
        8.0,
        "counts",
    ) {
        settings.position = position.try_into().unwrap_or(settings.position);
    }
    let averagings = Averaging::all().map(|averaging| {
        (
            averaging,
            if averaging == Averaging::NONE { "None".to_owned() } else { format!("{} sweeps", averaging.sweeps()) },
        )
    });
    widgets::choice(
        ui,
        "Averaging",
        "More sweeps give less noise, and take longer",
        &mut settings.averaging,
        averagings,
    );
    if let Some(pulse) = &mut settings.pulse {
        pulse_ui(ui, pulse);
    }
}

fn pulse_ui(ui: &mut Ui, pulse: &mut Pulse) {
    let mut width = (!pulse.automatic).then_some(pulse.width);
    let widths = PulseWidth::ALL.map(|width| (Some(width), format!("{} ns", width.nanoseconds())));
    if widgets::choice(
        ui,
        "Pulse width",
        "A wide pulse reaches further; a narrow one shows more detail",
        &mut width,
        [(None, "Automatic".to_owned())].into_iter().chain(widths),
    ) {
        *pulse = Pulse { automatic: width.is_none(), width: width.unwrap_or(pulse.width), ..*pulse };
    }
    let impedances = Impedance::ALL.map(|impedance| (impedance, format!("{} Ω", impedance.ohms())));
    widgets::choice(ui, "Impedance", "Match it to the cable", &mut pulse.impedance, impedances);
}
