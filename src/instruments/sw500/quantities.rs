//! From a run's raw rows to physical quantities: force, velocity, a pendulum's period.

use std::f64::consts::TAU;

use super::protocol::{ANALOG_NAMES, Gain, Levels};
use super::sensors::{PULLEY_SPOKES, Photogate, Sensors};
use super::setup::Setup;
use super::timeline::{Reading, Row};
use crate::analysis::points::Points;
use crate::capture::figure::Style;

/// Of all the quantities of a live run together; the capture has every one.
pub const MOST_POINTS: usize = 500_000;
/// A longer wait between two bands is a new drop of the fence.
const LONGEST_BAND_S: f64 = 1.0;

pub const TOTAL_COUNT: &str = "Total count";

#[derive(Clone)]
pub struct Quantity {
    /// What it is, as "Force"; `name` adds the channel where there could be several.
    pub kind: String,
    pub name: String,
    pub unit: String,
    pub style: Style,
    /// Against time in seconds.
    pub points: Points,
}

impl Quantity {
    /// True if the two can share an axis.
    pub fn is_like(&self, other: &Self) -> bool {
        self.kind == other.kind && self.unit == other.unit
    }

    pub fn latest(&self) -> Option<f64> {
        self.points.as_slice().last().map(|point| point[1]).filter(|value| value.is_finite())
    }
}

#[derive(Clone)]
pub struct Quantities {
    pub all: Vec<Quantity>,
    sensors: Sensors,
    /// Each with the place of its first quantity in `all`; its others follow that.
    sources: Vec<(Source, usize)>,
}

#[derive(Clone)]
enum Source {
    Analog(usize, Gain),
    Counter { channel: usize, total: f64 },
    Rotary { angle: f64 },
    Motion,
    Gate(Gate),
}

impl Quantities {
    pub fn new(Setup { channels, sensors, .. }: &Setup) -> Self {
        let mut this = Self { all: Vec::new(), sensors: sensors.clone(), sources: Vec::new() };
        for (channel, gain) in channels.selected_analog() {
            let sensor = &sensors.analog[channel];
            let outputs = [(sensor.quantity.as_str(), sensor.unit.as_str(), Style::Line)];
            this.add(Source::Analog(channel, gain), ANALOG_NAMES[channel], &outputs);
        }
        if channels.motion {
            let outputs = [("Position", "m"), ("Velocity", "m/s"), ("Acceleration", "m/s²")];
            this.add(Source::Motion, "", &outputs.map(|(kind, unit)| (kind, unit, Style::Line)));
        }
        if sensors.rotary.is_some() {
            let outputs = [("Angle", "rad", Style::Line), ("Angular velocity", "rad/s", Style::Line)];
            this.add(Source::Rotary { angle: 0.0 }, "", &outputs);
        }
        for (channel, label) in ["1", "2"].into_iter().enumerate() {
            if channels.counts[channel] && sensors.rotary.is_none() {
                let outputs = [("Counts", "", Style::Line), (TOTAL_COUNT, "", Style::Line)];
                this.add(Source::Counter { channel, total: 0.0 }, label, &outputs);
            }
            if channels.events[channel] {
                let gate = Gate { channel, mode: sensors.gates[channel], open: None, closings: Vec::new(), steps: 0.0 };
                let outputs = gate.outputs();
                this.add(Source::Gate(gate), label, outputs);
            }
        }
        this.keeping_at_most(MOST_POINTS)
    }

    pub fn keeping_at_most(mut self, points: usize) -> Self {
        let share = points / self.all.len().max(1);
        self.all.iter_mut().for_each(|quantity| quantity.points.keep_at_most(share));
        self
    }

    pub fn point_count(&self) -> usize {
        self.all.iter().map(|quantity| quantity.points.as_slice().len()).sum()
    }

    pub fn has_forgotten(&self) -> bool {
        self.all.iter().any(|quantity| quantity.points.has_forgotten())
    }

    pub fn named(&self, name: &str) -> Option<&Quantity> {
        self.all.iter().find(|quantity| quantity.name == name)
    }

    /// One of each sensor, which does not depend on when or how often it is read.
    pub fn direct(&self) -> impl Iterator<Item = &Quantity> {
        let place = |(source, first): &(Source, usize)| first + usize::from(matches!(source, Source::Counter { .. }));
        self.sources.iter().map(place).map(|place| &self.all[place])
    }

    pub fn extend(&mut self, rows: &[Row]) {
        for row in rows {
            for (source, first) in &mut self.sources {
                source.take(row, &self.sensors, &mut self.all[*first..]);
            }
            if row.reading == Reading::Gap {
                self.all.iter_mut().for_each(break_off);
            }
        }
    }

