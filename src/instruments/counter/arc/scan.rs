//! Finding out who is on the line, and whether anybody is at this baud rate.

use std::time::Duration;

use super::{Address, Bus, Code, Fault, Heard};
use crate::error::Result;

/// One frame at 300 baud, and a little more.
const SLOWEST_FRAME: Duration = Duration::from_millis(36);
/// 32 of these, and the preliminaries, stay under ten seconds.
const SCAN_SLOT: Duration = Duration::from_millis(220);
const LONGEST_SCAN_SLOT: Duration = Duration::from_secs(2);
const OVERHEARD_BYTES: usize = 64;

impl Bus {
    /// For a rate that may be wrong. A slower receiver can make any byte of several sent together,
    /// LNA too; of a byte on its own it makes one whose high bits are set, which is no control code.
    pub fn send_singly(&mut self, bytes: &[u8], meaning: &str) -> Result<()> {
        self.listener = None;
        for (index, &byte) in bytes.iter().enumerate() {
            self.put(&[byte], if index == 0 { meaning.to_owned() } else { String::new() })?;
            self.wire.sleep(SLOWEST_FRAME)?;
        }
        Ok(())
    }

    /// The lines that arrive, from whoever sends them, until there is a pause of `patience`.
    /// An unfinished line counts.
    pub fn overhear(&mut self, patience: Duration) -> Result<Vec<Vec<u8>>> {
        let mut lines = Vec::new();
        // At a wrong rate, a stream of results is noise without end.
        let latest = self.after_sending(2 * patience + self.wire.line().time_for(OVERHEARD_BYTES));
        while self.now() < latest
            && let Some(Heard::Line(line)) = self.hear_until(self.after_sending(patience), latest)?
        {
            lines.push(line);
        }
        lines.extend(Some(std::mem::take(&mut self.partial)).filter(|rest| !rest.is_empty()));
        Ok(lines)
    }

    /// True if an ACK comes within `patience`; it may be a late one for an earlier address.
    /// No slower receiver makes LNA of these two bytes.
    pub fn knock(&mut self, address: Address, patience: Duration) -> Result<bool> {
        self.listener = None;
        self.put(&[Code::Lad as u8, address.character()], format!("LAD {address}"))?;
        self.hears_ack(patience.max(SLOWEST_FRAME))
    }

    /// An ACK amid other bytes is noise.
    pub fn hears_ack(&mut self, patience: Duration) -> Result<bool> {
        let deadline = self.after_sending(patience);
        let heard = self.hear_until(deadline, deadline)?;
        let is_clean = std::mem::take(&mut self.partial).is_empty();
        Ok(matches!(heard, Some(Heard::Ack)) && is_clean)
    }
}

/// Tries all 32 addresses, one a step, so that other work can go on in between.
pub struct Scan {
    next: u8,
    slot: Duration,
}

impl Default for Scan {
    fn default() -> Self {
        Self { next: 0, slot: SCAN_SLOT }
    }
}

impl Scan {
    pub fn fraction_done(&self) -> f32 {
        f32::from(self.next) / f32::from(Address::COUNT)
    }

    pub fn is_done(&self) -> bool {
        self.next == Address::COUNT
    }

    /// Gives the address if somebody has it.
    pub fn step(&mut self, bus: &mut Bus) -> Result<Option<Address>> {
        let address = Address::of(self.next);
        if self.next == 0 {
            bus.control(Code::Sam)?;
        }
        self.next += 1;
        // Nothing follows the last address to catch its late ACK.
        let slot = if self.is_done() { 3 * self.slot } else { self.slot };
        if !bus.knock(address, slot.saturating_sub(bus.wire.line().time_for(2)))? {
            return Ok(None);
        }
        (bus.ack_timeout, bus.unsettled) = (2 * slot, true);
        match bus.listen(address) {
            Ok(()) => Ok(Some(address)),
            Err(Fault::Port(error)) => Err(error),
            Err(_) => {
                // The ACK was an earlier address's: go back, and wait longer from now on.
                if self.slot < LONGEST_SCAN_SLOT {
                    (self.next, self.slot) = (self.next.saturating_sub(8), 3 * self.slot);
                }
                Ok(None)
            }
        }
    }
}
