//! Impedance against distance by layer peeling, which takes out the echoes between mismatches.
//! It takes the line to be lossless.

use super::events::clear_of_launch_m;
use super::{Profile, impedance_ohm};

/// The work grows with the square of this.
const MOST_LAYERS: usize = 2000;
/// Once so little of the wave gets through and back, the rest is noise.
const LEAST_PASSED: f64 = 0.15;

/// As `[distance, ohms]`, as far as the wave reaches. `profile` is a step response from the connector on.
pub fn impedance_profile(profile: &Profile, source_ohm: f64) -> Vec<[f64; 2]> {
    let first = profile.index_from(clear_of_launch_m(profile));
    let stride = (profile.rho.len() - first).div_ceil(MOST_LAYERS).max(1);
    let levels = profile.rho[first..].chunks(stride).map(|chunk| chunk.iter().sum::<f64>() / chunk.len() as f64);
    let mut returning: Vec<f64> = levels.collect();
    let mut outgoing = vec![1.0; returning.len()];
    let (mut ohm, mut passed) = (source_ohm, 1.0);
    let mut layers = Vec::new();
    for layer in 0..returning.len() {
        let rho = returning[layer] / outgoing[0];
        ohm = impedance_ohm(rho, ohm);
        layers.push([profile.distance(first + layer * stride), ohm]);
        passed *= 1.0 - rho * rho;
        if passed < LEAST_PASSED || !(1.0..1000.0).contains(&ohm) {
            break;
        }
        for (out, back) in outgoing.iter_mut().zip(&mut returning[layer..]) {
            (*out, *back) = (*out - rho * *back, *back - rho * *out);
        }
    }
    layers
}
