//! Switching off: with a connection, without one, and on the way out.

use std::time::Duration;

use super::{Connected, Event, Source, refresh_tube};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::xray::UNKNOWN_STATE;
use crate::instruments::xray::driver::{AfterOff, Driver};
use crate::instruments::xray::guard::Ending;
use crate::instruments::xray::log::ExposureLog;
use crate::worker::Context;

/// Between one ENBL 0 and the next, while the unit says that it is still on.
pub const REPEAT_PAUSE: Duration = Duration::from_millis(20);
/// How long the unit may say so before the user is told.
const DEFIANCE_LIMIT: Duration = Duration::from_secs(2);
/// `DEFIANCE_LIMIT`, a last silence, and the log.
const LONGEST_RELEASE: Duration = Duration::from_secs(4);
const CUT_THE_POWER: &str = "Cut the source's power or open its interlock before going near it.";

pub fn unconfirmed_off() -> Error {
    Error::instrument(format!("{UNKNOWN_STATE}. The source did not confirm Off. {CUT_THE_POWER}"))
}

impl Source {
    /// One round of ENBL 0 and STAT. The watchdog is not tickled meanwhile, so it backs this up.
    pub(super) fn press_off(&mut self, connected: &mut Connected, cx: &mut Context<Self>) -> Result<()> {
        let had_entry = self.entry.is_some();
        let outcome = self.press_off_through(&mut connected.driver, cx);
        if had_entry && self.entry.is_none() {
            refresh_tube(connected, cx);
        }
        outcome
    }

    /// The port may still work although the unit is silent.
    pub(super) fn press_off_unconnected(&mut self, cx: &mut Context<Self>) -> Result<()> {
        self.guard.stop(Ending::SwitchedOff);
        self.tell_state(cx);
        let sent = self.open(cx).and_then(|mut driver| driver.send_off_blind(&self.rates(cx)));
        sent.map_err(|cause| Error::link(format!("Off could not be sent. {cause} {CUT_THE_POWER}")))
    }

    pub(super) fn leave_off(&mut self, connected: Option<&mut Connected>, cx: &mut Context<Self>) -> Result<()> {
        let live = self.guard.state().live;
        if !self.in_charge || connected.is_none() && !live {
            return Ok(());
        }
        if live {
            cx.extend_shutdown(LONGEST_RELEASE);
        }
        self.guard.stop(Ending::Closed);
        let outcome = match connected {
            Some(connected) => self.insist(&mut connected.driver, cx),
            None => self.open(cx).and_then(|mut driver| self.insist(&mut driver, cx)),
        };
        match outcome {
            Err(_) if self.guard.state().live => Err(unconfirmed_off()),
            _ => Ok(()),
        }
    }

    pub(super) fn close_entry(&mut self, ending: Ending, at: Duration, cx: &mut Context<Self>) {
        let Some(mut entry) = self.entry.take() else { return };
        entry.saw(self.monitors.sample.faults);
        let exposure = entry.close(ending, at);
        cx.record(&exposure);
        cx.tell(Event::Ended(exposure));
        if let Err(problem) = entry.write(&ExposureLog::new(cx.home())) {
            cx.report(problem);
        }
    }

    fn insist(&mut self, driver: &mut Driver, cx: &mut Context<Self>) -> Result<()> {
        self.defied_since = None;
        self.press_off_through(driver, cx)?;
        while self.guard.stopping().is_some() {
            cx.clock().sleep(REPEAT_PAUSE);
            self.press_off_through(driver, cx)?;
        }
        Ok(())
    }

    pub(super) fn press_off_through(&mut self, driver: &mut Driver, cx: &mut Context<Self>) -> Result<()> {
        let AfterOff::Confirmed(at) = driver.switch_off()? else { return self.defied(cx) };
        let ending = self.guard.stopping().unwrap_or(Ending::SwitchedOff);
        self.guard.off_confirmed();
        self.defied_since = None;
        self.tell_state(cx);
        self.monitors.restart();
        let tidied = self.tidy_up(driver);
        self.close_entry(ending, at, cx);
        tidied.or_else(|error| if error.kind == ErrorKind::Cancelled { Ok(()) } else { Err(error) })
    }

    /// A fault in the last moments belongs to the exposure too.
    fn tidy_up(&mut self, driver: &mut Driver) -> Result<()> {
        if let Some(entry) = &mut self.entry {
            entry.saw(driver.faults()?);
        }
        self.disable_watchdog(driver)
    }

    fn defied(&mut self, cx: &Context<Self>) -> Result<()> {
        self.guard.heard_status(true, cx.now());
        self.tell_state(cx);
        if cx.now() < *self.defied_since.get_or_insert(cx.now()) + DEFIANCE_LIMIT {
            return Ok(());
        }
        self.defied_since = None;
        Err(Error::instrument(format!("X-RAYS ARE STILL ON: the source ignores Off. {CUT_THE_POWER}")))
    }
}
