//! The registers as named settings, in groups: one list for the window and the command line.

use super::{Character, Field, RATES, Registers, notation};

#[derive(Clone, Copy)]
pub enum Kind {
    Switch(Field),
    /// The field's values and their names.
    Choice(Field, fn() -> Vec<(u8, String)>),
    Code(Character),
    /// A number of bytes, where 0 stands for 256.
    Size(Character),
}

#[derive(Clone, Copy)]
pub struct Setting {
    pub label: &'static str,
    pub help: &'static str,
    pub kind: Kind,
}

impl Setting {
    /// Where the manual has it, as in `R06-2,1`.
    pub fn place(&self) -> String {
        match self.kind {
            Kind::Switch(field) | Kind::Choice(field, _) => {
                let bits = (0..4).rev().filter(|bit| field.mask >> bit & 1 == 1).map(|bit| bit.to_string());
                format!("R{:02}-{}", field.register, bits.collect::<Vec<_>>().join(","))
            }
            Kind::Code(which) | Kind::Size(which) => format!("C{:02}", which as usize),
        }
    }

    pub fn value(&self, registers: &Registers) -> String {
        match self.kind {
            Kind::Switch(field) => if registers.has(field) { "on" } else { "off" }.to_owned(),
            Kind::Choice(field, options) => {
                let value = registers.in_effect().get(field);
                options().into_iter().find(|(option, _)| *option == value).map(|(_, name)| name).unwrap_or_default()
            }
            Kind::Code(which) => notation::name(registers.character(which)),
            Kind::Size(which) => format!("{} bytes", registers.block(which)),
        }
    }
}

const fn switch(field: Field, label: &'static str, help: &'static str) -> Setting {
    Setting { label, help, kind: Kind::Switch(field) }
}

const fn choice(field: Field, label: &'static str, help: &'static str, options: fn() -> Vec<(u8, String)>) -> Setting {
    Setting { label, help, kind: Kind::Choice(field, options) }
}

const fn code(which: Character, label: &'static str, help: &'static str) -> Setting {
    Setting { label, help, kind: Kind::Code(which) }
}

const fn size(which: Character, label: &'static str, help: &'static str) -> Setting {
    Setting { label, help, kind: Kind::Size(which) }
}

fn named(options: &[(u8, &str)]) -> Vec<(u8, String)> {
    options.iter().map(|&(value, name)| (value, name.to_owned())).collect()
}

/// What both ends must agree on before anything else works.
pub const WORD: [Setting; 4] = [
    choice(Field::RATE, "Rate", "Bits a second; 0 stops all RS-232 traffic", || {
        (0..).zip(RATES.map(|baud| format!("{baud} baud"))).collect()
    }),
    choice(Field::WORD_LENGTH, "Data bits", "Programs and other binary files need 8", || {
        named(&[(0, "8"), (1, "7"), (2, "6"), (3, "5")])
    }),
    choice(Field::PARITY, "Parity", "A check bit after the data bits", || {
        named(&[(0, "None"), (3, "Even"), (1, "Odd"), (5, "Always 1"), (7, "Always 0")])
    }),
    choice(Field::TWO_STOP_BITS, "Stop bits", "The pause after each character", || named(&[(0, "1"), (1, "2")])),
];

