//! The four status bytes, and their words.

/// A bit of status bytes 2 and 3, which are taken as one number with byte 2 on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    ParityError = 0x8000,
    FrameError = 0x4000,
    Overrun = 0x2000,
    Overflow = 0x1000,
    ReceiveFull = 0x0800,
    ReceiveNotEmpty = 0x0400,
    TransmitNotFull = 0x0200,
    TransmitEmpty = 0x0100,
    NoClearToSendResponse = 0x80,
    ManualRequest = 0x40,
    Autodisconnect = 0x20,
    BreakReceived = 0x10,
    Remote = 0x08,
    SyntaxError = 0x04,
    NoSoftwareHandshake = 0x02,
    NoHardwareHandshake = 0x01,
}

impl Flag {
    /// In the order of their bits, highest first.
    pub const ALL: [(Self, &str); 16] = [
        (Self::ParityError, "Parity error"),
        (Self::FrameError, "Frame error"),
        (Self::Overrun, "Overrun"),
        (Self::Overflow, "Receive buffer overflowed"),
        (Self::ReceiveFull, "Receive buffer full"),
        (Self::ReceiveNotEmpty, "Data in the receive buffer"),
        (Self::TransmitNotFull, "Room in the transmit buffer"),
        (Self::TransmitEmpty, "Transmit buffer empty"),
        (Self::NoClearToSendResponse, "CTS true while RTS is false"),
        (Self::ManualRequest, "MSRQ key pressed"),
        (Self::Autodisconnect, "Autodisconnected"),
        (Self::BreakReceived, "Break received"),
        (Self::Remote, "Remote mode"),
        (Self::SyntaxError, "Remote syntax error"),
        (Self::NoSoftwareHandshake, "Held by software handshake"),
        (Self::NoHardwareHandshake, "Held by hardware handshake"),
    ];
    /// Those that mean that received data was lost or changed.
    pub const DATA_ERRORS: u16 =
        Self::ParityError as u16 | Self::FrameError as u16 | Self::Overrun as u16 | Self::Overflow as u16;
    /// Those that tell of something that happened, and that reading the status clears.
    pub const EVENTS: u16 = Self::DATA_ERRORS & !(Self::Overrun as u16)
        | Self::ManualRequest as u16
        | Self::BreakReceived as u16
        | Self::SyntaxError as u16;
}

const REQUESTING: u8 = 0x40;

/// The first byte's conditions, most urgent first: the flags that cause each, its value and its words.
const CONDITIONS: [(u16, u8, &str); 6] = [
    (Flag::Autodisconnect as u16, 133, "Autodisconnected"),
    (Flag::ManualRequest as u16, 137, "MSRQ key pressed"),
    (Flag::BreakReceived as u16, 138, "Break received"),
    (Flag::DATA_ERRORS, 131, "Data error"),
    (Flag::ReceiveNotEmpty as u16, 162, "Has data to send"),
    (Flag::TransmitNotFull as u16, 161, "Ready for data"),
];
const NOT_READY: u8 = 163;
/// The manual gives the autodisconnect condition as this in decimal, and as 133 in binary.
const AUTODISCONNECT_AS_PRINTED: u8 = 132;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub [u8; 4]);

impl Status {
    pub fn from_flags(flags: u16) -> Self {
        let system = CONDITIONS.iter().find(|(causes, ..)| flags & causes != 0).map_or(NOT_READY, |row| row.1);
        let [second, third] = flags.to_be_bytes();
        Self([system, second, third, 0])
    }

    pub fn with_request(mut self) -> Self {
        self.0[0] |= REQUESTING;
        self
    }

    /// With events that earlier readings have cleared in the interface.
    pub fn with_events(self, events: u16) -> Self {
        let [second, third] = (self.flags() | events).to_be_bytes();
        Self([self.0[0], second, third, self.0[3]])
    }

    pub fn flags(self) -> u16 {
        u16::from_be_bytes([self.0[1], self.0[2]])
    }

    pub fn has(self, flag: Flag) -> bool {
        self.flags() & flag as u16 != 0
    }

    pub fn requests_service(self) -> bool {
        self.0[0] & REQUESTING != 0
    }

    pub fn condition(self) -> &'static str {
        match self.0[0] & !REQUESTING {
            AUTODISCONNECT_AS_PRINTED => CONDITIONS[0].2,
            NOT_READY => "Not ready",
            value => CONDITIONS.iter().find(|row| row.1 == value).map_or("Unknown condition", |row| row.2),
        }
    }

    /// The words of the flags that are set, among those in `mask`.
    pub fn words(self, mask: u16) -> Vec<&'static str> {
        Flag::ALL.iter().filter(|(flag, _)| self.flags() & mask & *flag as u16 != 0).map(|(_, words)| *words).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_printed_values_of_autodisconnect_are_understood() {
        for first in [132, 133, 196, 197] {
            assert_eq!(Status([first, 0, 0x20, 0]).condition(), "Autodisconnected");
        }
        assert_eq!(
            Status([131, 0x90, 0x08, 0]).words(Flag::DATA_ERRORS),
            ["Parity error", "Receive buffer overflowed"]
        );
    }
}
