//! The set-up as the user chooses it: sensors by name, and ready-made experiments.

use serde::{Deserialize, Serialize};

use crate::analysis::fit::Model;
use crate::error::Result;
use crate::instruments::sw500::protocol::{Channels, Gain, Resolution, Slope, TriggerSource};
use crate::instruments::sw500::sensors::{Calibration, FENCE_SPACING_M, Photogate, SPEED_OF_SOUND, Sensors};
use crate::instruments::sw500::setup::{Limit, Setup};

/// One-shot samples keep no rate; this only has to be one that every set of channels allows.
const METER_RATE_HZ: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Analog {
    #[default]
    None,
    Voltage,
    Force,
    Humidity,
    Other,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Digital {
    #[default]
    None,
    Edges,
    Gate,
    Pendulum,
    PicketFence,
    Pulley,
    Counter,
    Motion,
    Rotary,
}

impl Digital {
    /// Such a sensor has two plugs. It is chosen on channel 1.
    pub fn takes_both_channels(self) -> bool {
        matches!(self, Self::Motion | Self::Rotary)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AnalogChoice {
    pub sensor: Analog,
    pub gain: Gain,
    pub tare_volts: f64,
    /// For `Analog::Other`: its name and unit, and two pairs of volts and value.
    pub quantity: String,
    pub unit: String,
    pub points: [[f64; 2]; 2],
}

impl Default for AnalogChoice {
    fn default() -> Self {
        Self {
            sensor: Analog::None,
            gain: Gain::One,
            tare_volts: 0.0,
            quantity: "Reading".to_owned(),
            unit: String::new(),
            points: [[0.0, 0.0], [1.0, 1.0]],
        }
    }
}

impl AnalogChoice {
    pub fn calibration(&self) -> Result<Calibration> {
        match self.sensor {
            Analog::None | Analog::Voltage => Ok(Calibration::default()),
            Analog::Force => Ok(Calibration::force().tared(self.tare_volts)),
            Analog::Humidity => Ok(Calibration::humidity()),
            Analog::Other => Calibration::two_point(self.quantity.trim(), self.unit.trim(), self.points),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopRule {
    ByHand,
    Time,
    Count,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    pub analog: [AnalogChoice; 3],
    pub digital: [Digital; 2],
    pub flag_m: f64,
    pub spacing_m: f64,
    pub arc_m: f64,
    pub resolution: Resolution,
    pub speed_of_sound: f64,
    pub rate_hz: f64,
    pub stop: StopRule,
    pub seconds: f64,
    pub samples: u64,
    pub trigger: Option<TriggerSource>,
    pub slope: Slope,
    pub level: f64,
}

impl Default for Choices {
    fn default() -> Self {
        let voltage = AnalogChoice { sensor: Analog::Voltage, ..AnalogChoice::default() };
        Self {
            analog: [voltage, AnalogChoice::default(), AnalogChoice::default()],
            digital: Default::default(),
            flag_m: 0.1,
            spacing_m: FENCE_SPACING_M,
            arc_m: 0.015,
            resolution: Resolution::Low,
            speed_of_sound: SPEED_OF_SOUND,
            rate_hz: 10.0,
            stop: StopRule::ByHand,
            seconds: 10.0,
            samples: 1000,
            trigger: None,
            slope: Slope::Rising,
            level: 0.0,
        }
    }
}

impl Choices {
    pub fn channels(&self) -> Channels {
        let digital = self.digital_in_use();
        Channels {
            analog: self.analog.each_ref().map(|choice| (choice.sensor != Analog::None).then_some(choice.gain)),
            events: digital.map(|sensor| self.photogate(sensor).is_some()),
            counts: digital.map(|sensor| matches!(sensor, Digital::Counter | Digital::Rotary)),
            motion: digital[0] == Digital::Motion,
        }
    }

    /// With no trigger, as field logging takes it.
    pub fn plain_setup(&self) -> Result<Setup> {
        self.setup_at(self.rate_hz)
    }

    pub fn setup(&self) -> Result<Setup> {
        let setup = self.plain_setup()?;
        match self.trigger {
            Some(source) => setup.with_trigger(source, self.slope, self.level),
            None => Ok(setup),
        }
    }

    /// With no sensor that a single reading can show, the meter is a voltmeter on all three inputs.
    pub fn meter_setup(&self) -> Result<Setup> {
        let mut shown = self.clone();
        // A one-shot sample times no edges.
        shown.digital =
            self.digital.map(|sensor| if self.photogate(sensor).is_some() { Digital::None } else { sensor });
        if shown.channels() == Channels::default() {
            shown.analog.iter_mut().for_each(|choice| choice.sensor = Analog::Voltage);
        }
        shown.setup_at(METER_RATE_HZ)
    }

    /// Plain volts, so that a sensor can be read before its calibration is complete.
    pub fn setup_for_readings(&self) -> Option<Setup> {
        let channels = Channels { analog: self.channels().analog, ..Channels::default() };
        Setup::new(channels, METER_RATE_HZ, Sensors::default()).ok()
    }

    pub fn limit(&self) -> Limit {
        match self.stop {
            StopRule::ByHand => Limit::None,
            StopRule::Time => Limit::Seconds(self.seconds),
            StopRule::Count => Limit::Samples(self.samples),
        }
    }

    /// Calibrations and lengths stay as they are.
    pub fn set_up(&mut self, experiment: &Experiment) {
        for (choice, sensor) in self.analog.iter_mut().zip([experiment.a, experiment.b, Analog::None]) {
            (choice.sensor, choice.gain) = (sensor, Gain::One);
        }
        self.digital = [experiment.digital, Digital::None];
        (self.rate_hz, self.stop, self.seconds, self.trigger) =
            (experiment.rate_hz, StopRule::Time, experiment.seconds, None);
    }

    pub fn experiment(&self) -> Option<usize> {
        let sensors = self.analog.each_ref().map(|choice| choice.sensor);
        EXPERIMENTS.iter().position(|it| {
            sensors == [it.a, it.b, Analog::None]
                && self.digital == [it.digital, Digital::None]
                && self.rate_hz == it.rate_hz
        })
    }

    fn digital_in_use(&self) -> [Digital; 2] {
        if self.digital[0].takes_both_channels() { [self.digital[0]; 2] } else { self.digital }
    }

    fn photogate(&self, sensor: Digital) -> Option<Photogate> {
        match sensor {
            Digital::Edges => Some(Photogate::Plain),
            Digital::Gate => Some(Photogate::Gate { flag_m: self.flag_m }),
            Digital::Pendulum => Some(Photogate::Pendulum),
            Digital::PicketFence => Some(Photogate::PicketFence { spacing_m: self.spacing_m }),
            Digital::Pulley => Some(Photogate::Pulley { arc_m: self.arc_m }),
            Digital::None | Digital::Counter | Digital::Motion | Digital::Rotary => None,
        }
    }

    fn setup_at(&self, rate_hz: f64) -> Result<Setup> {
        let [a, b, c] = self.analog.each_ref().map(AnalogChoice::calibration);
        let sensors = Sensors {
            analog: [a?, b?, c?],
            gates: self.digital_in_use().map(|sensor| self.photogate(sensor).unwrap_or_default()),
            rotary: (self.digital[0] == Digital::Rotary).then_some(self.resolution),
            speed_of_sound: self.speed_of_sound,
        };
        let channels = self.channels();
        // The rate's field is hidden when only edges are timed, so what it holds must not matter.
        Setup::new(channels, if channels.is_clocked() || channels.motion { rate_hz } else { METER_RATE_HZ }, sensors)
    }
}

pub struct Experiment {
    pub name: &'static str,
    /// The simulator's bench for it.
    pub scenario: &'static str,
    a: Analog,
    b: Analog,
    digital: Digital,
    rate_hz: f64,
    seconds: f64,
    pub quantity: &'static str,
    pub model: Option<Model>,
}

const BLANK: Experiment = Experiment {
    name: "",
    scenario: "",
    a: Analog::None,
    b: Analog::None,
    digital: Digital::None,
    rate_hz: 50.0,
    seconds: 10.0,
    quantity: "Voltage A",
    model: Some(Model::Sine),
};

pub const EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "Free fall",
        scenario: "fence",
        digital: Digital::PicketFence,
        seconds: 3.0,
        quantity: "Velocity 1",
        model: Some(Model::Linear),
        ..BLANK
    },
    Experiment {
        name: "Cart on a spring",
        scenario: "cart",
        a: Analog::Force,
        digital: Digital::Motion,
        rate_hz: 25.0,
        quantity: "Position",
        ..BLANK
    },
    Experiment {
        name: "Capacitor",
        scenario: "capacitor",
        a: Analog::Voltage,
        b: Analog::Voltage,
        seconds: 5.0,
        model: Some(Model::Exponential),
        ..BLANK
    },
    Experiment { name: "Sound wave", scenario: "tone", a: Analog::Voltage, rate_hz: 20_000.0, seconds: 0.02, ..BLANK },
    Experiment {
        name: "Pendulum period",
        scenario: "pendulum",
        digital: Digital::Pendulum,
        quantity: "Period 1",
        model: None,
        ..BLANK
    },
    Experiment { name: "Pendulum angle", scenario: "rotary", digital: Digital::Rotary, quantity: "Angle", ..BLANK },
];
