//! Serial numbers: checking them against a plan's pattern, and counting them up.

use crate::error::{Error, Result};

pub const PATTERN_HELP: &str = "# is a digit, @ a letter, ? any one character and * any run of them";
const LONGEST: usize = 200;

/// Gives the serial number without the spaces that a scanner may add.
pub fn check(serial: &str, pattern: &str) -> Result<String> {
    let serial = serial.trim();
    if serial.is_empty() {
        return Err(Error::input("Scan or type a serial number first."));
    }
    if serial.chars().count() > LONGEST || serial.contains(['\n', '\r', '\0']) {
        return Err(Error::input(format!("A serial number is one line of up to {LONGEST} characters. Scan it again.")));
    }
    if !pattern.is_empty() && !fits(serial, pattern) {
        return Err(Error::input(format!(
            "\"{serial}\" does not fit the serial pattern {pattern}, in which {PATTERN_HELP}. Scan it again."
        )));
    }
    Ok(serial.to_owned())
}

fn fits(serial: &str, pattern: &str) -> bool {
    let part = |sign: char| match sign {
        '#' => "[0-9]".to_owned(),
        '@' => "[A-Za-z]".to_owned(),
        '?' => ".".to_owned(),
        '*' => ".*".to_owned(),
        literal => regex_lite::escape(&literal.to_string()),
    };
    regex_lite::Regex::new(&format!("^{}$", pattern.chars().map(part).collect::<String>()))
        .is_ok_and(|regex| regex.is_match(serial))
}

/// Counts the last run of digits up by one, keeping its width.
pub fn following(serial: &str) -> String {
    let Some(last) = serial.rfind(|c: char| c.is_ascii_digit()) else { return format!("{serial}1") };
    let (head, tail) = serial.split_at(last + 1);
    let kept = head.trim_end_matches('9');
    let zeros = "0".repeat(head.len() - kept.len());
    match kept.chars().next_back().and_then(|c| c.to_digit(10)) {
        Some(digit) => format!("{}{}{zeros}{tail}", &kept[..kept.len() - 1], digit + 1),
        None => format!("{kept}1{zeros}{tail}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_the_whole_number_and_only_its_own_signs_are_special() {
        assert_eq!(check(" K.Ü-0042b\r\n", "K.Ü-####@").unwrap(), "K.Ü-0042b");
        for serial in ["KxÜ-0042b", "K.Ü-042b", "K.Ü-0042bb", ""] {
            assert!(check(serial, "K.Ü-####@").is_err(), "{serial}");
        }
        assert!(check("(anything", "(*").is_ok());
    }

    #[test]
    fn numbering_carries_and_keeps_the_rest() {
        for (serial, next) in [("SN-0099", "SN-0100"), ("Ü99-A", "Ü100-A"), ("A7B009", "A7B010"), ("lot", "lot1")] {
            assert_eq!(following(serial), next);
        }
    }
}
