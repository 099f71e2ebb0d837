//! A transmission line in the time domain: every echo is followed until it has faded.

use std::collections::BTreeMap;
use std::f64::consts::{LN_10, PI};

use crate::analysis::reflection::rho_between;
use crate::units::SPEED_OF_LIGHT;

/// Under half a count at 0 dB.
const FAINTEST_ECHO: f64 = 1e-4;
const MOST_BOUNCES: usize = 20_000;
const LOSS_FREQUENCY_HZ: f64 = 100e6;
const PICOSECOND: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub length_m: f64,
    pub impedance_ohm: f64,
    pub vp: f64,
    /// At 100 MHz. It is skin-effect loss, which grows with the root of the frequency.
    pub loss_db_per_m: f64,
}

impl Section {
    pub fn rg58(length_m: f64) -> Self {
        Self { length_m, impedance_ohm: 50.0, vp: 0.66, loss_db_per_m: 0.15 }
    }

    fn delay_ps(&self) -> u64 {
        ((self.length_m / (self.vp * SPEED_OF_LIGHT) / PICOSECOND).round() as u64).max(1)
    }

    /// A line that passes exp(-2 b √s) turns a step into erfc(b / √t), and b adds up along a path.
    fn blur(&self) -> f64 {
        let nepers = self.loss_db_per_m * self.length_m * LN_10 / 20.0;
        nepers / (2.0 * (PI * LOSS_FREQUENCY_HZ).sqrt())
    }
}

#[derive(Clone, Debug)]
pub struct Line {
    pub sections: Vec<Section>,
    pub load_ohm: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Echo {
    delay_s: f64,
    size: f64,
    blur: f64,
}

/// A wave about to reach a junction, by arrival time, junction and whether it travels outward.
type Waves = BTreeMap<(u64, usize, bool), (f64, f64)>;

impl Line {
    pub fn open(sections: Vec<Section>) -> Self {
        Self { sections, load_ohm: f64::INFINITY }
    }

    /// 15 cm rods with a 5 cm head, on 2 m of coax, in soil of this permittivity and conductivity (S/m).
    pub fn soil_probe(permittivity: f64, conductivity: f64) -> Self {
        const RODS_IN_AIR_OHM: f64 = 180.0;
        const PROBE_CONSTANT: f64 = 3.2;
        let head = Section { length_m: 0.05, impedance_ohm: 95.0, vp: 0.6, loss_db_per_m: 0.2 };
        let rods = Section {
            length_m: 0.15,
            impedance_ohm: RODS_IN_AIR_OHM / permittivity.sqrt(),
            vp: 1.0 / permittivity.sqrt(),
            // Salt swallows the reflection from the rods' end.
            loss_db_per_m: (100.0 * conductivity).max(2.0),
        };
        Self { sections: vec![Section::rg58(2.0), head, rods], load_ohm: PROBE_CONSTANT / conductivity }
    }

    /// What comes back to a matched source within `until_s` of a unit step.
    pub fn echoes(&self, source_ohm: f64, until_s: f64) -> Vec<Echo> {
        let impedances: Vec<f64> = [source_ohm]
            .into_iter()
            .chain(self.sections.iter().map(|section| section.impedance_ohm))
            .chain([self.load_ohm])
            .collect();
        let mut waves: Waves = [((0, 0, true), (1.0, 0.0))].into();
        let mut echoes = Vec::new();
        for _ in 0..MOST_BOUNCES {
            let Some(((time, junction, outward), (size, blur))) =
                waves.pop_first().filter(|((time, ..), _)| *time as f64 * PICOSECOND <= until_s)
            else {
                break;
            };
            let rho = rho_between(impedances[junction], impedances[junction + 1]);
            let (onward, back) =
                if outward { (size * (1.0 + rho), size * rho) } else { (-size * rho, size * (1.0 - rho)) };
            let mut launch = |section: &Section, junction: usize, outward: bool, size: f64| {
                if size.abs() > FAINTEST_ECHO {
                    waves
                        .entry((time + section.delay_ps(), junction, outward))
                        .or_insert((0.0, blur + section.blur()))
                        .0 += size;
                }
            };
            if let Some(section) = self.sections.get(junction) {
                launch(section, junction + 1, true, onward);
            }
            match junction.checked_sub(1) {
                Some(before) => launch(&self.sections[before], before, false, back),
                None => echoes.push(Echo { delay_s: time as f64 * PICOSECOND, size: back, blur }),
            }
        }
        echoes
    }
}

impl Echo {
    /// The instrument's own step or pulse, leaving at this time.
    pub fn incident(delay_s: f64) -> Self {
        Self { delay_s, size: 1.0, blur: 0.0 }
    }

    /// Its part of the trace at `time_s`, for a step that rises from 10 to 90 % in `rise_s`.
    pub fn of_step(&self, time_s: f64, rise_s: f64) -> f64 {
        let since = time_s - self.delay_s;
        if since < -2.0 * rise_s {
            return 0.0;
        }
        // The product of the two edges stands in for their convolution.
        let edge = if since > 2.0 * rise_s { 1.0 } else { 0.5 * erfc(-1.8124 * since / rise_s) };
        self.size * edge * erfc(self.blur / (since.max(0.0) + rise_s / 2.0).sqrt())
    }

    /// The same for a half sine that is `width_s` wide at half its height, as a sum of small steps.
    pub fn of_pulse(&self, time_s: f64, width_s: f64) -> f64 {
        const SLICES: u32 = 12;
        let slice_s = 1.5 * width_s / f64::from(SLICES);
        if !(-width_s..60.0 * width_s).contains(&(time_s - self.delay_s)) {
            return 0.0;
        }
        let height = |slice: u32| (PI * f64::from(slice) / f64::from(SLICES)).sin();
        (0..SLICES)
            .map(|slice| {
                (height(slice + 1) - height(slice))
                    * self.of_step(time_s - (f64::from(slice) + 0.5) * slice_s, 1.2 * slice_s)
            })
            .sum()
    }
}

/// Abramowitz and Stegun 7.1.26, good to 2e-7.
fn erfc(x: f64) -> f64 {
    let t = 1.0 / (1.0 + 0.327_591_1 * x.abs());
    let tail = t
        * (0.254_829_592 + t * (-0.284_496_736 + t * (1.421_413_741 + t * (-1.453_152_027 + t * 1.061_405_429))))
        * (-x * x).exp();
    if x < 0.0 { 2.0 - tail } else { tail }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level(line: &Line, distance_m: f64) -> f64 {
        let time = 2.0 * distance_m / (0.66 * SPEED_OF_LIGHT);
        line.echoes(50.0, time).iter().map(|echo| echo.of_step(time, 2e-10)).sum()
    }

    #[test]
    fn a_lossless_mismatch_bounces_as_the_lattice_diagram_says() {
        let line = Line::open(vec![Section { impedance_ohm: 75.0, loss_db_per_m: 0.0, ..Section::rg58(10.0) }]);
        for (distance, rho) in [(5.0, 0.2), (15.0, 0.2 + 0.96), (25.0, 0.2 + 0.96 - 0.192), (500.0, 1.0)] {
            assert!((level(&line, distance) - rho).abs() < 1e-3, "{distance} m");
        }
    }

    #[test]
    fn loss_rounds_the_edge_but_not_the_final_level() {
        let line = Line { sections: vec![Section::rg58(50.0)], load_ohm: 0.0 };
        assert!(level(&line, 49.9).abs() < 1e-3);
        assert!((-0.5..-0.2).contains(&level(&line, 50.5)), "{}", level(&line, 50.5));
        assert!(level(&line, 50_000.0) < -0.99);
    }
}
