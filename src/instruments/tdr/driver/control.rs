//! Remote control: setting the instrument up, sweeping on demand, and giving the panel back.

use super::{Driver, TRIES, expect_reply};
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{
    AcquisitionSetup, Averaging, Command, PanelOptions, Query, Reply, SoftwareSetup,
};
use crate::instruments::tdr::trace::{Settings, Trace};

const WINDOW_TRIES: u32 = 3;

impl Driver {
    /// Locks the panel, applies the settings and starts sweeping. Gives them as read back: the
    /// window may start somewhat away from where it was asked to.
    pub fn take_control(&mut self, wanted: &Settings) -> Result<Settings> {
        if wanted.model != self.model() {
            return Err(Error::input(format!(
                "These settings are for a {}, and this is a {}.",
                wanted.model,
                self.model()
            )));
        }
        for _ in 0..TRIES {
            self.send_settings(wanted)?;
            self.place_window(wanted)?;
            let sweeping = self.start_sweeping()?;
            let found = self.settings()?;
            let acquisition = expect_reply!(AcquisitionSetup, self.ask(Query::AcquisitionSetup)?)?;
            if sweeping && acquisition == AcquisitionSetup::CONTINUOUS && were_taken(wanted, &found) {
                return Ok(found);
            }
        }
        Err(Error::instrument("The reflectometer did not take its settings. Switch it off and on, and try again."))
    }

    /// A trace swept after this call, with the settings that `take_control` gave. `None` if they
    /// no longer hold.
    pub fn fresh_trace(&mut self, expected: &Settings) -> Result<Option<Trace>> {
        let resets = self.resets();
        if !self.stop_sweeping(expected.averaging)? || !self.start_sweeping()? {
            return Ok(None);
        }
        self.latest = Some(*expected);
        Ok(self.trace()?.filter(|_| resets == self.resets()))
    }

    /// Remote Off, which also brings back the settings that the knobs had.
    pub fn give_back_panel(&mut self) -> Result<()> {
        for _ in 0..TRIES {
            if !self.may_be_locked {
                return Ok(());
            }
            self.latest = None;
            self.command(Command::Remote { on: false })?;
            self.may_be_locked = expect_reply!(Switch, self.ask(Query::Remote)?)?;
        }
        Err(Error::instrument("The front panel could not be unlocked. Switch the reflectometer off and on."))
    }

    /// Empties the noise filter. Were the command lost, an average would still hold the cable before.
    fn stop_sweeping(&mut self, averaging: Averaging) -> Result<bool> {
        for stop in [Command::Remote { on: true }, Command::AcquisitionSetup(AcquisitionSetup::CONTINUOUS)] {
            self.command(stop)?;
            if averaging == Averaging::NONE || !expect_reply!(Switch, self.ask(Query::Acquisition)?)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Without the check, a lost Sweep would have us read the old trace as a new one.
    pub(super) fn start_sweeping(&mut self) -> Result<bool> {
        for _ in 0..2 {
            self.command(Command::Sweep)?;
            if expect_reply!(Switch, self.ask(Query::Acquisition)?)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn send_settings(&mut self, wanted: &Settings) -> Result<()> {
        self.latest = None;
        if self.setup.options.unit != wanted.unit {
            self.setup.options = PanelOptions { unit: wanted.unit, ..self.setup.options };
            self.command(Command::InstrumentSetup(self.setup.options))?;
        }
        self.command(Command::AcquisitionSetup(AcquisitionSetup::CONTINUOUS))?;
        let buttons = expect_reply!(SoftwareSetup, self.ask(Query::SoftwareSetup)?)?.buttons;
        let Settings { vp, range, gain, position, averaging, pulse, .. } = *wanted;
        self.command(Command::SoftwareSetup(SoftwareSetup {
            vp,
            range,
            buttons,
            cursor: cursor_point(wanted),
            gain,
            averaging,
            position,
            pulse,
        }))
    }

    /// The manual does not say how the window follows the cursor. It may keep the cursor's place on
    /// the screen, scroll only when the cursor leaves it, or centre on it; so we look and correct.
    fn place_window(&mut self, wanted: &Settings) -> Result<()> {
        let count_m = wanted.model.distance_count_m(wanted.unit);
        let cursor_at = |distance_m: f64| Command::Cursor((distance_m / count_m).round() as u32);
        let mut target_m = wanted.start_m + f64::from(cursor_point(wanted)) * wanted.step_m();
        for attempt in 0..=WINDOW_TRIES {
            let miss_m = wanted.start_m - self.read_start_m()?;
            if miss_m.abs() < 0.51 * count_m || attempt == WINDOW_TRIES {
                break;
            }
            if attempt > 1 {
                target_m += miss_m;
            }
            if attempt > 0 {
                self.command(cursor_at(target_m + 2.0 * wanted.span_m()))?;
            }
            self.command(cursor_at(target_m))?;
        }
        Ok(())
    }
}

/// The cursor cannot go before the connector, so it sits further in when the window starts there.
fn cursor_point(wanted: &Settings) -> u8 {
    (-wanted.start_m / wanted.step_m() - 1e-6).ceil().clamp(0.0, 250.0) as u8
}

fn were_taken(wanted: &Settings, found: &Settings) -> bool {
    let width_left_to_instrument = wanted
        .pulse
        .zip(found.pulse)
        .is_some_and(|(wanted, found)| wanted.automatic && found.automatic && wanted.impedance == found.impedance);
    *found
        == Settings {
            start_m: found.start_m,
            pulse: if width_left_to_instrument { found.pulse } else { wanted.pulse },
            ..*wanted
        }
}
