//! Quantities as people type and read them: `10m`, `33 ft`, `0,5 s`, `2%`.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

pub const METRES_PER_FOOT: f64 = 0.3048;
/// In a vacuum, in metres a second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LengthUnit {
    #[default]
    Metres,
    Feet,
}

impl LengthUnit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Metres => "m",
            Self::Feet => "ft",
        }
    }

    /// The length of one unit.
    pub fn metres(self) -> f64 {
        match self {
            Self::Metres => 1.0,
            Self::Feet => METRES_PER_FOOT,
        }
    }

    pub fn format(self, metres: f64, decimals: usize) -> String {
        format!("{} {}", fixed(metres / self.metres(), decimals), self.symbol())
    }
}

/// A number to so many decimals, never "-0.0".
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(digits) if digits.bytes().all(|b| b == b'0' || b == b'.') => digits.to_owned(),
        _ => text,
    }
}

/// Drops the digits that are only the noise of floating point.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}

/// The power of ten of the first digit; 0 for a number that has none, such as zero or infinity.
pub fn magnitude(value: f64) -> i32 {
    if value.is_normal() { value.abs().log10().floor() as i32 } else { 0 }
}

/// In the computer's time zone, to the second.
pub fn local_time(time: jiff::Timestamp) -> String {
    time.to_zoned(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S").to_string()
}

/// `1:05` or `2:01:05`.
pub fn clock_time(duration: Duration) -> String {
    let seconds = duration.as_secs();
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

/// A finite number with a decimal point or comma. `1,000` could be either and is refused.
pub fn parse_number(text: &str) -> Result<f64> {
    let text = text.trim();
    if let Some((whole, rest)) = text.trim_start_matches(['-', '+']).split_once(',')
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
    {
        return Err(Error::input(format!(
            "\"{text}\" can be read in two ways. Write {whole}{rest} or {whole}.{rest}."
        )));
    }
    let number = text.replace(',', ".").replace('\u{2212}', "-").parse::<f64>();
    number.ok().filter(|value| value.is_finite()).ok_or_else(|| Error::input(format!("\"{text}\" is not a number.")))
}

/// A number and one of `units` (lower case, each with its factor).
pub fn parse_quantity(text: &str, units: &[(&str, f64)], example: &str) -> Result<f64> {
    let lower = text.trim().to_lowercase();
    let unit_start = lower.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    let (number, unit) = lower.split_at(unit_start);
    match units.iter().find(|(name, _)| *name == unit.trim()) {
        Some((_, factor)) if !number.is_empty() => Some(parse_number(number)? * factor)
            .filter(|value| value.abs() < 1e300)
            .ok_or_else(|| Error::input(format!("\"{}\" is too large.", text.trim()))),
        _ => Err(Error::input(format!("\"{}\" needs a number and its unit, such as {example}.", text.trim()))),
    }
}

/// In metres.
pub fn parse_length(text: &str) -> Result<f64> {
    const FOOT: f64 = METRES_PER_FOOT;
    const UNITS: &[(&str, f64)] = &[
        ("m", 1.0),
        ("metres", 1.0),
        ("meters", 1.0),
        ("cm", 0.01),
        ("mm", 0.001),
        ("km", 1000.0),
        ("ft", FOOT),
        ("feet", FOOT),
        ("in", 0.0254),
    ];
    parse_quantity(text, UNITS, "10m or 33ft")
}

pub fn parse_duration(text: &str) -> Result<Duration> {
    const UNITS: &[(&str, f64)] = &[
        ("us", 1e-6),
        ("µs", 1e-6),
        ("ms", 1e-3),
        ("s", 1.0),
        ("sec", 1.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
    ];
    const TEN_YEARS: f64 = 3653.0 * 86_400.0;
    let seconds = parse_quantity(text, UNITS, "500ms, 2s or 5min")?;
    if !(0.0..=TEN_YEARS).contains(&seconds) {
        return Err(Error::input(format!("\"{}\" must be between zero and ten years.", text.trim())));
    }
    Ok(Duration::from_nanos((seconds * 1e9).round() as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_read_as_people_type_them() {
        for (text, metres) in [
            ("10m", 10.0),
            (" 10 M ", 10.0),
            ("2,5m", 2.5),
            ("0,125 m", 0.125),
            ("100ft", 30.48),
            ("-50cm", -0.5),
            ("1e3mm", 1.0),
        ] {
            assert!((parse_length(text).unwrap() - metres).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn a_missing_unit_or_an_ambiguous_comma_is_refused_with_the_fix() {
        assert!(parse_length("10").unwrap_err().to_string().contains("10m or 33ft"));
        assert!(parse_length("1,000ft").unwrap_err().to_string().contains("1000 or 1.000"));
        for text in ["", "m", "nanm", "1e999m", "ü"] {
            assert!(parse_length(text).is_err(), "{text}");
        }
    }

    #[test]
    fn durations_are_exact_and_bounded() {
        assert_eq!(parse_duration("100ms").unwrap(), Duration::from_millis(100));
        assert_eq!(parse_duration("5min").unwrap(), Duration::from_secs(300));
        assert!(parse_duration("-1s").is_err());
        assert!(parse_duration("1e30s").is_err());
    }

    #[test]
    fn every_number_has_a_magnitude() {
        assert_eq!([999.0, -1000.0, 0.05, 1e300].map(magnitude), [2, 3, -2, 300]);
        assert_eq!([0.0, f64::INFINITY, f64::NAN].map(magnitude), [0; 3]);
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!(fixed(-0.004, 2), "0.00");
        assert_eq!(fixed(-0.006, 2), "-0.01");
    }
}
