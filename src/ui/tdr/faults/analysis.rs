//! What the fault finder draws for one trace.

use crate::analysis::points::Points;
use crate::analysis::reflection::change::Envelope;
use crate::analysis::reflection::events::Event;
use crate::analysis::reflection::{Profile, peeling};
use crate::capture::figure::{Band, Figure, Ink, Position, Style};
use crate::instruments::tdr::curve::Curve;
use crate::ui::tdr::scale::{Scale, Vertical};

/// More labels would hide the trace.
const MOST_MARKS: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mode {
    #[default]
    Reflection,
    Impedance,
    Difference,
    Envelope,
}

pub const MODES: [(Mode, &str); 4] = [
    (Mode::Reflection, "Reflection"),
    (Mode::Impedance, "Impedance"),
    (Mode::Difference, "Difference"),
    (Mode::Envelope, "Envelope"),
];

pub struct Analysis {
    pub curve: Curve,
    pub events: Vec<Event>,
    pub figure: Figure<'static>,
    /// Why the plot is not what was asked for, or what it shows.
    pub remark: Option<(Ink, String)>,
    pub scale: Scale,
}

impl Analysis {
    pub fn new(curve: Curve, threshold: f64, scale: Scale, mode: Mode) -> Self {
        let scale = Scale {
            vertical: if mode == Mode::Impedance && !curve.is_pulse() { Vertical::Ohms } else { Vertical::Millirho },
            ..scale
        };
        let title = format!("{}, Vp {:.3}", curve.name(), curve.vp);
        let figure = Figure { title, simulated: curve.simulated, ..scale.empty_figure() };
        Self { events: curve.events(threshold), curve, figure, remark: None, scale }
    }

    pub fn draw_reflection(&mut self, reference: Option<&Curve>) {
        self.add(&self.curve.name(), &self.curve.profile.clone(), Ink::Series(0));
        if let Some(reference) = reference {
            self.add(&reference.name(), &reference.at_vp(self.curve.vp).profile, Ink::Series(1));
        }
        for event in self.events.iter().take(MOST_MARKS) {
            let ink = if event.kind.is_end() { Ink::Muted } else { Ink::Warning };
            self.figure.mark(Position::X(self.scale.across(event.distance_m, self.curve.vp)), event.kind.name(), ink);
        }
    }

    pub fn draw_impedance(&mut self) {
        if self.curve.is_pulse() {
            return self.fall_back("An impedance profile needs the step of a 1502.");
        }
        let peeled = peeling::impedance_profile(&self.curve.profile, self.curve.source_ohm);
        let end_m = self
            .events
            .last()
            .filter(|event| event.kind.is_end())
            .map_or(f64::INFINITY, |end| end.distance_m - self.curve.profile.step_m);
        let across = |[distance, ohm]: [f64; 2]| [self.scale.across(distance, self.curve.vp), ohm];
        let points: Points = peeled.into_iter().filter(|[distance, _]| *distance < end_m).map(across).collect();
        self.figure.y.include = vec![0.8 * self.curve.source_ohm, 1.2 * self.curve.source_ohm];
        self.figure.add("Layer peeling", points, Style::Line, Ink::Series(0));
        if self.curve.profile.start_m > 0.5 {
            self.remark = Some((
                Ink::Warning,
                "The trace does not begin at the connector, so mismatches before it are not allowed for.".to_owned(),
            ));
        }
    }

    pub fn draw_difference(&mut self, reference: Option<&Curve>) {
        let Some(reference) = reference else { return self.fall_back("Choose a reference first, under Compare with.") };
        let difference = self.curve.profile.minus(&reference.at_vp(self.curve.vp).profile);
        if difference.rho.iter().all(|rho| rho.is_nan()) {
            return self.fall_back("The reference shows another stretch of the cable.");
        }
        self.figure.y.name = "Difference".to_owned();
        self.add(&format!("Less {}", reference.name()), &difference, Ink::Series(0));
    }

    /// `vp` is what the envelope's distances assume.
    pub fn draw_envelope(&mut self, envelope: Option<(&Envelope, f64)>, threshold: f64) {
        let Some((envelope, vp)) = envelope else { return self.fall_back("An envelope needs the live trace.") };
        let across = |distance_m: f64| self.scale.across(distance_m * self.curve.vp / vp, self.curve.vp);
        let rows = envelope
            .lowest
            .points()
            .zip(&envelope.highest.rho)
            .map(|([at, low], high)| [across(at), 1000.0 * low, 1000.0 * high]);
        self.figure.bands.push(Band {
            name: format!("Extremes of {} traces", envelope.traces),
            rows: rows.collect(),
            ink: Ink::Series(1),
        });
        self.remark = Some(match envelope.first_movement(threshold) {
            Some(change) => {
                self.figure.mark(Position::X(across(change.distance_m)), "Moved", Ink::Bad);
                let place = self.scale.unit.format(change.distance_m * self.curve.vp / vp, 2);
                (
                    Ink::Warning,
                    format!(
                        "Intermittent at {place}: the trace has moved by {:.0} mρ there.",
                        1000.0 * change.rho.abs()
                    ),
                )
            }
            None => (Ink::Muted, "Flex the cable along its length. Nothing has moved so far.".to_owned()),
        });
        self.add(&self.curve.name(), &self.curve.profile.clone(), Ink::Series(0));
    }

    fn fall_back(&mut self, reason: &str) {
        self.remark = Some((Ink::Muted, reason.to_owned()));
        self.draw_reflection(None);
    }

    fn add(&mut self, name: &str, profile: &Profile, ink: Ink) {
        self.figure.add(name, self.scale.points(profile, self.curve.vp, self.curve.source_ohm), Style::Line, ink);
    }
}
