//! What every HP-IL device does: take an address, become a talker or a listener, and talk.

use std::collections::VecDeque;

use crate::instruments::hpil::protocol::{Frame, Numbered};

/// The number that stands for no address.
const NOBODY: u8 = 31;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Idle,
    Listener,
    Talker,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopAddress {
    pub primary: u8,
    pub secondary: Option<u8>,
}

impl std::fmt::Display for LoopAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.primary)?;
        self.secondary.map_or(Ok(()), |secondary| write!(f, ".{secondary:02}"))
    }
}

/// What a talker has to say.
#[derive(Debug)]
pub enum Speech {
    Fixed(VecDeque<u8>),
    /// Whatever is in the device's buffer by the time each byte is due.
    Buffer,
}

impl Speech {
    pub fn of(bytes: &[u8]) -> Self {
        Self::Fixed(bytes.iter().copied().collect())
    }
}

#[derive(Debug)]
pub struct Station {
    pub address: Option<LoopAddress>,
    pub role: Role,
    /// The address after Auto Address Unconfigure.
    fallback: u8,
    assigned: bool,
    /// From Auto Extended Secondary, until the primary address follows.
    offered_secondary: Option<u8>,
    /// The role that a matching secondary address would now give.
    half_addressed: Option<Role>,
    /// While talking: the frame that is going round, and what follows it.
    talking: Option<(Frame, Speech)>,
}

impl Station {
    pub fn new(fallback: u8) -> Self {
        Self {
            address: None,
            role: Role::Idle,
            fallback,
            assigned: false,
            offered_secondary: None,
            half_addressed: None,
            talking: None,
        }
    }

    /// Gives the role that the command has just addressed this device to.
    pub fn obey(&mut self, command: Frame) -> Option<Role> {
        self.talking = None;
        let half_addressed = self.half_addressed.take();
        match (command, command.numbered()) {
            (Frame::IFC, _) => self.role = Role::Idle,
            (Frame::AAU, _) => {
                self.address = Some(LoopAddress { primary: self.fallback, secondary: None });
                (self.assigned, self.offered_secondary) = (false, None);
            }
            (Frame::UNL, _) => self.give_up(Role::Listener),
            (_, Some((Numbered::ListenAddress, number))) => return self.match_primary(number, Role::Listener),
            (_, Some((Numbered::TalkAddress, number))) => return self.match_primary(number, Role::Talker),
            (_, Some((Numbered::SecondaryAddress, number))) => {
                self.half_addressed = half_addressed;
                let matches = self.address?.secondary == Some(number);
                return self.settle(half_addressed?, matches);
            }
            _ => {}
        }
        None
    }

    /// Gives the frame to pass on; any but the auto-address messages is unchanged.
    pub fn take_address(&mut self, frame: Frame) -> Frame {
        match frame.numbered().filter(|_| !self.assigned) {
            Some((Numbered::AutoExtendedSecondary, NOBODY)) => self.offered_secondary = None,
            Some((kind @ Numbered::AutoExtendedSecondary, number)) => {
                self.offered_secondary = Some(number);
                return kind.with(number + 1);
            }
            Some((Numbered::AutoExtendedPrimary, primary @ ..NOBODY)) if self.offered_secondary.is_some() => {
                self.assign(LoopAddress { primary, secondary: self.offered_secondary });
            }
            Some((kind @ Numbered::AutoAddress, primary @ ..NOBODY)) => {
                self.assign(LoopAddress { primary, secondary: None });
                return kind.with(primary + 1);
            }
            _ => {}
        }
        frame
    }

    /// Gives the first byte, or the end of the transmission.
    pub fn say(&mut self, mut speech: Speech, buffer: &mut VecDeque<Frame>) -> Frame {
        let next = match &mut speech {
            Speech::Fixed(bytes) => bytes.pop_front().map(Frame::data),
            Speech::Buffer => buffer.pop_front(),
        };
        self.talking = next.map(|frame| (frame, speech));
        next.unwrap_or(Frame::ETO)
    }

    /// While talking, checks the byte that came back and gives the next.
    pub fn carry_on(&mut self, returned: Frame, buffer: &mut VecDeque<Frame>) -> Option<Frame> {
        let (sent, speech) = self.talking.take()?;
        let next = if returned.without_request() == sent { self.say(speech, buffer) } else { Frame::ETE };
        // A request from a device after the controller reaches it only on the next byte.
        Some(if returned.requests_service() { next.with_request() } else { next })
    }

    /// Makes the byte that is going round the last.
    pub fn cut_short(&mut self) {
        if let Some((_, speech)) = &mut self.talking {
            *speech = Speech::of(&[]);
        }
    }

    fn assign(&mut self, address: LoopAddress) {
        (self.address, self.assigned) = (Some(address), true);
    }

    fn match_primary(&mut self, number: u8, role: Role) -> Option<Role> {
        let address = self.address?;
        if address.primary == number && address.secondary.is_some() {
            self.half_addressed = Some(role);
            return None;
        }
        self.settle(role, address.primary == number)
    }

    fn settle(&mut self, role: Role, is_our_address: bool) -> Option<Role> {
        if is_our_address {
            self.role = role;
        } else if role == Role::Talker {
            // A loop has many listeners but one talker.
            self.give_up(role);
        }
        is_our_address.then_some(role)
    }

    fn give_up(&mut self, role: Role) {
        if self.role == role {
            self.role = Role::Idle;
        }
    }
}
