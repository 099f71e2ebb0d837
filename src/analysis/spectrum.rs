//! The amplitude spectrum of evenly spaced samples.

use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

/// Padding with zeros draws a peak smoothly, and keeps its height between two bins.
const PADDING: usize = 4;

/// `[frequency, amplitude]` up to half the sample rate, under a Hann window and without the mean.
/// A sine of amplitude 1 gives a peak of 1.
pub fn spectrum(values: &[f64], interval: f64) -> Vec<[f64; 2]> {
    if values.len() < 4 {
        return Vec::new();
    }
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let window = |index: usize| 1.0 - (TAU * index as f64 / count).cos();
    let mut bins: Vec<Complex<f64>> =
        values.iter().enumerate().map(|(index, value)| ((value - mean) * window(index)).into()).collect();
    let length = (PADDING * values.len()).next_power_of_two();
    bins.resize(length, Complex::ZERO);
    FftPlanner::new().plan_fft_forward(length).process(&mut bins);
    let step = 1.0 / (interval * length as f64);
    bins[..=length / 2].iter().enumerate().map(|(index, bin)| [index as f64 * step, 2.0 * bin.norm() / count]).collect()
}

/// The strongest component, placed between its bins by a parabola.
pub fn peak(spectrum: &[[f64; 2]]) -> Option<[f64; 2]> {
    let &[[_, below], [frequency, height], [next, above]] =
        spectrum.array_windows().max_by(|a, b| a[1][1].total_cmp(&b[1][1])).filter(|bins| bins[1][1] > 0.0)?;
    let shift = (above - below) / (2.0 * (2.0 * height - below - above));
    Some([frequency + if shift.abs() <= 0.5 { shift * (next - frequency) } else { 0.0 }, height])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_between_two_bins_keeps_its_frequency_and_amplitude() {
        let tone: Vec<f64> = (0..500).map(|index| 7.0 + 2.5 * (TAU * 443.0 * f64::from(index) / 1e4).sin()).collect();
        let [frequency, amplitude] = peak(&spectrum(&tone, 1e-4)).unwrap();
        assert!((frequency - 443.0).abs() < 0.1 && (amplitude - 2.5).abs() < 0.03, "{frequency} Hz, {amplitude}");
    }

    #[test]
    fn a_flat_or_tiny_series_has_no_peak() {
        assert_eq!(peak(&spectrum(&[3.0; 64], 1.0)), None);
        assert_eq!(peak(&spectrum(&[1.0, 2.0], 1.0)), None);
    }
}
