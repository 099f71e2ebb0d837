//! The rest of the manual: the switches that do not shape a trace, the self-test, and single frames.

use super::{Driver, expect_reply, with_retries};
use crate::bytes::hex;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{
    AcquisitionSetup, Command, HardwareSetup, InstrumentSetup, Local, PanelOptions, Parsed, Query, Reply, Request,
    SoftwareSetup, VerticalScale,
};

/// From bit 0 of the diagnostic byte.
const TESTED_PARTS: [&str; 5] = ["ROM 0", "ROM 1", "RAM", "non-volatile RAM", "display RAM"];

/// What can be switched under remote control, besides the settings of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switches {
    pub acquisition: AcquisitionSetup,
    pub display: bool,
    pub light: bool,
    pub scale: VerticalScale,
    pub ohms_at_cursor: Option<bool>,
}

impl Switches {
    /// As `take_control` leaves them.
    pub fn usual(options: PanelOptions) -> Self {
        let PanelOptions { scale, light, ohms_at_cursor, .. } = options;
        Self { acquisition: AcquisitionSetup::CONTINUOUS, display: true, light, scale, ohms_at_cursor }
    }
}

/// All that the instrument tells about itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Panel {
    pub setup: InstrumentSetup,
    pub acquisition: AcquisitionSetup,
    pub knobs: HardwareSetup,
    pub locked: bool,
    pub display: bool,
    pub sweeping: bool,
    pub delay: u8,
    pub cursor_m: f64,
}

impl Driver {
    pub fn panel(&mut self) -> Result<Panel> {
        let setup = expect_reply!(InstrumentSetup, self.ask_twice(Query::InstrumentSetup)?)?;
        let cursor = expect_reply!(Distance, self.ask_twice(Query::Cursor)?)?;
        Ok(Panel {
            setup,
            acquisition: expect_reply!(AcquisitionSetup, self.ask_twice(Query::AcquisitionSetup)?)?,
            // Reading the knobs clears their counts, so a second reading would differ.
            knobs: expect_reply!(HardwareSetup, self.ask(Query::HardwareSetup)?)?,
            locked: expect_reply!(Switch, self.ask(Query::Remote)?)?,
            display: expect_reply!(Switch, self.ask(Query::Display)?)?,
            sweeping: expect_reply!(Switch, self.ask(Query::Acquisition)?)?,
            delay: expect_reply!(Byte, self.ask_twice(Query::Delay)?)?,
            cursor_m: f64::from(cursor) * setup.model.distance_count_m(setup.options.unit),
        })
    }

    /// The parts that failed.
    pub fn self_test(&mut self) -> Result<Vec<&'static str>> {
        let failed = expect_reply!(Byte, self.ask_twice(Query::Diagnostic)?)?;
        Ok(TESTED_PARTS
            .into_iter()
            .enumerate()
            .filter(|(bit, _)| failed >> bit & 1 != 0)
            .map(|(_, part)| part)
            .collect())
    }

    /// Locks the panel, and sweeps.
    pub fn switch(&mut self, switches: Switches) -> Result<()> {
        let Switches { acquisition, display, light, scale, ohms_at_cursor } = switches;
        let options = PanelOptions { scale, light, ohms_at_cursor, ..self.setup.options };
        self.command(Command::InstrumentSetup(options))?;
        self.command(Command::AcquisitionSetup(acquisition))?;
        self.command(Command::Display { on: display })?;
        self.command(Command::Sweep)
    }

    /// Presses Store, so that the current trace becomes the stored one.
    pub fn store(&mut self) -> Result<()> {
        const STORE: u8 = 8;
        let setup = expect_reply!(SoftwareSetup, self.ask_twice(Query::SoftwareSetup)?)?;
        for buttons in [setup.buttons & !STORE, setup.buttons | STORE] {
            self.command(Command::SoftwareSetup(SoftwareSetup { buttons, ..setup }))?;
        }
        self.command(Command::Sweep)
    }

    /// Unlocks the panel, and leaves our settings in force.
    pub fn resume(&mut self) -> Result<()> {
        self.latest = None;
        self.command(Command::Resume)?;
        self.may_be_locked = expect_reply!(Switch, self.ask(Query::Remote)?)?;
        Ok(())
    }

    /// Sends any frame, and gives the answer in words. Half a frame would leave the module waiting, so it is refused.
    pub fn send_frame(&mut self, frame: &[u8]) -> Result<String> {
        self.latest = None;
        match Request::parse(frame, self.model()) {
            Parsed::Incomplete => {
                Err(Error::input(format!("{} is only the beginning of a frame of the {}.", hex(frame), self.model())))
            }
            Parsed::Whole(Request::Local(Local::Baud(_) | Local::StopBits(_))) if self.baud().is_none() => {
                Err(Error::input(
                    "Our end of this line cannot follow such a change, so the instrument would be out of reach.",
                ))
            }
            Parsed::Whole(Request::Query(query)) => self.ask(query).map(|reply| reply.in_words()),
            Parsed::Whole(Request::Command(command)) => {
                self.command(command).map(|()| "Sent; a command has no reply.".to_owned())
            }
            Parsed::Whole(local) => self.send(local).map(|()| "Sent; a local command has no reply.".to_owned()),
            Parsed::Invalid => {
                self.may_be_locked = true;
                self.call_if_hung_up()?;
                Ok(match &with_retries(&mut self.exchange, |exchange| exchange.try_frame(frame))?[..] {
                    [] => "No reply.".to_owned(),
                    [0x40..0x50, code] => format!("Not understood (status {code})."),
                    reply => hex(reply),
                })
            }
        }
    }
}
