//! The Remote mode language: reading it a byte at a time, and writing it for wanted settings.

use super::{Registers, notation};
use crate::error::{Error, Result};

/// A control register, the bits to change, and their new values.
type Edit = (usize, u8, u8);

/// Each family of instructions, with the edits of option 0, 1 and so on. An empty row is no instruction.
#[rustfmt::skip]
const FAMILIES: &[(&str, &[&[Edit]])] = &[
    ("SB", &[&[], &[(7, 15, 1)], &[(7, 15, 2)], &[(7, 15, 3)], &[(7, 15, 4)], &[(7, 15, 5)], &[(7, 15, 6)],
        &[(7, 15, 7)], &[(7, 15, 8)], &[(7, 15, 9)], &[(7, 15, 10)], &[(7, 15, 11)], &[(7, 15, 12)],
        &[(7, 15, 13)], &[(7, 15, 14)], &[(7, 15, 15)]]),
    ("SW", &[&[(6, 6, 0)], &[(6, 6, 2)], &[(6, 6, 4)], &[(6, 6, 6)]]),
    ("P", &[&[(8, 14, 6)], &[(8, 14, 2)], &[(8, 14, 14)], &[(8, 14, 10)], &[(8, 14, 0)]]),
    ("SS", &[&[(6, 8, 0)], &[(6, 8, 8)]]),
    ("SP", &[&[(6, 1, 0)], &[(6, 1, 1)]]),
    ("C", &[&[(11, 15, 0)], &[(11, 6, 4)], &[(11, 8, 8)], &[(11, 6, 6)], &[(11, 1, 1)]]),
    ("SL", &[&[(9, 7, 0)], &[(9, 1, 1)], &[(9, 1, 0)], &[(9, 2, 2)], &[(9, 2, 0)], &[(9, 4, 4)], &[(9, 4, 0)],
        &[(9, 7, 7)]]),
    ("LI", &[&[(4, 12, 0)], &[(4, 10, 10)], &[(4, 10, 8)], &[(4, 5, 5)], &[(4, 5, 4)], &[(4, 8, 0)], &[(4, 4, 0)]]),
    ("LE", &[&[(10, 15, 0)], &[(10, 4, 4)], &[(10, 10, 8)], &[(10, 10, 10)], &[(10, 1, 1)]]),
    ("NE", &[&[(12, 8, 0)], &[(12, 15, 8)], &[(12, 15, 9)], &[(12, 15, 10)], &[(12, 15, 11)], &[(12, 15, 12)],
        &[(12, 15, 13)], &[(12, 15, 14)], &[(12, 15, 15)]]),
    // The instruction table swaps the bits of DEL and the chosen character; these follow appendix D.
    ("DE", &[&[(3, 7, 0)], &[(3, 4, 4)], &[(3, 4, 0)], &[(3, 2, 2)], &[(3, 2, 0)], &[(3, 1, 1)], &[(3, 1, 0)],
        &[(3, 7, 7)]]),
    ("EE", &[&[(8, 1, 0)], &[(8, 1, 1)]]),
    ("B", &[&[(9, 8, 0)], &[(9, 8, 8)]]),
    ("SE", &[&[(0, 15, 0), (1, 15, 0), (2, 15, 0)], &[(0, 8, 8), (1, 1, 1)], &[(0, 8, 8), (1, 2, 2)],
        &[(0, 8, 8), (1, 4, 4)], &[(0, 8, 8), (1, 8, 8)], &[(0, 9, 9)], &[(0, 12, 12)], &[(0, 8, 8), (2, 1, 1)],
        &[(0, 8, 8), (2, 2, 2)], &[(0, 8, 8), (2, 4, 4)]]),
    ("AE", &[&[(13, 7, 0)], &[(13, 1, 1)], &[(13, 1, 0)], &[(13, 2, 2)], &[(13, 2, 0)], &[(13, 4, 4)],
        &[(13, 4, 0)], &[(13, 7, 7)]]),
];
/// In these families only option 0 clears bits.
const ADDITIVE: [&str; 3] = ["C", "LE", "SE"];
/// The instructions that set four character registers, and the first of those.
const QUARTETS: [(&[u8], usize); 3] = [(b"LC", 0), (b"PC", 4), (b"FC", 8)];
const LONGEST: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Control(&'static [Edit]),
    Characters { first: usize, values: [u8; 4] },
    ClearTransmitBuffer,
    ClearReceiveBuffer,
    SendControlRegisters,
    SendCharacterRegisters,
}

