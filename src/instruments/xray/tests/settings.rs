//! Limits, scales and the seasoning table.

use jiff::{SignedDuration, Timestamp};

use crate::instruments::xray::output::{Counts, Limits, Output, Scale};
use crate::instruments::xray::seasoning::{Schedule, Tube};

fn counts(replies: [u16; 2], kv: f64, ma: f64) -> Option<[u16; 2]> {
    let counts = Scale::from_replies(replies[0], replies[1]).unwrap().counts(Output { kv, ma }, Limits::RATING);
    counts.ok().map(|Counts { voltage, current }| [voltage, current])
}

#[test]
fn setpoints_are_rounded_down_and_the_rating_goes_as_3685() {
    assert_eq!(counts([8889, 1388], 50.0, 0.5), Some([2303, 1475]));
    assert_eq!(counts([8889, 1388], 80.0, 1.25), Some([3685, 3685]));
    assert_eq!(counts([8889, 2220], 50.0, 2.0), Some([2303, 3685]));
    assert_eq!(counts([7000, 1250], 35.0, 1.25), Some([1842, 3685]));
}

#[test]
fn a_value_out_of_range_is_refused_not_clamped() {
    for (kv, ma) in [(80.01, 0.5), (50.0, 1.26), (0.0, 0.5), (50.0, -1.0), (f64::NAN, 0.5), (50.0, f64::INFINITY)] {
        assert_eq!(counts([8889, 1388], kv, ma), None, "{kv} kV, {ma} mA");
    }
    assert_eq!(counts([8889, 2220], 80.0, 1.26), None);
    assert_eq!(counts([10_000, 2220], 81.0, 0.5), None);
    assert_eq!(counts([7000, 1250], 71.0, 0.5), None);
    assert!(Scale::from_replies(0, 1388).is_err());
}

#[test]
fn a_site_limit_above_the_rating_does_not_lift_it() {
    let generous = Limits { kv: 200.0, ma: 9.0, watts: 900.0 };
    assert!(generous.check(Output { kv: 80.0, ma: 1.3 }).unwrap_err().to_string().contains("rating of 100 W"));
    assert!(generous.validate().is_err());
}

#[test]
fn the_schedule_follows_the_idle_time() {
    let now = Timestamp::now();
    let due =
        |hours| Tube { last_ran: Some(now - SignedDuration::from_hours(hours)), ..Tube::default() }.seasoning_due(now);
    assert_eq!([due(1), due(16), due(47)], [None, Some(Schedule::Daily), Some(Schedule::Daily)]);
    assert_eq!([due(48), due(30 * 24)], [Some(Schedule::Days); 2]);
    assert_eq!([due(31 * 24), due(90 * 24)], [Some(Schedule::Weeks); 2]);
    assert_eq!([due(92 * 24), due(-48), Tube::default().seasoning_due(now)], [Some(Schedule::Months); 3]);
    assert_eq!(Schedule::ALL.map(|schedule| schedule.dwell().as_secs()), [3, 30, 60, 300]);
}

#[test]
fn a_clock_that_is_or_was_wrong_asks_for_the_longest_seasoning() {
    let due = |last_ran: &str, now: &str| {
        Tube { last_ran: last_ran.parse().ok(), ..Tube::default() }.seasoning_due(now.parse().unwrap())
    };
    assert_eq!(due("2026-03-01T12:00:02Z", "2026-03-01T12:00:00Z"), None);
    // A Raspberry Pi resumes from the time that it last saved, or else from 1970.
    assert_eq!(due("2026-03-01T12:40:00Z", "2026-03-01T12:17:00Z"), Some(Schedule::Months));
    assert_eq!(due("1970-01-01T00:10:00Z", "1970-01-01T00:20:00Z"), Some(Schedule::Months));
}