    fn add(&mut self, source: Source, label: &str, outputs: &[(&str, &str, Style)]) {
        self.sources.push((source, self.all.len()));
        self.all.extend(outputs.iter().map(|&(kind, unit, style)| Quantity {
            kind: kind.to_owned(),
            name: format!("{kind} {label}").trim_end().to_owned(),
            unit: unit.to_owned(),
            style,
            points: Points::default(),
        }));
    }
}

impl Source {
    fn take(&mut self, row: &Row, sensors: &Sensors, out: &mut [Quantity]) {
        let time = row.time_s;
        match (self, row.reading) {
            (Self::Analog(channel, gain), Reading::Sample(sample)) => {
                out[0].points.push(time, sensors.analog[*channel].value(gain.volts(sample.analog[*channel])));
            }
            (Self::Counter { channel, total }, Reading::Sample(sample)) => {
                *total += f64::from(sample.counts[*channel]);
                out[0].points.push(time, sample.counts[*channel].into());
                out[1].points.push(time, *total);
            }
            (Self::Rotary { angle }, Reading::Sample(sample)) => {
                *angle += sensors.turn(sample.counts).unwrap_or_default();
                push_with_rates(&mut out[..2], time, *angle, 2);
            }
            (Self::Motion, Reading::Echo { micros }) => {
                // The stamp is the echo's return; the sound met the target half the delay before.
                push_with_rates(&mut out[..3], time - f64::from(micros) / 2e6, sensors.distance_m(micros), 2);
            }
            (Self::Gate(gate), Reading::Edge { levels }) => gate.take(time, levels, out),
            (Self::Gate(gate), Reading::Gap) => gate.closings.clear(),
            _ => {}
        }
    }
}

/// Adds to the first quantity, and to each further one the rate of change of the one before it,
/// taken across `span` intervals and placed at their middle.
fn push_with_rates(out: &mut [Quantity], time: f64, value: f64, span: usize) {
    let Some((quantity, rates)) = out.split_first_mut() else { return };
    quantity.points.push(time, value);
    let points = quantity.points.as_slice();
    if let Some(window) = points.len().checked_sub(span + 1).map(|first| &points[first..]) {
        let ([then, before], whole) = (window[0], window.iter().all(|point| point[1].is_finite()));
        push_with_rates(
            rates,
            (then + time) / 2.0,
            if whole { (value - before) / (time - then) } else { f64::NAN },
            span,
        );
    }
}

fn break_off(quantity: &mut Quantity) {
    if let Some(&[time, _]) = quantity.points.as_slice().last() {
        quantity.points.push(time, f64::NAN);
    }
}

#[derive(Clone)]
struct Gate {
    channel: usize,
    mode: Photogate,
    open: Option<bool>,
    /// The latest few times at which the beam was cut.
    closings: Vec<f64>,
    steps: f64,
}