impl Instruction {
    pub fn apply(self, registers: &mut Registers) {
        match self {
            Self::Control(edits) => {
                for &(register, mask, bits) in edits {
                    registers.control[register] = registers.control[register] & !mask | bits;
                }
            }
            Self::Characters { first, values } => registers.characters[first..first + 4].copy_from_slice(&values),
            _ => {}
        }
    }

    fn decode(text: &[u8]) -> Option<Self> {
        if let Some((name, first)) = QUARTETS.into_iter().find(|(name, _)| text.starts_with(name)) {
            return Some(Self::Characters { first, values: text[name.len()..].try_into().ok()? });
        }
        match text {
            b"R0" => Some(Self::ClearTransmitBuffer),
            b"R1" => Some(Self::ClearReceiveBuffer),
            b"SR0" => Some(Self::SendControlRegisters),
            b"SR2" => Some(Self::SendCharacterRegisters),
            [name @ .., option @ (b'0'..=b'9' | b'A'..=b'F')] => {
                let (_, options) = FAMILIES.iter().find(|(family, _)| family.as_bytes() == name)?;
                let edits = options.get(char::from(*option).to_digit(16)? as usize)?;
                (!edits.is_empty()).then_some(Self::Control(edits))
            }
            _ => None,
        }
    }
}

/// The start of what could not be understood.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError(Vec<u8>);

#[derive(Clone, Debug, Default)]
pub struct Parser(Vec<u8>);

impl Parser {
    /// Gives the outcome of an instruction at its terminator.
    pub fn push(&mut self, byte: u8) -> Option<Result<Instruction, SyntaxError>> {
        let in_quartet = self.0.len() < LONGEST && QUARTETS.iter().any(|(name, _)| self.0.starts_with(name));
        match byte {
            b' ' | b'\r' | b'\n' if in_quartet => self.0.push(byte),
            b';' | b'\n' if !self.0.is_empty() => {
                let text = std::mem::take(&mut self.0);
                return Some(Instruction::decode(&text).ok_or(SyntaxError(text)));
            }
            b';' | b'\n' | b' ' | b'\r' => {}
            _ if self.0.len() <= LONGEST => self.0.push(byte),
            _ => {}
        }
        None
    }
}

/// Instructions that a user typed, known to be well formed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instructions {
    bytes: Vec<u8>,
    parsed: Vec<Instruction>,
}

impl Instructions {
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_bytes(notation::parse(text)?)
    }

    pub fn from_bytes(mut bytes: Vec<u8>) -> Result<Self> {
        bytes.push(b';');
        let mut parser = Parser::default();
        let parsed = bytes.iter().filter_map(|&byte| parser.push(byte)).collect::<Result<_, _>>();
        let parsed = parsed.map_err(|SyntaxError(text)| {
            Error::input(format!(
                "\"{}\" is not a Remote instruction of the 82164A. Write them in capitals with semicolons between, as in SB8;P0 or LC(NUL)(CR)(CR)(LF).",
                notation::spell(&text)
            ))
        })?;
        Ok(Self { bytes, parsed })
    }

    /// Ends in a terminator.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn applied_to(&self, mut registers: Registers) -> Registers {
        self.parsed.iter().for_each(|instruction| instruction.apply(&mut registers));
        registers
    }
}

