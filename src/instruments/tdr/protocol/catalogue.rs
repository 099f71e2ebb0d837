//! Every frame by name, with its arguments: for building one by hand, and for putting replies into words.

use super::{AcquisitionSetup, Command, FrameType, Model, Parsed, Pulse, Reply, Request};

pub struct Argument {
    pub name: &'static str,
    pub meaning: &'static str,
    pub bytes: usize,
    pub usual: u32,
    /// `None` if both models have it.
    only_on: Option<Model>,
}

pub struct Template {
    pub name: &'static str,
    pub kind: FrameType,
    pub opcode: u8,
    arguments: &'static [Argument],
}

const fn byte(name: &'static str, meaning: &'static str, usual: u32) -> Argument {
    Argument { name, meaning, bytes: 1, usual, only_on: None }
}

const fn frame(kind: FrameType, opcode: u8, name: &'static str, arguments: &'static [Argument]) -> Template {
    Template { name, kind, opcode, arguments }
}

const BOOLEAN: &str = "255 for yes, 0 for no.";
const ADDRESS: Argument = Argument { bytes: 2, ..byte("Address", "In the instrument's memory.", 0x7FF6) };
const WAVEFORM: &[Argument] = &[
    byte("Data type", "0 current, 1 stored, 2 difference; add 4 for 13 bits.", 0),
    byte("First point", "1 to 251.", 1),
    byte("Points", "1 to 251.", 10),
];
const SOFTWARE_SETUP: &[Argument] = &[
    byte("Vp hundredths", "0 to 9.", 6),
    byte("Vp tenths", "3 to 9.", 6),
    byte("Range", "0 to 10, or to 11 on a 1503.", 6),
    byte("Buttons", "Add 1 View Input, 2 View Diff, 4 View Store, 8 Store.", 1),
    byte("Cursor point", "0 to 250.", 0),
    byte("Gain", "In quarters of a decibel.", 0),
    byte("Noise filter", "2 for no averaging, up to 9 for 128 sweeps.", 2),
    Argument { bytes: 2, ..byte("Position", "0 to 16383.", 8192) },
    Argument {
        only_on: Some(Model::Tek1503),
        ..byte("Pulse width", "0 to 3 for 2, 10, 100 or 1000 ns; 4 automatic.", 4)
    },
    Argument { only_on: Some(Model::Tek1503), ..byte("Impedance", "0 to 3 for 50, 75, 93 or 125 Ω.", 0) },
];
const INSTRUMENT_SETUP: &[Argument] = &[
    byte("Vertical scale", "1 decibels, 2 millirho.", 2),
    byte("Distance unit", "1 feet, 2 metres.", 2),
    byte("Light", BOOLEAN, 0),
    Argument { only_on: Some(Model::Tek1502), ..byte("Ohms at cursor", BOOLEAN, 0) },
];
const ACQUISITION_SETUP: &[Argument] =
    &[byte("Max hold", BOOLEAN, 0), byte("Pulse off", BOOLEAN, 0), byte("Single sweep", BOOLEAN, 0)];
const PUT_BYTE: u8 = 0x2A;

pub const TEMPLATES: &[Template] = &[
    frame(FrameType::Query, 0x00, "Instrument Setup?", &[]),
    frame(FrameType::Query, 0x01, "Hardware Setup?", &[]),
    frame(FrameType::Query, 0x82, "Waveform?", WAVEFORM),
    frame(FrameType::Query, 0x03, "Cursor?", &[]),
    frame(FrameType::Query, 0x04, "Point 1?", &[]),
    frame(FrameType::Query, 0x05, "Diagnostic?", &[]),
    frame(FrameType::Query, 0x06, "Remote?", &[]),
    frame(FrameType::Query, 0x07, "Display?", &[]),
    frame(FrameType::Query, 0x08, "Get Byte?", &[ADDRESS]),
    frame(FrameType::Query, 0x09, "Acquisition Setup?", &[]),
    frame(FrameType::Query, 0x0A, "Acquisition?", &[]),
    frame(FrameType::Query, 0x0B, "Delay?", &[]),
    frame(FrameType::Query, 0x20, "Software Setup?", &[]),
    frame(FrameType::Command, 0x21, "Remote", &[byte("Remote on", BOOLEAN, 0)]),
    frame(FrameType::Command, 0x22, "Resume", &[]),
    frame(FrameType::Command, 0x23, "Sweep", &[]),
    frame(FrameType::Command, 0x24, "Display", &[byte("Display off", BOOLEAN, 0)]),
    frame(FrameType::Command, 0x25, "Software Setup", SOFTWARE_SETUP),
    frame(
        FrameType::Command,
        0x27,
        "Cursor",
        &[Argument { bytes: 4, ..byte("Distance", "In 1 mm or 0.004 ft; ten times that on a 1503.", 0) }],
    ),
    frame(FrameType::Command, PUT_BYTE, "Put Byte", &[ADDRESS, byte("Value", "What to write there.", 0)]),
    frame(FrameType::Command, 0x2B, "Instrument Setup", INSTRUMENT_SETUP),
    frame(FrameType::Command, 0x2C, "Acquisition Setup", ACQUISITION_SETUP),
    frame(FrameType::Command, 0x2D, "Delay", &[byte("Delay", "Between bytes on the option port, 1 to 255.", 255)]),
    frame(FrameType::Local, 0x01, "Set Baud Rate", &[byte("Hundreds", "3, 6, 12, 24, 48, 96 or 192.", 192)]),
    frame(
        FrameType::Local,
        0x03,
        "Set Response Mode",
        &[byte("Mode", "0 on request, 1 at once, 2 when RTS is released.", 0)],
    ),
    frame(FrameType::Local, 0x04, "Reset Interface", &[]),
    frame(FrameType::Local, 0x05, "Set Stop Bits", &[byte("Stop bits", "1 or 2.", 1)]),
];

