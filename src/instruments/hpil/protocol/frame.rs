//! The 11-bit messages that travel round the loop, and their mnemonics.

use std::fmt;
use std::str::FromStr;

use super::notation;
use crate::error::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame(u16);

/// The messages that carry an address or another small number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbered {
    ListenAddress = 0x420,
    TalkAddress = 0x440,
    SecondaryAddress = 0x460,
    ParallelPollEnable = 0x480,
    DeviceDependentListener = 0x4A0,
    DeviceDependentTalker = 0x4C0,
    AutoAddress = 0x580,
    AutoExtendedPrimary = 0x5A0,
    AutoExtendedSecondary = 0x5C0,
}

const NUMBERED: [(Numbered, &str); 9] = [
    (Numbered::ListenAddress, "LAD"),
    (Numbered::TalkAddress, "TAD"),
    (Numbered::SecondaryAddress, "SAD"),
    (Numbered::ParallelPollEnable, "PPE"),
    (Numbered::DeviceDependentListener, "DDL"),
    (Numbered::DeviceDependentTalker, "DDT"),
    (Numbered::AutoAddress, "AAD"),
    (Numbered::AutoExtendedPrimary, "AEP"),
    (Numbered::AutoExtendedSecondary, "AES"),
];

impl Numbered {
    pub fn with(self, number: u8) -> Frame {
        Frame(self as u16 | u16::from(number) & self.highest())
    }

    fn highest(self) -> u16 {
        if self == Self::ParallelPollEnable { 15 } else { 31 }
    }
}

