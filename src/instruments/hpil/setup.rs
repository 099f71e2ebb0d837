//! What an owner has to type and wire to give a real 82164A some settings.

use serde::{Deserialize, Serialize};

use super::protocol::remote::instructions_between;
use super::protocol::{Field, Registers, notation};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    #[default]
    Hp41,
    Hp71,
    Hp75,
}

/// The position of the jumper inside the case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Jumper {
    #[default]
    Dte,
    Dce,
}

/// One wire: what it carries, its pins on the 82164A's 25-pin plug, and those on the computer's 9-pin plug.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Conductor {
    pub purpose: &'static str,
    pub interface_pins: &'static str,
    pub computer_pins: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Advice {
    /// From the state after RESET; empty if that will do.
    pub instructions: String,
    pub calculator_lines: Vec<String>,
    pub jumper: &'static str,
    pub wiring: Vec<Conductor>,
}

pub const HINTS: [(&str, &str); 6] = [
    ("Nothing arrives", "One end must listen on the pin where the other sends. Check the jumper against the cable."),
    ("Garbage arrives", "The rates differ, or the data, parity and stop bits do. RESET gives 9600 baud 8N1."),
    ("Sending never starts", "A handshake line that one end observes is false. Some devices also wait for carrier."),
    ("It stops part way", "Both ends need the same software handshake and block size; with ENQ/ACK, one is the host."),
    ("INP fails on long programs", "The 109-byte receive buffer overflowed. Use a handshake, or a slower pace."),
    ("Data goes nowhere after set-up", "The interface is still in Remote mode. On the HP-41 use NOTREM, not LOCAL."),
];

pub fn advise(registers: &Registers, model: Model, jumper: Jumper) -> Advice {
    let instructions = instructions_between(Registers::default(), registers);
    let joined = instructions.join(&b';');
    let calculator_lines = match model {
        _ if instructions.is_empty() => Vec::new(),
        Model::Hp41 => hp41_lines(&instructions),
        Model::Hp71 => vec!["REMOTE :RS232".into(), format!("OUTPUT :RS232;{}", basic_string(&joined)), "LOCAL".into()],
        Model::Hp75 => {
            vec![format!("SENDIO ':IN','REN,LAD#',{}&CHR$(10)", basic_string(&joined)), "SENDIO '','NRE',''".into()]
        }
    };
    Advice {
        instructions: notation::spell(&joined),
        calculator_lines,
        jumper: match jumper {
            Jumper::Dte => "Leave the jumper's notch at DTE, as shipped, and use a null-modem cable.",
            Jumper::Dce => {
                "Turn the jumper so that its notch is at DCE, and use a straight-through cable. Check any handshake wires against the manual's DCE diagram."
            }
        },
        wiring: wiring(registers, jumper),
    }
}

/// The HP-41 has no semicolon key, so each instruction is a line of its own.
fn hp41_lines(instructions: &[Vec<u8>]) -> Vec<String> {
    let mut lines = Vec::from(["AUTOIO", "CF 17", "\"HP82164\"", "FINDID", "SELECT", "REMOTE"].map(String::from));
    for instruction in instructions {
        match instruction.split_first_chunk::<2>().filter(|(_, codes)| codes.len() == 4) {
            Some((name, codes)) => {
                // OUTA leaves out nulls; OUTXB sends any code. A line feed ends the instruction.
                lines.extend(name.iter().chain(codes).chain(b"\n").map(|code| format!("{code} OUTXB")));
            }
            None => lines.push(format!("\"{}\" OUTA", notation::spell(instruction))),
        }
    }
    lines.push("NOTREM".into());
    lines
}

fn basic_string(bytes: &[u8]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b';';
    let part = |run: &[u8]| match is_plain(&run[0]) {
        true => format!("'{}'", notation::spell(run)),
        false => format!("CHR$({})", run[0]),
    };
    bytes.chunk_by(|one, next| is_plain(one) && is_plain(next)).map(part).collect::<Vec<_>>().join("&")
}

fn wiring(registers: &Registers, jumper: Jumper) -> Vec<Conductor> {
    // Each row has the purpose, the interface's pins as DTE and as DCE, and the computer's pins.
    const DATA: [[&str; 4]; 3] =
        [["Data to the computer", "2", "3", "2"], ["Data to the 82164A", "3", "2", "3"], ["Ground", "7", "7", "5"]];
    const HANDSHAKE: [[&str; 4]; 4] = [
        ["82164A's DTR to the computer's DSR", "20", "6", "6"],
        ["Computer's DTR to its DSR and carrier", "6 and 8", "20", "4"],
        ["82164A's RTS to the computer's CTS", "4", "5", "8"],
        ["Computer's RTS to its CTS", "5", "4", "7"],
    ];
    let uses_lines = registers.get(Field::IGNORED_LINES) != Field::IGNORED_LINES.mask
        || registers.has(Field::DISCONNECTING_LINES)
        || !registers.has(Field::DTR_FIXED);
    let conductor = |&[purpose, as_dte, as_dce, computer_pins]: &[&'static str; 4]| Conductor {
        purpose,
        interface_pins: if jumper == Jumper::Dte { as_dte } else { as_dce },
        computer_pins,
    };
    DATA.iter().chain(HANDSHAKE.iter().filter(|_| uses_lines)).map(conductor).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::hpil::protocol::remote::registers_after;

    #[test]
    fn each_calculator_gets_lines_that_it_can_type() {
        let registers = registers_after("SB8;P0;LC(0)(CR)(CR)(LF)");
        let lines = |model| advise(&registers, model, Jumper::Dte).calculator_lines;
        assert_eq!(advise(&registers, Model::Hp41, Jumper::Dte).instructions, "SB8;P0;LC(NUL)(CR)(CR)(LF)");
        assert_eq!(lines(Model::Hp41)[6..11], ["\"SB8\" OUTA", "\"P0\" OUTA", "76 OUTXB", "67 OUTXB", "0 OUTXB"]);
        assert_eq!(lines(Model::Hp71)[1], "OUTPUT :RS232;'SB8;P0;LC'&CHR$(0)&CHR$(13)&CHR$(13)&CHR$(10)");
        assert_eq!(lines(Model::Hp75)[1], "SENDIO '','NRE',''");
    }

    #[test]
    fn three_wires_do_until_a_line_is_observed() {
        let plain = advise(&Registers::default(), Model::Hp41, Jumper::Dce);
        assert_eq!((plain.wiring.len(), plain.wiring[0].interface_pins, plain.calculator_lines.len()), (3, "3", 0));
        assert_eq!(advise(&registers_after("SL2"), Model::Hp41, Jumper::Dte).wiring.len(), 7);
    }
}
