//! Frames as the PIL-Box spells them on its serial line: a high byte, left out when it repeats,
//! and a low byte.

use super::Frame;

/// In the order that they are tried.
pub const RATES: [u32; 3] = [115_200, 230_400, 9600];
/// At this rate the box waits for `GO_ON` after each high byte.
pub const PROMPTED_RATE: u32 = 9600;
pub const GO_ON: u8 = 0x0D;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heard {
    Nothing,
    HighByte,
    Frame(Frame),
}

/// Either end of the line.
#[derive(Default)]
pub struct Codec {
    /// The last one in either direction.
    high: u8,
    /// False while the other end may hold a different one.
    agreed: bool,
}

impl Codec {
    pub fn encode(&mut self, frame: Frame) -> Vec<u8> {
        let high = 0x20 | (frame.bits() >> 6) as u8 & 0x1E;
        let low = 0x80 | frame.byte();
        let repeats = self.agreed && high == self.high;
        (self.high, self.agreed) = (high, true);
        if repeats { vec![low] } else { vec![high, low] }
    }

    pub fn decode(&mut self, byte: u8) -> Heard {
        let joined = |high_bits: u8, low_bits: u8| {
            Heard::Frame(Frame::from_bits(u16::from(self.high & high_bits) << 6 | u16::from(byte & low_bits)))
        };
        match byte {
            0x00..0x20 => Heard::Nothing,
            0x20..0x40 => {
                self.high = byte;
                Heard::HighByte
            }
            0x40..0x80 => joined(0x1F, 0x3F),
            0x80.. => joined(0x1E, 0x7F),
        }
    }

    /// The next frame is sent whole.
    pub fn start_afresh(&mut self) {
        self.agreed = false;
    }
}

/// Whether `byte` is the box's answer to one of its own commands, in the 7-bit or the 8-bit form.
pub fn acknowledges(command: Frame, byte: u8) -> bool {
    byte >= 0x40 && byte & 0x3F == command.byte() & 0x3F
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_high_byte_is_left_out_when_either_direction_had_it_last() {
        let mut codec = Codec::default();
        assert_eq!(codec.encode(Frame::IFC), [0x32, 0x90]);
        assert_eq!(codec.encode(Frame::AAU), [0x9A]);
        assert_eq!(codec.encode(Frame::SDA), [0x34, 0xE0]);
        let heard = [0x20, 0x0D, 0xC1].map(|byte| codec.decode(byte));
        assert_eq!(heard, [Heard::HighByte, Heard::Nothing, Heard::Frame(Frame::data(b'A'))]);
        assert_eq!(codec.encode(Frame::data(b'A')), [0xC1]);
        assert_eq!(codec.encode(Frame::data(0xFF)), [0x22, 0xFF]);
    }

    #[test]
    fn the_seven_bit_form_is_understood() {
        let mut codec = Codec::default();
        codec.decode(0x35);
        assert_eq!(codec.decode(0x60), Heard::Frame(Frame::SDA));
    }
}
