//! A result, kept as the digits that the counter measured.

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    Hertz,
    Seconds,
    /// A ratio or a count.
    #[default]
    None,
}

impl Unit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Hertz => "Hz",
            Self::Seconds => "s",
            Self::None => "",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// Up to nine, the overflow digit first. Zero means that there is nothing to measure.
    digits: u32,
    /// The power of ten of the last digit.
    exponent: i32,
    pub unit: Unit,
}

impl Reading {
    /// The form is the only check that a reading has, so nothing in it is let pass.
    pub fn parse(line: &[u8]) -> Option<Self> {
        let (display, tail) = line.split_at_checked(10)?;
        let &[b'e' | b'E', sign @ (b'+' | b'-'), power @ b'0'..=b'9', first, second] = tail else { return None };
        let unit = match &[first, second] {
            b"Hz" => Unit::Hertz,
            b"s " => Unit::Seconds,
            b"  " => Unit::None,
            _ => return None,
        };
        let (whole, fraction) = str::from_utf8(display).ok()?.split_once('.')?;
        let digits = [whole.trim_start_matches(' '), fraction].concat();
        if whole.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let power = i32::from(power - b'0') * if sign == b'-' { -1 } else { 1 };
        Some(Self { digits: digits.parse().ok()?, exponent: power - fraction.len() as i32, unit })
    }

    /// In hertz or seconds; `None` is no signal.
    pub fn value(self) -> Option<f64> {
        self.decimal()?.parse().ok()
    }

    /// The value with exactly the digits measured, for a file.
    pub fn decimal(self) -> Option<String> {
        let power = if self.exponent > 0 { self.magnitude()? } else { self.magnitude().map(|_| 0)? };
        let (whole, fraction) = self.in_units_of(power);
        let point = if fraction.is_empty() { "" } else { "." };
        Some(format!("{whole}{point}{fraction}{}", if power == 0 { String::new() } else { format!("e{power}") }))
    }

    /// The power of ten of the first digit.
    fn magnitude(self) -> Option<i32> {
        Some(self.digits.checked_ilog10()? as i32 + self.exponent)
    }

    /// The digits before and after the point. `power` is not below the exponent.
    fn in_units_of(self, power: i32) -> (String, String) {
        let decimals = (power - self.exponent) as usize;
        let mut whole = format!("{:0width$}", self.digits, width = decimals + 1);
        let fraction = whole.split_off(whole.len() - decimals);
        (whole, fraction)
    }
}

/// Grouped in threes, with an SI prefix: `10.000 012 MHz`.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const PREFIXES: [&str; 9] = ["p", "n", "µ", "m", "", "k", "M", "G", "T"];
        let Some(magnitude) = self.magnitude() else { return f.write_str("No signal") };
        let natural = if self.unit == Unit::None { 0 } else { magnitude.div_euclid(3).clamp(-4, 4) };
        // A smaller prefix would need zeros that were not measured.
        let thousands = natural.max((self.exponent + 2).div_euclid(3));
        let (whole, fraction) = self.in_units_of(3 * thousands);
        for (index, digit) in whole.char_indices() {
            write!(f, "{}{digit}", if index > 0 && (whole.len() - index) % 3 == 0 { " " } else { "" })?;
        }
        for (index, digit) in fraction.char_indices() {
            write!(
                f,
                "{}{digit}",
                if index == 0 {
                    "."
                } else if index % 3 == 0 {
                    " "
                } else {
                    ""
                }
            )?;
        }
        let unit = [PREFIXES[(thousands + 4) as usize], self.unit.symbol()].concat();
        if unit.is_empty() { Ok(()) } else { write!(f, " {unit}") }
    }
}
