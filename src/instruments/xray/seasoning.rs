//! The manual's table for bringing an idle tube back to full voltage, and when it is due.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::output::Output;

pub const STEPS: [Output; 10] = [
    Output { kv: 40.0, ma: 0.25 },
    Output { kv: 45.0, ma: 0.4 },
    Output { kv: 50.0, ma: 0.55 },
    Output { kv: 55.0, ma: 0.7 },
    Output { kv: 60.0, ma: 0.85 },
    Output { kv: 65.0, ma: 1.0 },
    Output { kv: 70.0, ma: 1.15 },
    Output { kv: 70.0, ma: 1.25 },
    Output { kv: 75.0, ma: 1.25 },
    Output { kv: 80.0, ma: 1.25 },
];

/// A pause shorter than this is part of one working day.
const OVERNIGHT_HOURS: i64 = 8;
/// A time server may set a clock that was right back by this much.
const CLOCK_SLACK: SignedDuration = SignedDuration::from_secs(10);
/// The start of 2025, before Ninepin. A clock without a battery starts earlier, at every boot.
const EARLIEST_DATE: Timestamp = Timestamp::constant(1_735_689_600, 0);

/// Named after how long the tube has been idle. A later one does all that an earlier one does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Schedule {
    /// Under 2 days: 3 s a step
    Daily,
    /// 2 to 30 days: 30 s a step
    Days,
    /// 1 to 3 months: 60 s a step
    Weeks,
    /// Longer, or not known: 5 min a step
    Months,
}

impl Schedule {
    pub const ALL: [Self; 4] = [Self::Daily, Self::Days, Self::Weeks, Self::Months];

    pub fn dwell(self) -> Duration {
        Duration::from_secs(match self {
            Self::Daily => 3,
            Self::Days => 30,
            Self::Weeks => 60,
            Self::Months => 300,
        })
    }

    /// As after `--idle`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Daily => "daily",
            Self::Days => "days",
            Self::Weeks => "weeks",
            Self::Months => "months",
        }
    }

    pub fn idle_time(self) -> &'static str {
        match self {
            Self::Daily => "Under 2 days",
            Self::Days => "2 to 30 days",
            Self::Weeks => "1 to 3 months",
            Self::Months => "Over 3 months",
        }
    }

    fn after_idle_hours(hours: i64) -> Option<Self> {
        match hours / 24 {
            _ if hours < OVERNIGHT_HOURS => None,
            ..2 => Some(Self::Daily),
            2..=30 => Some(Self::Days),
            31..=90 => Some(Self::Weeks),
            _ => Some(Self::Months),
        }
    }
}

/// What the log knows of one serial number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tube {
    pub last_ran: Option<Timestamp>,
    pub hours: f64,
    /// Seasoning that was due at its last run and has not been done: an exposure is no seasoning.
    pub skipped: Option<Schedule>,
}

impl Tube {
    /// `None` if it is seasoned.
    pub fn seasoning_due(&self, now: Timestamp) -> Option<Schedule> {
        // With no last run, or with a clock that is or was wrong, nothing is known.
        let believable = self.last_ran.filter(|last_ran| *last_ran >= EARLIEST_DATE);
        match believable.map(|last_ran| now.duration_since(last_ran)).filter(|idle| *idle >= -CLOCK_SLACK) {
            Some(idle) => Schedule::after_idle_hours(idle.as_hours()).max(self.skipped),
            None => Some(Schedule::Months),
        }
    }
}
