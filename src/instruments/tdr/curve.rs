//! A trace from anywhere, ours or another program's, with what is needed to interpret it.

use std::sync::Arc;

use super::trace::Trace;
use crate::analysis::reflection::Profile;
use crate::analysis::reflection::events::{self, Event, Stimulus};
use crate::analysis::soil::Probe;

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Of the file, or of the measurement.
    pub source: String,
    /// Within its source, from 1.
    pub number: usize,
    /// As the source gives it.
    pub time: Option<String>,
    pub profile: Arc<Profile>,
    /// What the distances were worked out with.
    pub vp: f64,
    pub stimulus: Stimulus,
    pub source_ohm: f64,
    /// The soil probe, if the source describes it.
    pub probe: Option<Probe>,
    /// The level long after the last echo, if it was measured.
    pub far_rho: Option<f64>,
    pub simulated: bool,
}

impl Curve {
    /// A step response in 50 Ω.
    pub fn new(source: &str, profile: Profile, vp: f64) -> Self {
        Self {
            source: source.to_owned(),
            number: 1,
            time: None,
            profile: Arc::new(profile),
            vp,
            stimulus: Stimulus::Step,
            source_ohm: 50.0,
            probe: None,
            far_rho: None,
            simulated: false,
        }
    }

    pub fn of_trace(source: &str, trace: &Trace, simulated: bool) -> Self {
        let settings = trace.settings;
        Self {
            stimulus: settings.pulse_length_m().map_or(Stimulus::Step, |length_m| Stimulus::Pulse { length_m }),
            source_ohm: settings.source_ohm(),
            simulated,
            ..Self::new(source, trace.profile(), settings.vp.value())
        }
    }

    pub fn name(&self) -> String {
        if self.number > 1 { format!("{}, trace {}", self.source, self.number) } else { self.source.clone() }
    }

    pub fn is_pulse(&self) -> bool {
        self.stimulus != Stimulus::Step
    }

    /// With its distances as they are in a cable of this Vp.
    pub fn at_vp(&self, vp: f64) -> Self {
        let factor = vp / self.vp;
        let stimulus = match self.stimulus {
            Stimulus::Pulse { length_m } => Stimulus::Pulse { length_m: length_m * factor },
            step => step,
        };
        Self { profile: Arc::new(self.profile.stretched(factor)), vp, stimulus, ..self.clone() }
    }

    pub fn events(&self, threshold: f64) -> Vec<Event> {
        events::find_events(&self.profile, self.stimulus, self.source_ohm, threshold)
    }
}
