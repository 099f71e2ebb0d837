//! Measuring how one instrument differs from the nominal scale.

use super::{Driver, expect_reply};
use crate::analysis::statistics::{Statistics, median};
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{
    AcquisitionSetup, Averaging, Command, Gain, Position, Query, Reply, Resolution, WaveformQuery,
};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::{Calibration, Settings, Trace};

const CENTRE_PIXEL: f64 = 64.0;
/// The gain, the sweeps averaged, and the counts of offset that move the trace by a pixel.
const STAGES: [(Gain, u8, f64); 3] = [(Gain(0), 1, 128.0), (Gain(96), 1, 8.0), (Gain(168), 16, 1.0)];
/// Well past the ringing of an open or a short at the connector.
const SETTLED_M: [f64; 2] = [5.0, 15.0];

impl Driver {
    /// The manual's 17 steps (chapter 5), but for the last: the panel stays locked.
    pub fn find_zero_offset(&mut self) -> Result<f64> {
        let (base, resets) = (self.settings()?, self.resets());
        let mut offset = f64::from(Position::CENTRE.counts());
        for (gain, sweeps, counts_per_pixel) in STAGES {
            let position = Position::try_from(offset.round() as u16).map_err(|_| no_zero())?;
            self.take_control(&Settings { gain, position, averaging: Averaging::try_from(sweeps)?, ..base })?;
            let pixel = self.pixel_without_pulse()?;
            if resets != self.resets() || gain == STAGES[2].0 && !(1.0..127.0).contains(&pixel) {
                return Err(no_zero());
            }
            offset = offset.round() + (CENTRE_PIXEL - pixel) * counts_per_pixel;
        }
        Ok(offset)
    }

    /// The factor that makes an open or a short at the connector read 1.
    pub fn find_rho_scale(&mut self, zero_offset: f64) -> Result<f64> {
        if self.model().sends_pulse() {
            return Err(Error::input(
                "A pulse settles at no level to measure, so only a 1502's scale can be corrected.",
            ));
        }
        let base = self.settings()?.for_measuring();
        let trace = self.sweep(&Span::new(base, SETTLED_M, None)?, |_| {})?;
        let profile = Trace { calibration: Calibration { zero_offset, rho_scale: 1.0 }, ..trace }.profile();
        let levels: Statistics = profile.rho.into_iter().collect();
        if levels.max - levels.min > 0.1 || !(0.7..1.4).contains(&levels.mean.abs()) {
            return Err(Error::input(
                "This is no open or short. Take the cable off the connector, or short it there, and try again.",
            ));
        }
        Ok(1.0 / levels.mean.abs())
    }

    fn pixel_without_pulse(&mut self) -> Result<f64> {
        let silent = AcquisitionSetup { pulse_on: false, ..AcquisitionSetup::CONTINUOUS };
        self.command(Command::AcquisitionSetup(silent))?;
        if !self.start_sweeping()? || self.ask(Query::AcquisitionSetup)? != Reply::AcquisitionSetup(silent) {
            return Err(no_zero());
        }
        let screen = WaveformQuery { resolution: Resolution::Screen, ..WaveformQuery::WHOLE };
        let pixels = expect_reply!(Waveform, self.ask(Query::Waveform(screen))?)?;
        median(pixels.into_iter().map(f64::from)).ok_or_else(no_zero)
    }
}

fn no_zero() -> Error {
    Error::instrument("The zero could not be found. Take the cable off the connector, and try again.")
}
