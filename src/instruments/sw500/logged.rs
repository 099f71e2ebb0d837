//! Turns a fetched buffer into the runs that were logged with the box's button.

use super::capture::{Ending, Run};
use super::protocol::{BufferSize, BufferState, Decoder, Record, Source};
use super::setup::Setup;
use super::timeline::Timeline;
use crate::error::{Error, Result};

/// What is waiting in the box.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Logged {
    pub state: BufferState,
    /// `None` if other software armed the box.
    pub setup: Option<Setup>,
}

pub fn count_text(runs: usize) -> String {
    format!("{runs} logged run{}", if runs == 1 { "" } else { "s" })
}

/// The bytes are known to be sound, so any that do not fit mean that `setup` is not theirs.
pub fn split(buffer: &[u8], setup: &Setup) -> Result<Vec<Run>> {
    let mismatch = |cause: &dyn std::fmt::Display| {
        Error::input(format!(
            "The logged runs do not fit the channels {} ({cause}). Nothing was erased. Fetch again with the channels that were logged.",
            setup.channels
        ))
    };
    let mut decoder = Decoder::new(setup.channels, setup.timing, Source::Log);
    decoder.feed(buffer).map_err(|damage| mismatch(&damage))?;
    let is_full = buffer.len() + setup.channels.sample_length().max(Record::ECHO_LENGTH) >= BufferSize::Large.bytes();
    if !decoder.is_between_records() && !is_full {
        return Err(mismatch(&"the last record is incomplete"));
    }
    decoder.cut();

    let records = decoder.take();
    let mut runs: Vec<Run> = Vec::new();
    for records in records.split_inclusive(|record| matches!(record, Record::State(state) if state.is_final())) {
        let mut timeline = Timeline::new(setup);
        records.iter().for_each(|&record| timeline.push(record));
        let ending = match records.last() {
            Some(Record::State(state)) if state.run_ended && !state.full => Ending::Stopped,
            Some(Record::State(state)) if state.full => Ending::BufferFull,
            _ if is_full => Ending::BufferFull,
            _ => Ending::Stopped,
        };
        let rows = timeline.take();
        // A full buffer and the end of its run may be reported apart.
        if !rows.is_empty() || runs.last().is_none_or(|before| before.ending != Ending::BufferFull) {
            runs.push(Run { setup: setup.clone(), rows, ending });
        }
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_RUNS: &[u8] = b"\x13\x40\0\x13\x40\x10\x22\0\0\x01\0\x68\x13\xC0\0\x23\0\0\0\x10\x62\x68";

    fn setup(channels: &str) -> Setup {
        Setup::new(channels.parse().unwrap(), 10.0, Default::default()).unwrap()
    }

    #[test]
    fn each_run_has_its_own_clock_and_ending() {
        let runs = split(TWO_RUNS, &setup("a,events1")).unwrap();
        let times: Vec<Vec<f64>> = runs.iter().map(|run| run.rows.iter().map(|row| row.time_s).collect()).collect();
        assert_eq!(times, [vec![0.0, 0.1, 0.0256], vec![0.0, 0.0016]]);
        assert_eq!([&runs[0].ending, &runs[1].ending], [&Ending::Stopped, &Ending::BufferFull]);
    }

    #[test]
    fn the_wrong_channels_are_refused_and_not_read_askew() {
        for channels in ["a", "a,b,events1", "events1", "a,b,c,count1,count2"] {
            assert!(split(TWO_RUNS, &setup(channels)).unwrap_err().to_string().contains("do not fit"), "{channels}");
        }
    }

    #[test]
    fn the_stored_set_up_of_version_1_still_reads() {
        let stored = Setup::from_log_state(include_bytes!("../../../tests/samples/sw500-log-state-v1.json")).unwrap();
        assert_eq!((stored.channels.to_string(), stored.timing.period_s()), ("a,b10".to_owned(), Some(0.1)));
        assert_eq!(stored.sensors.analog[0].value(2.0), 12.5);
        assert_eq!(Setup::from_log_state(b"\x00\x07DataStudio"), None);
    }

    #[test]
    fn a_stored_set_up_with_no_time_between_samples_is_not_believed() {
        let stored = include_str!("../../../tests/samples/sw500-log-state-v1.json");
        assert_eq!(Setup::from_log_state(stored.replace(":100000,", ":0,").as_bytes()), None);
    }
}