macro_rules! named_frames {
    ($($mnemonic:ident = $bits:literal $name:literal,)*) => {
        impl Frame {
            $(#[doc = $name] pub const $mnemonic: Self = Self($bits);)*
        }
        const NAMED: &[(Frame, &str, &str)] = &[$((Frame::$mnemonic, stringify!($mnemonic), $name)),*];
    };
}

named_frames! {
    NUL = 0x400 "Null",
    GTL = 0x401 "Go To Local",
    SDC = 0x404 "Selected Device Clear",
    PPD = 0x405 "Parallel Poll Disable",
    GET = 0x408 "Group Execute Trigger",
    ELN = 0x40F "Enable Listener Not Ready",
    NOP = 0x410 "No Operation",
    LLO = 0x411 "Local Lockout",
    DCL = 0x414 "Device Clear",
    PPU = 0x415 "Parallel Poll Unconfigure",
    EAR = 0x418 "Enable Asynchronous Requests",
    UNL = 0x43F "Unlisten",
    UNT = 0x45F "Untalk",
    IFC = 0x490 "Interface Clear",
    REN = 0x492 "Remote Enable",
    NRE = 0x493 "Not Remote Enable",
    TDIS = 0x494 "PIL-Box: disconnect",
    COFI = 0x495 "PIL-Box: be a device, and pass Identify on",
    CON = 0x496 "PIL-Box: be the controller",
    COFF = 0x497 "PIL-Box: be a device",
    AAU = 0x49A "Auto Address Unconfigure",
    LPD = 0x49B "Loop Power Down",
    RFC = 0x500 "Ready For Command",
    ETO = 0x540 "End Of Transmission, OK",
    ETE = 0x541 "End Of Transmission, Error",
    NRD = 0x542 "Not Ready For Data",
    SDA = 0x560 "Send Data",
    SST = 0x561 "Send Status",
    SDI = 0x562 "Send Device ID",
    SAI = 0x563 "Send Accessory ID",
    TCT = 0x564 "Take Control",
}

const SERVICE_REQUEST: u16 = 0x100;
const END: u16 = 0x200;
const IDENTIFY: u16 = 0x600;
const CARRIERS: [(u16, &str); 3] = [(0, "DAB"), (END, "END"), (IDENTIFY, "IDY")];

impl Frame {
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits & 0x7FF)
    }

    pub fn data(byte: u8) -> Self {
        Self(byte.into())
    }

    pub fn end(byte: u8) -> Self {
        Self(END | u16::from(byte))
    }

    pub fn identify(poll_bits: u8) -> Self {
        Self(IDENTIFY | u16::from(poll_bits))
    }

    pub fn bits(self) -> u16 {
        self.0
    }

    pub fn byte(self) -> u8 {
        self.0 as u8
    }

    /// A Data Byte or an End Byte.
    pub fn is_data(self) -> bool {
        self.0 < 0x400
    }

    pub fn is_end(self) -> bool {
        self.0 & IDENTIFY == END
    }

    pub fn is_identify(self) -> bool {
        self.0 >= IDENTIFY
    }

    pub fn is_command(self) -> bool {
        self.0 >> 8 == 4
    }

    /// A command that is meant for every device, whatever its role.
    pub fn is_universal(self) -> bool {
        self.0 & 0x770 == 0x410
    }

    pub fn numbered(self) -> Option<(Numbered, u8)> {
        let (kind, _) = NUMBERED.iter().find(|(kind, _)| self.0 & !kind.highest() == *kind as u16)?;
        Some((*kind, (self.0 & kind.highest()) as u8))
    }

    pub fn requests_service(self) -> bool {
        self != self.without_request()
    }

    /// Commands and ready messages have no room for a request, and stay as they are.
    pub fn with_request(self) -> Self {
        if self.is_data() || self.is_identify() { Self(self.0 | SERVICE_REQUEST) } else { self }
    }

    pub fn without_request(self) -> Self {
        if self.is_data() || self.is_identify() { Self(self.0 & !SERVICE_REQUEST) } else { self }
    }

    /// For the console: the mnemonic, and what it stands for.
    pub fn meaning(self) -> String {
        match NAMED.iter().find(|(frame, ..)| *frame == self) {
            Some((_, mnemonic, name)) => format!("{mnemonic}  {name}"),
            None if self.is_data() => format!("{self}  {}", notation::spell(&[self.byte()])),
            None => self.to_string(),
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = self.without_request().0 & 0x700;
        if let Some((_, mnemonic)) = CARRIERS.iter().find(|(bits, _)| *bits == class) {
            write!(f, "{mnemonic} {:02X}{}", self.byte(), if self.requests_service() { " SRQ" } else { "" })
        } else if let Some((_, mnemonic, _)) = NAMED.iter().find(|(frame, ..)| frame == self) {
            f.write_str(mnemonic)
        } else if let Some((kind, number)) = self.numbered() {
            let mnemonic = NUMBERED.iter().find(|(other, _)| *other == kind).map_or("", |(_, mnemonic)| mnemonic);
            write!(f, "{mnemonic} {number}")
        } else {
            write!(f, "{:03X}", self.0)
        }
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Frame {
    type Err = Error;

    /// Reads what `Display` writes: data in hex, addresses in decimal.
    fn from_str(text: &str) -> Result<Self, Error> {
        let upper = text.to_uppercase();
        let carrier = |mnemonic: &str, byte: &str| {
            let (class, _) = CARRIERS.iter().find(|(_, name)| *name == mnemonic)?;
            Some(Self(class | u16::from(u8::from_str_radix(byte, 16).ok()?)))
        };
        let numbered = |mnemonic: &str, number: &str| {
            let (kind, _) = NUMBERED.iter().find(|(_, name)| *name == mnemonic)?;
            number.parse().ok().filter(|&number| u16::from(number) <= kind.highest()).map(|number| kind.with(number))
        };
        let frame = match upper.split_whitespace().collect::<Vec<_>>()[..] {
            [word] => NAMED
                .iter()
                .find_map(|(frame, mnemonic, _)| (*mnemonic == word).then_some(*frame))
                .or_else(|| u16::from_str_radix(word, 16).ok().filter(|&bits| bits <= 0x7FF).map(Self)),
            [mnemonic, value] => carrier(mnemonic, value).or_else(|| numbered(mnemonic, value)),
            [mnemonic, value, "SRQ"] => carrier(mnemonic, value).map(Self::with_request),
            _ => None,
        };
        frame.ok_or_else(|| {
            Error::input(format!("\"{}\" is not an HP-IL frame. Type such as UNL, LAD 1, DAB 41 or 43F.", text.trim()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mnemonics_have_the_values_of_the_standard() {
        let pairs = [
            ("DAB 41", 0x041),
            ("END 0A SRQ", 0x30A),
            ("IDY 00", 0x600),
            ("LAD 3", 0x423),
            ("UNL", 0x43F),
            ("TAD 30", 0x45E),
            ("SAD 2", 0x462),
            ("PPE 15", 0x48F),
            ("IFC", 0x490),
            ("DDL 2", 0x4A2),
            ("DDT 0", 0x4C0),
            ("AAD 1", 0x581),
            ("AEP 4", 0x5A4),
            ("AES 0", 0x5C0),
        ];
        for (text, bits) in pairs {
            assert_eq!(Frame::from_bits(bits).to_string(), text);
        }
    }

    #[test]
    fn every_frame_reads_back_from_its_text() {
        for frame in (0..0x800).map(Frame::from_bits) {
            assert_eq!(frame.to_string().to_lowercase().parse(), Ok(frame));
        }
        for text in ["", "LAD 32", "PPE 16", "DAB 100", "800", "UNL 1"] {
            assert!(text.parse::<Frame>().is_err(), "{text}");
        }
    }
}