#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Setting])] = &[
    ("Word", &[
        WORD[0], WORD[1], WORD[2], WORD[3],
        switch(Field::SHOW_PARITY_ERROR, "Mark parity errors", "Sets bit 7 of a byte that came with the wrong parity"),
        switch(Field::ECHO, "Echo", "Sends each received character straight back"),
        switch(Field::BREAK, "Send a break", "Holds the data line in the break state, and sends nothing"),
    ]),
    ("Software handshake", &[
        switch(Field::RECEIVER_PROTOCOL, "XON/XOFF", "Receiver protocol: either side stops the other as its buffer fills"),
        switch(Field::TRANSMITTER_PROTOCOL, "ENQ/ACK", "Transmitter protocol: the host asks before each block"),
        switch(Field::HOST, "Be the host", "With ENQ/ACK, the interface asks and does not answer"),
        switch(Field::PROMPT, "Wait for a prompt", "As the terminal of ENQ/ACK, it sends one line for each prompt"),
        code(Character::Ready, "Ready", "The character that lets data flow again"),
        code(Character::NotReady, "Not ready", "The character that stops data"),
        code(Character::Request, "Request", "The host's question before a block"),
        code(Character::Answer, "Answer", "The terminal's leave to send a block"),
        code(Character::Prompt, "Prompt", "The host's request for a line"),
        size(Character::TransmitterBlock, "Block", "Bytes in an ENQ/ACK block. A terminal never answers above 109"),
        size(Character::ReceiverBlock, "Reserve", "Room left in the receive buffer when XOFF is sent or DTR falls"),
    ]),
    ("Hardware handshake", &[
        switch(Field::IGNORE_DSR, "Ignore DSR", "Otherwise it sends and receives only while Data Set Ready is true"),
        switch(Field::IGNORE_CARRIER, "Ignore carrier", "Otherwise it receives only while the carrier line is true"),
        switch(Field::IGNORE_CTS, "Ignore CTS", "Otherwise it sends only while Clear To Send is true"),
        switch(Field::DTR_FIXED, "Fix DTR", "Otherwise Data Terminal Ready falls as the receive buffer fills"),
        switch(Field::DTR_LEVEL, "Fixed DTR is true", "The level of Data Terminal Ready while it is fixed"),
        switch(Field::RTS_FIXED, "Fix RTS", "Otherwise Request To Send is true while there is data to send"),
        switch(Field::RTS_LEVEL, "Fixed RTS is true", "The level of Request To Send while it is fixed"),
        switch(Field::AUTO_RTS, "Half duplex", "RTS falls after each line. RTS must not be fixed, nor CTS ignored"),
    ]),
    ("Line ends", &[
        switch(Field::DETECT_LINE_END, "Detect and delete from RS-232", "The byte before the line end becomes an End Byte"),
        switch(Field::LINE_END_TO_LOOP, "Insert on the loop", "Puts the inserted line end in place of a detected one"),
        switch(Field::LINE_END_TO_RS232, "Insert on RS-232", "Adds the inserted line end after each End Byte"),
        code(Character::DetectFirst, "Detect first", "The first of two characters; NUL if there is only one"),
        code(Character::DetectLast, "Detect last", "The last or only character of a received line end"),
        code(Character::InsertFirst, "Insert first", "The first of two characters; NUL if there is only one"),
        code(Character::InsertLast, "Insert last", "The last or only character of an inserted line end"),
        choice(Field::NULLS, "Nulls after", "Gives a printer's carriage time to return", || {
            [(0, "None".to_owned())].into_iter().chain((1..=8).map(|count| (7 + count, count.to_string()))).collect()
        }),
    ]),
    ("Service requests", &[
        switch(Field::SERVICE_REQUESTS, "Request service", "Without this, none of the conditions below has any effect"),
        switch(Field::REQUEST_ON_DATA_ERROR, "On a data error", "A parity or frame error, an overrun or an overflow"),
        switch(Field::REQUEST_ON_OVERFLOW, "On an overflow", "Received data was lost"),
        switch(Field::REQUEST_ON_RECEIVE_FULL, "On a full receive buffer", "It holds 109 bytes"),
        switch(Field::REQUEST_ON_RECEIVE_NOT_EMPTY, "On received data", "The receive buffer is not empty"),
        switch(Field::REQUEST_ON_TRANSMIT_NOT_FULL, "On room to transmit", "The transmit buffer is not full"),
        switch(Field::REQUEST_ON_TRANSMIT_EMPTY, "On an empty transmit buffer", "Everything has been sent"),
        switch(Field::REQUEST_ON_KEY, "On the MSRQ key", "The key on top of the interface"),
        switch(Field::REQUEST_ON_AUTODISCONNECT, "On an autodisconnect", "RS-232 traffic has stopped until a clear"),
        switch(Field::REQUEST_ON_BREAK, "On a break", "The other device sent a break"),
    ]),
    ("Deleting and disconnecting", &[
        switch(Field::DELETE_DEL, "Delete DEL", "Drops code 127 from received data"),
        switch(Field::DELETE_NUL, "Delete NUL", "Drops code 0 from received data"),
        switch(Field::DELETE_CHOSEN, "Delete the chosen character", "Drops the character below from received data"),
        code(Character::Delete, "Chosen", "The character to drop"),
        switch(Field::bit(13, 2), "Disconnect without DSR", "Stops for good when Data Set Ready falls"),
        switch(Field::bit(13, 1), "Disconnect without carrier", "Stops for good when the carrier line falls"),
        switch(Field::bit(13, 0), "Disconnect without CTS", "Stops for good when Clear To Send falls"),
    ]),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_that_the_manual_uses_and_every_character_has_one_setting() {
        let mut seen = Registers { control: [0; 14], characters: [0; 12] };
        for setting in GROUPS.iter().flat_map(|(_, settings)| *settings) {
            match setting.kind {
                Kind::Switch(field) | Kind::Choice(field, _) => seen.control[field.register] += field.mask,
                Kind::Code(which) | Kind::Size(which) => seen.characters[which as usize] += 1,
            }
        }
        assert_eq!(seen.control, [13, 15, 7, 7, 15, 0, 15, 15, 15, 15, 15, 15, 15, 7]);
        assert_eq!(seen.characters, [1; 12]);
    }
}