impl Gate {
    fn outputs(&self) -> &'static [(&'static str, &'static str, Style)] {
        const VELOCITY: (&str, &str, Style) = ("Velocity", "m/s", Style::Dots);
        const POSITION: (&str, &str, Style) = ("Position", "m", Style::Dots);
        const ACCELERATION: (&str, &str, Style) = ("Acceleration", "m/s²", Style::Dots);
        match self.mode {
            Photogate::Plain => &[("State", "", Style::Line)],
            Photogate::Gate { .. } => &[VELOCITY, ("Time in gate", "s", Style::Dots)],
            Photogate::Pendulum => &[("Period", "s", Style::Dots)],
            Photogate::PicketFence { .. } => &[POSITION, VELOCITY, ACCELERATION],
            Photogate::Pulley { .. } => &[POSITION, VELOCITY, ACCELERATION, ("Angle", "rad", Style::Dots)],
        }
    }

    fn take(&mut self, time: f64, levels: Levels, out: &mut [Quantity]) {
        let open = levels.is_high(self.channel);
        // An edge of the other channel reports this one too.
        let before = self.open.replace(open);
        if before == Some(open) {
            return;
        }
        let closed_at = self.closings.last().copied();
        match (self.mode, open) {
            (Photogate::Plain, _) => {
                out[0].points.extend(before.into_iter().chain([open]).map(|state| [time, f64::from(u8::from(state))]));
            }
            (Photogate::Gate { flag_m }, true) => {
                if let Some(closed_at) = closed_at {
                    out[0].points.push((closed_at + time) / 2.0, flag_m / (time - closed_at));
                    out[1].points.push((closed_at + time) / 2.0, time - closed_at);
                }
            }
            // The bob cuts the beam twice in a period.
            (Photogate::Pendulum, false) => {
                out[0].points.extend(self.closings.last_chunk().map(|[period_ago, _]| [time, time - period_ago]));
            }
            (Photogate::PicketFence { spacing_m }, false) => {
                if closed_at.is_some_and(|closed_at| time - closed_at > LONGEST_BAND_S) {
                    break_off(&mut out[0]);
                    self.steps = 0.0;
                }
                push_with_rates(&mut out[..3], time, self.steps * spacing_m, 1);
            }
            (Photogate::Pulley { arc_m }, false) => {
                push_with_rates(&mut out[..3], time, self.steps * arc_m, 1);
                out[3].points.push(time, self.steps * TAU / PULLEY_SPOKES);
            }
            _ => {}
        }
        if !open {
            self.closings = closed_at.into_iter().chain([time]).collect();
            self.steps += 1.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::protocol::{Resolution, Sample};
    use super::super::sensors::Calibration;
    use super::*;

    fn values(
        channels: &str,
        sensors: Sensors,
        rows: impl IntoIterator<Item = (f64, Reading)>,
        name: &str,
    ) -> Vec<f64> {
        let mut quantities = Quantities::new(&Setup::new(channels.parse().unwrap(), 10.0, sensors).unwrap());
        quantities.extend(&rows.into_iter().map(|(time_s, reading)| Row { time_s, reading }).collect::<Vec<_>>());
        let points = quantities.named(name).unwrap().points.as_slice();
        points.iter().filter(|point| point[1].is_finite()).map(|point| crate::units::rounded(point[1], 3)).collect()
    }

    /// The beam is cut at each time, for 10 ms.
    fn gate(mode: Photogate, closings: &[f64], name: &str) -> Vec<f64> {
        let edges = closings.iter().flat_map(|&time| [(time, 2), (time + 0.005, 0), (time + 0.01, 3)]);
        let rows = edges.map(|(time, levels)| (time, Reading::Edge { levels: Levels(levels) }));
        values("events1,events2", Sensors { gates: [mode, Photogate::Plain], ..Sensors::default() }, rows, name)
    }

    #[test]
    fn each_photogate_mode_gives_its_textbook_quantity() {
        let fall = [0.05, 0.10, 0.15, 0.20].map(|fallen: f64| (2.0 * fallen / 9.8).sqrt());
        let two_drops = [fall, fall.map(|time| time + 5.0)].concat();
        assert_eq!(gate(Photogate::PicketFence { spacing_m: 0.05 }, &two_drops, "Acceleration 1"), [9.8; 4]);
        assert_eq!(gate(Photogate::Gate { flag_m: 0.1 }, &[1.0], "Velocity 1"), [10.0]);
        assert_eq!(gate(Photogate::Pendulum, &[0.0, 0.9, 2.0, 2.9], "Period 1"), [2.0, 2.0]);
        assert_eq!(gate(Photogate::Pulley { arc_m: 0.015 }, &[0.0, 0.1, 0.15], "Velocity 1"), [0.15, 0.3]);
    }

    #[test]
    fn force_is_tared_and_the_rotary_sensor_adds_up_both_directions() {
        let mut sensors = Sensors { rotary: Some(Resolution::High), ..Sensors::default() };
        sensors.analog[0] = Calibration::force().tared(2.0);
        let sample = |counts| Reading::Sample(Sample { analog: [i16::MAX, 0, 0], counts, ..Sample::default() });
        let rows = [(0.0, sample([720, 0])), (0.5, sample([0, 360])), (1.0, sample([10, 370]))];
        let of = |name| values("a,count1,count2", sensors.clone(), rows, name);
        assert_eq!(of("Force A"), [50.0; 3]);
        assert_eq!(of("Angle"), [0.5, 0.25, 0.0].map(|turns| crate::units::rounded(turns * TAU, 3)));
        assert_eq!(of("Angular velocity"), [crate::units::rounded(-TAU / 2.0, 3)]);
    }

    #[test]
    fn no_velocity_is_made_up_across_a_lost_echo() {
        let echoes = (0..).zip([5000, 5000, 5000, 65_535, 9000, 9000]);
        let rows: Vec<_> = echoes.map(|(second, micros)| (f64::from(second), Reading::Echo { micros })).collect();
        assert_eq!(values("motion", Sensors::default(), rows.clone(), "Position"), [0.86, 0.86, 0.86, 1.548, 1.548]);
        assert_eq!(values("motion", Sensors::default(), rows, "Velocity"), [0.0]);
    }
}
