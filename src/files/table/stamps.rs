//! Time stamps in a text log, as loggers write them and as spreadsheets rewrite them.

use jiff::{Timestamp, civil, tz::TimeZone};

pub const SECONDS_PER_DAY: f64 = 86_400.0;

/// Turns one stamp after another into seconds.
///
/// Nothing tells which day `01/03/2026` is, and only differences matter: so unless a date is
/// ISO 8601, a new one is taken for the next day.
#[derive(Default)]
pub struct Stamps {
    days: u32,
    /// Its date as written, and its time of day.
    previous: Option<(String, f64)>,
}

impl Stamps {
    pub fn seconds(&mut self, stamp: &str) -> Option<f64> {
        if !stamp.contains(':') {
            return None;
        }
        let local = || stamp.parse::<civil::DateTime>().ok().and_then(|time| TimeZone::UTC.to_timestamp(time).ok());
        if let Some(time) = stamp.parse::<Timestamp>().ok().or_else(local) {
            return Some(time.as_duration().as_secs_f64());
        }
        let (date, time_s) = date_and_time(stamp)?;
        let is_new_day =
            |(earlier, earlier_s): (String, f64)| earlier != date || time_s < earlier_s - SECONDS_PER_DAY / 2.0;
        self.days += u32::from(self.previous.replace((date.to_owned(), time_s)).is_some_and(is_new_day));
        Some(f64::from(self.days) * SECONDS_PER_DAY + time_s)
    }
}

/// Of `1.3.2026 14:05`, `3/1/26 2:05:07 PM` or `14:05:07,5`. A bare `14:05` could be minutes.
fn date_and_time(stamp: &str) -> Option<(&str, f64)> {
    let (clock, half_day) = match stamp.split_at_checked(stamp.len().saturating_sub(2)) {
        Some((clock, half)) if half.eq_ignore_ascii_case("am") => (clock.trim_end(), Some(0)),
        Some((clock, half)) if half.eq_ignore_ascii_case("pm") => (clock.trim_end(), Some(12)),
        _ => (stamp, None),
    };
    let (date, clock) = clock.rsplit_once(' ').unwrap_or(("", clock));
    let (hours, minutes, seconds) = match clock.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [hours, minutes] if !date.is_empty() => (hours, minutes, "0"),
        _ => return None,
    };
    let (hours, minutes) = (hours.parse::<u16>().ok()?, minutes.parse::<u8>().ok()?);
    let hours = half_day.map_or(hours, |start| start + hours % 12);
    let seconds: f64 = seconds.replace(',', ".").parse().ok().filter(|seconds| (0.0..61.0).contains(seconds))?;
    Some((date, 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_interval_across_midnight() {
        for pair in [
            ["2026-02-28 23:59:00", "2026-03-01T00:01:00Z"],
            ["28.02.2026 23:59", "01.03.2026 00:01"],
            ["2/28/26 11:59:00 PM", "3/1/26 12:01:00 AM"],
            ["28 Feb 2026 11:59:30,5 am", "28 Feb 2026 12:01:30,5 pm"],
            ["23:59:00", "0:01:00"],
        ] {
            let mut stamps = Stamps::default();
            let [first, second] = pair.map(|stamp| stamps.seconds(stamp).unwrap());
            assert_eq!(second - first, 120.0, "{pair:?}");
        }
        assert_eq!(["14:05", "2026-03-01", "a:b:c"].map(|stamp| Stamps::default().seconds(stamp)), [None; 3]);
    }
}
