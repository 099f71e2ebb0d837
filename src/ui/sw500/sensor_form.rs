//! The controls for what is plugged in and how fast it is sampled, with tare and calibration.

use egui::Ui;

use super::choices::{Analog, Choices, Digital};
use super::station::Station;
use crate::capture::figure::Ink;
use crate::instruments::sw500::protocol::{ANALOG_NAMES, Channels, Gain, Resolution};
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::ui::widgets::{self, Action, Icon};

const ANALOG_SENSORS: [(Analog, &str); 5] = [
    (Analog::None, "Nothing"),
    (Analog::Voltage, "Voltage"),
    (Analog::Force, "Force"),
    (Analog::Humidity, "Humidity"),
    (Analog::Other, "Other sensor"),
];
const DIGITAL_SENSORS: [(Digital, &str); 9] = [
    (Digital::None, "Nothing"),
    (Digital::Gate, "Photogate"),
    (Digital::PicketFence, "Picket fence"),
    (Digital::Pendulum, "Pendulum"),
    (Digital::Pulley, "Pulley"),
    (Digital::Edges, "High or low"),
    (Digital::Counter, "Counter"),
    (Digital::Motion, "Motion sensor"),
    (Digital::Rotary, "Rotary sensor"),
];

/// What the next voltage from the box is for.
#[derive(Clone, Copy)]
enum Purpose {
    Tare,
    Point(usize),
}

pub struct SensorForm {
    pub choices: Choices,
    awaited: Option<(usize, Purpose)>,
    /// The channel whose calibration is open.
    calibrating: Option<usize>,
}

impl SensorForm {
    pub fn new(choices: Choices) -> Self {
        Self { choices, awaited: None, calibrating: None }
    }

    pub fn wants_reading(&self) -> bool {
        self.awaited.is_some()
    }

    pub fn cancel_reading(&mut self) {
        self.awaited = None;
    }

    pub fn take_reading(&mut self, channels: Channels, rows: &[Row]) {
        let Some(Reading::Sample(sample)) = rows.first().map(|row| row.reading) else { return };
        let Some((channel, purpose)) = self.awaited.take_if(|(channel, _)| channels.analog[*channel].is_some()) else {
            return;
        };
        let choice = &mut self.choices.analog[channel];
        let volts = channels.analog[channel].unwrap_or_default().volts(sample.analog[channel]);
        match purpose {
            Purpose::Tare => choice.tare_volts = volts,
            Purpose::Point(point) => choice.points[point][0] = volts,
        }
    }

    pub fn sensors_ui(&mut self, ui: &mut Ui, station: &mut Station) {
        widgets::section(ui, "Sensors");
        for channel in 0..ANALOG_NAMES.len() {
            ui.push_id(channel, |ui| self.analog_ui(ui, channel, station));
        }
        let choices = &mut self.choices;
        let first_tip = "What is on digital channel 1. A motion or rotary sensor takes channel 2 as well.";
        widgets::choice(ui, "Digital 1", first_tip, &mut choices.digital[0], DIGITAL_SENSORS);
        if choices.digital[0].takes_both_channels() {
            choices.digital[1] = Digital::None;
        } else {
            let single = DIGITAL_SENSORS.into_iter().filter(|(sensor, _)| !sensor.takes_both_channels());
            widgets::choice(ui, "Digital 2", "What is on digital channel 2", &mut choices.digital[1], single);
        }
        for (sensor, _) in DIGITAL_SENSORS {
            if choices.digital.contains(&sensor) {
                digital_setting_ui(ui, sensor, choices);
            }
        }
    }