/// The instructions, without terminators, that come as near to `wanted` as the language can.
pub fn instructions_between(mut registers: Registers, wanted: &Registers) -> Vec<Vec<u8>> {
    let holds = |registers: &Registers, edits: &[Edit]| {
        edits.iter().all(|&(register, mask, bits)| registers.control[register] & mask == bits)
    };
    let mut texts = Vec::new();
    for (family, options) in FAMILIES {
        for (option, edits) in options.iter().enumerate() {
            let has_surplus = |&(register, ..): &Edit| registers.control[register] & !wanted.control[register] != 0;
            let must_clear = option == 0 && ADDITIVE.contains(family) && edits.iter().any(has_surplus);
            if must_clear || holds(wanted, edits) && !holds(&registers, edits) {
                Instruction::Control(edits).apply(&mut registers);
                texts.push(format!("{family}{option:X}").into_bytes());
            }
        }
    }
    for (name, first) in QUARTETS {
        let values = &wanted.characters[first..first + 4];
        if *values != registers.characters[first..first + 4] && !values.contains(&b';') {
            texts.push([name, values].concat());
        }
    }
    texts
}

#[cfg(test)]
pub fn registers_after(text: &str) -> Registers {
    Instructions::parse(text).unwrap().applied_to(Registers::default())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::instruments::hpil::protocol::Handshake;

    #[test]
    fn instructions_set_the_registers_of_the_printer_examples() {
        // Appendix G sets the same printer both ways: R07 = 8, R08 = 6, R09 = 0, R11 = 8.
        assert_eq!(registers_after("SB8;P0;C0;C2;SL0").control, [0, 0, 0, 0, 15, 0, 0, 8, 6, 0, 0, 8, 0, 0]);
        // The Spinwriter, and the Series 80 computer.
        assert_eq!(registers_after("SW1;SB6;P0").control[6..9], [2, 6, 6]);
        assert_eq!(registers_after("SW1;SB6;P1;LE1").control[6..11], [2, 6, 2, 7, 4]);
        assert_eq!(registers_after("SE0;SE6").control[0], 12);
        let rest = registers_after("DE1;LI2;LI6;SS1;SP1;EE1;B1;LE3;C3;NE3;AE5;SE9;SE4");
        assert_eq!(rest.control, [8, 8, 4, 4, 9, 0, 9, 14, 1, 15, 10, 14, 10, 4]);
    }

    #[test]
    fn spaces_and_returns_count_only_among_four_characters() {
        let registers = registers_after("S B 2;C2(LF)PC(ENQ)(ACK)(XON)(XOFF);SW0;(CR)(LF)L C (CR)(0)(LF) (CR)");
        assert_eq!(registers.control[7], 2);
        assert_eq!(registers.characters[..8], [b' ', 13, 0, 10, 5, 6, 17, 19]);
    }

    #[test]
    fn improper_forms_are_syntax_errors() {
        for text in ["SB2,", "PC(ENQ)(ACK);", "SB0", "sb8", "SBa", "SW4", "SR1", "P", "LCabcde", "XYZZY12345"] {
            assert!(Instructions::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_what_differs_is_written() {
        let wanted = registers_after("SBF").with_handshake(Handshake::Hardware);
        assert_eq!(instructions_between(Registers::default(), &wanted).join(&b';'), b"SBF;C0;SL0;LI5");
    }

    fn reachable_registers() -> impl Strategy<Value = Registers> {
        let edits: Vec<&[Edit]> = FAMILIES.iter().flat_map(|(_, options)| options.iter().copied()).collect();
        prop::collection::vec(prop::sample::select(edits), 0..30).prop_map(|chosen| {
            let mut registers = Registers::default();
            chosen.into_iter().for_each(|edits| Instruction::Control(edits).apply(&mut registers));
            registers
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn written_instructions_lead_to_the_wanted_settings(from in reachable_registers(), wanted in reachable_registers()) {
            let reached = Instructions::from_bytes(instructions_between(from, &wanted).join(&b';')).unwrap().applied_to(from);
            prop_assert_eq!(reached.in_effect(), wanted.in_effect());
        }
    }
}
