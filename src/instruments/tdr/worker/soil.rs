//! One soil reading: find the probe, sweep it closely, and look far beyond it for the conductivity.

use super::bench::Bench;
use crate::analysis::reflection::events::Event;
use crate::analysis::soil::{Equation, Unusable};
use crate::error::{Error, Result};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::soil::Reading;
use crate::instruments::tdr::soil::probes::ProbeProfile;
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::{Settings, Trace};

/// A connector on the way reflects less.
const LEAST_PROBE_RHO: f64 = 0.08;
/// The rods look nine times as long in water, and the reflection needs room to rise.
const ROOM_FOR_RODS: f64 = 11.0;
/// The stretch beyond the probe in which its echoes have died away.
const FAR_M: [f64; 2] = [200.0, 250.0];

pub struct SoilTask {
    pub base: Settings,
    pub profile: ProbeProfile,
    pub equation: Equation,
}

impl SoilTask {
    pub(super) fn measure(&mut self, bench: &mut Bench) -> Result<(Reading, Trace)> {
        if self.base.model.sends_pulse() {
            return Err(Error::input(Unusable::Pulse.to_string()));
        }
        let (base, probe) = (self.base.for_measuring(), self.profile.probe);
        let cable_m = match self.profile.cable_m {
            Some(cable_m) => cable_m,
            None => find_probe(base, bench)?.unwrap_or(0.0),
        };
        // Ranging is coarse, and may have seen the end of the rods first.
        let margin_m = 0.6 + 0.04 * cable_m;
        let rods_m = base.vp.value() * (probe.offset_m + ROOM_FOR_RODS * probe.length_m);
        let stretch = [(cable_m - margin_m - probe.length_m).max(0.0), cable_m + margin_m + rods_m];
        let trace = bench.sweep(&Span::new(base, stretch, Some((probe.length_m / 30.0).max(0.002)))?)?;
        let far_rho = match probe.constant {
            Some(_) => Some(
                bench
                    .sweep(&Span::new(base, FAR_M.map(|far_m| cable_m.round() + far_m), None)?)?
                    .profile()
                    .level(0.0, f64::INFINITY),
            ),
            None => None,
        };
        let curve = Curve { far_rho, ..Curve::of_trace("", &trace, false) };
        let reading = Reading { time_s: trace.time_s, ..Reading::of(&curve, probe, self.equation, None) };
        // A probe that has been found stays where it is.
        self.profile.cable_m = self.profile.cable_m.or(reading.picks_m.map(|_| cable_m));
        Ok((reading, trace))
    }
}

fn find_probe(base: Settings, bench: &mut Bench) -> Result<Option<f64>> {
    let is_probe = |event: &Event| event.distance_m > 0.0 && event.rho.abs() >= LEAST_PROBE_RHO || event.kind.is_end();
    Ok(bench.range_until(base, is_probe)?.1.into_iter().find(is_probe).map(|event| event.distance_m))
}