impl Template {
    pub fn arguments(&self, model: Model) -> impl Iterator<Item = &'static Argument> + use<> {
        self.arguments.iter().filter(move |argument| argument.only_on.is_none_or(|only| only == model))
    }

    /// Values that are not given are the usual ones.
    pub fn build(&self, model: Model, values: &[u32]) -> Vec<u8> {
        let arguments = self.arguments(model).enumerate().flat_map(|(index, argument)| {
            values.get(index).unwrap_or(&argument.usual).to_le_bytes().into_iter().take(argument.bytes)
        });
        [self.kind as u8, self.opcode].into_iter().chain(arguments).collect()
    }
}

/// True for Put Byte, and for unknown bytes in which the module could find one.
pub fn writes_memory(frame: &[u8], model: Model) -> bool {
    match Request::parse(frame, model) {
        Parsed::Whole(request) => matches!(request, Request::Command(Command::PutByte { .. })),
        _ => frame
            .windows(2)
            .any(|pair| FrameType::from_byte(pair[0]) == Some(FrameType::Command) && pair[1] == PUT_BYTE),
    }
}

/// A frame from the computer, by its name and arguments.
pub fn describe(frame: &[u8], model: Model) -> String {
    let is_its = |template: &&Template| matches!(frame, &[kind, opcode, ..] if kind & 0xF0 == template.kind as u8 && opcode == template.opcode);
    let Some(template) = TEMPLATES.iter().find(is_its) else { return "Not in the manual".to_owned() };
    let mut rest = &frame[2..];
    let arguments = template.arguments(model).map_while(|argument| {
        let value = rest.split_off(..argument.bytes)?.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte));
        Some(format!("{} {value}", argument.name.to_lowercase()))
    });
    format!("{} {}", template.name, arguments.collect::<Vec<_>>().join(", ")).trim_end().to_owned()
}

fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

impl AcquisitionSetup {
    pub fn in_words(self) -> String {
        let [hold, pulse, single] = [self.max_hold, self.pulse_on, self.single_sweep].map(on_or_off);
        format!("max hold {hold}, pulse {pulse}, single sweep {single}")
    }
}

impl Reply {
    pub fn in_words(&self) -> String {
        let pulse = |pulse: Option<Pulse>| {
            pulse.map_or(String::new(), |pulse| {
                let automatic = if pulse.automatic { " (automatic)" } else { "" };
                format!(", pulse {} ns{automatic} into {} Ω", pulse.width.nanoseconds(), pulse.impedance.ohms())
            })
        };
        match self {
            Self::InstrumentSetup(setup) => {
                let ohms = setup
                    .options
                    .ohms_at_cursor
                    .map_or(String::new(), |on| format!(", ohms at cursor {}", on_or_off(on)));
                let scale = if setup.options.scale == super::VerticalScale::Millirho { "mρ" } else { "dB" };
                let (unit, light) = (setup.options.unit.symbol(), on_or_off(setup.options.light));
                format!("{} in {scale} and {unit}, light {light}, {}{ohms}", setup.model, setup.power.in_words())
            }
            Self::HardwareSetup(knobs) => format!(
                "Vp {}, range {}, buttons {}, {} averaged; turned: cursor {}, gain {}, position {}{}",
                knobs.vp,
                knobs.range.code(),
                knobs.buttons,
                knobs.averaging.sweeps(),
                knobs.cursor_turned,
                knobs.gain_turned,
                knobs.position_turned,
                pulse(knobs.pulse)
            ),
            Self::SoftwareSetup(setup) => format!(
                "Vp {}, range {}, buttons {}, cursor point {}, gain {} dB, {} averaged, position {}{}",
                setup.vp,
                setup.range.code(),
                setup.buttons,
                setup.cursor,
                setup.gain.db(),
                setup.averaging.sweeps(),
                setup.position.counts(),
                pulse(setup.pulse)
            ),
            Self::AcquisitionSetup(setup) => setup.in_words(),
            Self::Waveform(points) => points.iter().map(u16::to_string).collect::<Vec<_>>().join(" "),
            Self::Distance(counts) => format!("{counts} counts of distance"),
            Self::Switch(on) => on_or_off(*on).to_owned(),
            Self::Byte(byte) => format!("{byte} ({byte:02X}h)"),
        }
    }
}
