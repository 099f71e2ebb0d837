//! The apparatus in front of the simulated box. Times are seconds since sampling began, which is
//! when the fence is picked up, the cart let go and the capacitor switched on.

use std::f64::consts::TAU;

use crate::instruments::sw500::protocol::Gain;

pub const GRAVITY: f64 = 9.806_65;
pub const TONE_HZ: f64 = 440.0;
pub const CAPACITOR_TIME_CONSTANT_S: f64 = 1.0;
const CART_MASS_KG: f64 = 0.5;
const SPRING_N_PER_M: f64 = 8.0;
const PENDULUM_LENGTH_M: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bench {
    /// Dropped through the photogate every four seconds.
    Fence,
    /// On a spring, with a force sensor on A and the motion sensor facing it.
    Cart,
    /// 10 kΩ and 100 µF on 5 V: the capacitor on A, the resistor on B.
    Capacitor,
    /// A microphone on A.
    Tone,
    /// Swings through the photogate.
    Pendulum,
    /// The pendulum on the rotary sensor's shaft.
    Rotary,
    /// Rises by one step of the converter a sample, so that any lost sample shows.
    Ramp,
}

impl Bench {
    /// `sample` counts from the start; `uptime` runs on between runs.
    pub fn volts(self, channel: usize, time: f64, uptime: f64, sample: u64) -> f64 {
        let charge = 5.0 * (1.0 - (-time / CAPACITOR_TIME_CONSTANT_S).exp());
        let tone = (TAU * TONE_HZ * uptime).sin() + 0.3 * (3.0 * TAU * TONE_HZ * uptime).sin();
        match (self, channel) {
            (Self::Ramp, _) => Gain::One.volts(ramp(sample)),
            (Self::Cart, 0) => SPRING_N_PER_M * cart_offset_m(time) / 6.25 + 0.05,
            (Self::Capacitor, 0) => charge,
            (Self::Capacitor, 1) => 5.0 - charge,
            (Self::Tone, 0) => 2.0 * tone,
            // Always on the bench: a signal generator, a second microphone and a humidity sensor.
            (_, 0) => 3.0 * (TAU * time).sin(),
            (_, 1) => 0.4 * tone,
            _ => 4.5 + 0.2 * (uptime / 60.0).sin(),
        }
    }

    pub fn is_gate_open(self, time: f64) -> bool {
        const BOB_RADIANS: f64 = 0.02;
        if self == Self::Pendulum {
            return pendulum_angle(time).abs() > BOB_RADIANS;
        }
        // Eight black bands, 5 cm from edge to edge, let go 4 cm above the beam.
        let falling = (time % 4.0 - 0.5).max(0.0);
        let past_beam = GRAVITY * falling * falling / 2.0 - 0.04;
        !((0.0..0.4).contains(&past_beam) && past_beam % 0.05 < 0.025)
    }

    pub fn distance_m(self, time: f64) -> f64 {
        0.9 + cart_offset_m(time)
    }

    /// Of the rotary sensor, if it is plugged in.
    pub fn turns(self, time: f64) -> Option<f64> {
        (self == Self::Rotary).then(|| pendulum_angle(time) / TAU)
    }
}

/// The raw value of the ramp's nth sample.
pub fn ramp(sample: u64) -> i16 {
    ((sample % 4096) as i16 - 2048) * 16
}

fn cart_offset_m(time: f64) -> f64 {
    0.25 * (-(time % 120.0) / 60.0).exp() * ((SPRING_N_PER_M / CART_MASS_KG).sqrt() * time).cos()
}

fn pendulum_angle(time: f64) -> f64 {
    0.2 * ((GRAVITY / PENDULUM_LENGTH_M).sqrt() * time).cos()
}
