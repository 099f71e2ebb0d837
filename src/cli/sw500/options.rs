//! The flags that describe a run.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::error::{Error, Result};
use crate::instruments::sw500::firmware::Firmware;
use crate::instruments::sw500::protocol::{ANALOG_NAMES, Channels, Resolution, Slope, TriggerSource};
use crate::instruments::sw500::sensors::{Calibration, Sensors};
use crate::instruments::sw500::setup::Setup;
use crate::instruments::sw500::worker::Startup;
use crate::units::parse_quantity;

#[derive(Args)]
pub struct SetupOptions {
    /// Any of a, a10, b, b10, c (10 is the x10 gain), count1, count2, events1, events2 and motion
    #[arg(long, value_name = "LIST")]
    channels: Option<Channels>,
    /// Samples or echoes a second, as in 100 or 2kHz; events alone need none
    #[arg(long, value_name = "HZ", value_parser = parse_rate, requires = "channels")]
    rate: Option<f64>,
    /// Add a column in a sensor's own unit: a=force or b=humidity, for instance
    #[arg(long, value_name = "CHANNEL=SENSOR", value_parser = parse_sensor, value_delimiter = ',', requires = "channels")]
    sensor: Vec<(usize, Calibration)>,
    /// Read count1 and count2 as a rotary motion sensor with so many counts a turn
    #[arg(long, value_name = "COUNTS", requires = "channels")]
    rotary: Option<CountsPerTurn>,
}

#[derive(Clone, Copy, ValueEnum)]
enum CountsPerTurn {
    #[value(name = "360")]
    Low,
    #[value(name = "1440")]
    High,
}

impl SetupOptions {
    pub fn required(&self) -> Result<Setup> {
        self.optional()?.ok_or_else(|| Error::input("Say what to sample, as in --channels a,b --rate 100."))
    }

    pub fn optional(&self) -> Result<Option<Setup>> {
        let Some(channels) = self.channels else { return Ok(None) };
        let needs_rate = channels.is_clocked() || channels.motion;
        let rate = if needs_rate { self.rate } else { Some(1.0) };
        let rate =
            rate.ok_or_else(|| Error::input(format!("Give the sample rate for {channels}, as in --rate 100.")))?;
        if self.rotary.is_some() && channels.counts != [true; 2] {
            return Err(Error::input("The rotary sensor uses both counters. Add count1,count2 to --channels."));
        }
        let rotary = self.rotary.map(|counts| match counts {
            CountsPerTurn::Low => Resolution::Low,
            CountsPerTurn::High => Resolution::High,
        });
        let mut sensors = Sensors { rotary, ..Sensors::default() };
        for (channel, calibration) in &self.sensor {
            if channels.analog[*channel].is_none() {
                let name = ANALOG_NAMES[*channel];
                return Err(Error::input(format!("Channel {name} has a sensor but is not in --channels. Add it.")));
            }
            sensors.analog[*channel] = calibration.clone();
        }
        Setup::new(channels, rate, sensors).map(Some)
    }
}

#[derive(Args)]
pub struct TriggerOptions {
    /// Wait for this channel to cross --level, or for a digital one to be high or low
    #[arg(long, value_name = "CHANNEL")]
    trigger: Option<TriggerChannel>,
    /// The analog trigger's level, as in 2.5V or -100mV [default: 0V]
    #[arg(long, value_name = "VOLTS", value_parser = parse_volts, allow_hyphen_values = true, requires = "trigger")]
    level: Option<f64>,
    /// Trigger on a falling signal or a low state, in place of a rising or high one
    #[arg(long, requires = "trigger")]
    falling: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum TriggerChannel {
    A,
    B,
    C,
    Digital1,
    Digital2,
}

impl TriggerOptions {
    pub fn apply(&self, setup: Setup) -> Result<Setup> {
        let slope = if self.falling { Slope::Falling } else { Slope::Rising };
        match self.trigger.map(|channel| channel as usize) {
            None => Ok(setup),
            Some(channel @ ..3) => {
                let level = setup.sensors.analog[channel].value(self.level.unwrap_or_default());
                setup.with_trigger(TriggerSource::Analog(channel), slope, level)
            }
            Some(channel) => setup.with_trigger(TriggerSource::Digital(channel - 3), slope, 0.0),
        }
    }
}

#[derive(Args)]
pub struct FirmwareOption {
    /// PASCO's SW500RAM.S28, for a box that has just been switched on; it is remembered
    #[arg(long, value_name = "FILE")]
    firmware: Option<PathBuf>,
}

impl FirmwareOption {
    /// Checks the whole file before the box is touched.
    pub fn startup(&self) -> Result<Startup> {
        self.firmware.as_deref().map_or(Ok(Startup::Remembered), |path| Firmware::read(path).map(Startup::Load))
    }
}

fn parse_rate(text: &str) -> Result<f64> {
    parse_quantity(text, &[("", 1.0), ("hz", 1.0), ("k", 1e3), ("khz", 1e3)], "100Hz or 2kHz")
}

fn parse_volts(text: &str) -> Result<f64> {
    parse_quantity(text, &[("", 1.0), ("v", 1.0), ("mv", 1e-3)], "2.5V or -100mV")
}

fn parse_sensor(text: &str) -> Result<(usize, Calibration)> {
    let lower = text.to_lowercase();
    let (name, sensor) = lower.split_once('=').unwrap_or_default();
    let channel = ANALOG_NAMES.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
    let calibration = match sensor.trim() {
        "force" => Some(Calibration::force()),
        "humidity" => Some(Calibration::humidity()),
        _ => None,
    };
    channel.zip(calibration).ok_or_else(|| Error::input("Write a, b or c, an equals sign, and force or humidity."))
}