    pub fn rate_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Sampling");
        let channels = self.choices.channels();
        if channels.is_clocked() || channels.motion {
            let step = if self.choices.rate_hz.fract() == 0.0 { 1.0 } else { 0.001 };
            let tip = "Samples or echoes a second; decimals can be typed.";
            widgets::number(ui, "Rate", tip, &mut self.choices.rate_hz, 0.001..=20_000.0, step, "Hz");
        }
    }

    fn analog_ui(&mut self, ui: &mut Ui, channel: usize, station: &mut Station) {
        let name = ANALOG_NAMES[channel];
        let choice = &mut self.choices.analog[channel];
        let tip = "What is on this input. Any sensor that gives a voltage can be calibrated at two points.";
        if widgets::choice(ui, &format!("Analog {name}"), tip, &mut choice.sensor, ANALOG_SENSORS) {
            self.calibrating = (choice.sensor == Analog::Other).then_some(channel);
            self.awaited = None;
        }
        let sensor = choice.sensor;
        let has_gain = name != "C" && sensor != Analog::None;
        if !has_gain && !matches!(sensor, Analog::Force | Analog::Other) {
            return;
        }
        widgets::field(ui, "", "", |ui| {
            if has_gain {
                let ranges = [(Gain::One, "±10 V"), (Gain::Ten, "±1 V")];
                let gain = &mut self.choices.analog[channel].gain;
                widgets::segments(ui, gain, &ranges, "The input's range: ±1 V resolves ten times finer");
            }
            if sensor == Analog::Force {
                let label = format!("Tare {name}");
                let tare = Action::new(Icon::Scale, &label, "Tare: make the present force read as zero").icon_only();
                self.reading_button_ui(ui, tare, (channel, Purpose::Tare), station);
            }
            let label = format!("Calibrate {name}");
            if sensor == Analog::Other
                && Action::new(Icon::Ruler, &label, "Calibrate at two points").icon_only().clicked(ui)
            {
                self.calibrating = Some(channel);
            }
        });
    }

    fn reading_button_ui(&mut self, ui: &mut Ui, action: Action, wanted: (usize, Purpose), station: &mut Station) {
        if station.when_free(action).needs(self.awaited.is_none(), "Reading").clicked(ui) && station.may_measure() {
            self.awaited = Some(wanted);
        }
    }

    pub fn calibration_dialog_ui(&mut self, ui: &Ui, station: &mut Station) {
        let Some(channel) = self.calibrating else { return };
        let mut done = false;
        let dismissed = widgets::dialog(ui.ctx(), &format!("Calibrate channel {}", ANALOG_NAMES[channel]), |ui| {
            ui.label(
                "Put the sensor in two known conditions. For each, read or type its voltage, and type the true value.",
            );
            let choice = &mut self.choices.analog[channel];
            for (label, hint, text) in
                [("Quantity", "Temperature", &mut choice.quantity), ("Unit", "°C", &mut choice.unit)]
            {
                widgets::text_field(ui, label, "For axes and columns", hint, text);
            }
            ui.columns(2, |columns| {
                for (point, ui) in columns.iter_mut().enumerate() {
                    self.point_ui(ui, channel, point, station);
                }
            });
            if let Err(error) = self.choices.analog[channel].calibration() {
                widgets::callout(ui, Ink::Warning, &error.to_string());
            }
            done = Action::new(Icon::Check, "Done", "Use this calibration").primary().clicked(ui);
        });
        if done || dismissed {
            self.calibrating = None;
        }
    }

    fn point_ui(&mut self, ui: &mut Ui, channel: usize, point: usize, station: &mut Station) {
        let (choice, number) = (&mut self.choices.analog[channel], point + 1);
        let [volts, value] = &mut choice.points[point];
        widgets::number(ui, &format!("Voltage {number}"), "The sensor's output.", volts, -10.0..=10.0, 0.0001, "V");
        widgets::number(
            ui,
            &format!("True value {number}"),
            "What that stands for.",
            value,
            -1e9..=1e9,
            0.001,
            &choice.unit,
        );
        let label = format!("Read voltage {number}");
        let read = Action::new(Icon::Gauge, &label, "Take the voltage from the sensor now").wide();
        self.reading_button_ui(ui, read, (channel, Purpose::Point(point)), station);
    }
}

fn digital_setting_ui(ui: &mut Ui, sensor: Digital, choices: &mut Choices) {
    let mut length = |label, tip, metres| widgets::number(ui, label, tip, metres, 0.0001..=10.0, 0.0001, "m");
    match sensor {
        Digital::Gate => length("Flag length", "Of what passes through the gate.", &mut choices.flag_m),
        Digital::PicketFence => {
            length("Band spacing", "From the front of one band to the next.", &mut choices.spacing_m)
        }
        Digital::Pulley => length("Arc per spoke", "A tenth of the groove's circumference.", &mut choices.arc_m),
        Digital::Motion => {
            let tip = "344 m/s at 21 °C, and 0.6 m/s more for each degree.";
            widgets::number(ui, "Speed of sound", tip, &mut choices.speed_of_sound, 300.0..=400.0, 0.1, "m/s")
        }
        Digital::Rotary => {
            let options = [(Resolution::Low, "360 a turn"), (Resolution::High, "1440 a turn")];
            widgets::choice(ui, "Resolution", "Counts in one turn of the shaft", &mut choices.resolution, options)
        }
        Digital::None | Digital::Edges | Digital::Pendulum | Digital::Counter => false,
    };
}
