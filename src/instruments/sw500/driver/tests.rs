//! The driver against literal bytes from the manual.

use super::*;
use crate::bytes::sum;
use crate::instruments::sw500::protocol::{LINE, Levels, Mode, Resolution, Sample, Slope, TriggerSource};
use crate::instruments::sw500::sensors::Sensors;
use crate::simulation::script::Script;

type Step<'a> = (&'a [u8], &'a [u8]);
type Attempt<'a> = &'a dyn Fn(&mut Driver) -> Result<()>;

const IN_ROM: Step = (b"\x01", b"SW500i  1.0 ");
const IN_RAM: Step = (b"\x01", b"SW500i  1.0 RAM");
const WAKE: Step = (b"\x2C\x22", b"");
const EMPTY: Step = (b"\x26", b"\0\0\0");
const TWO_RUNS: Step = (b"\x26", b"\x04\x10\x02");

fn check<T>(steps: &[Step], exchange: impl FnOnce(&mut Driver) -> T) -> T {
    Script::check(LINE, steps, |wire| exchange(&mut Driver::new(wire)))
}

fn setup(channels: &str, rate_hz: f64) -> Setup {
    Setup::new(channels.parse().unwrap(), rate_hz, Sensors::default()).unwrap()
}

#[test]
fn a_sleeping_or_streaming_box_is_woken_and_stopped() {
    for first_reply in [&b""[..], b"\x10\x12\x30SW500i  1.0 RAM\x10"] {
        let found = check(&[(b"\x01", first_reply), WAKE, IN_RAM, WAKE], |driver| driver.greet()).unwrap();
        assert_eq!((found.version.as_str(), found.mode), ("1.0", Mode::Ram));
    }
}

#[test]
fn rom_mode_is_believed_only_when_said_twice() {
    assert_eq!(check(&[IN_ROM, IN_ROM], |driver| driver.mode()), Ok(Mode::Rom));
    assert_eq!(check(&[IN_ROM, IN_RAM], |driver| driver.mode()), Ok(Mode::Ram));
}

#[test]
fn a_record_is_sent_again_until_its_checksum_returns() {
    let command = b"\x02\x07\x00\x10\x00\x01\x02\x03\xE2";
    let steps: [Step; 6] = [
        (command, b"\xE3"),
        (command, b""),
        (&[1; 16], b"\x55SW500i  1.0 "),
        (command, b"\xE2"),
        (b"\x03", b"RAM code is running."),
        IN_RAM,
    ];
    check(&steps, |driver| driver.download(&command[1..], 1).and_then(|()| driver.execute())).unwrap();
    let refused = check(&[(&command[..], &b"\0"[..]); 5], |driver| driver.download(&command[1..], 9));
    assert!(refused.unwrap_err().to_string().contains("record 9"));
}

#[test]
fn a_run_starts_with_the_rate_before_the_trigger() {
    let mut setup =
        setup("b10,count1,count2", 50.0).with_trigger(TriggerSource::Analog(1), Slope::Rising, 0.5).unwrap();
    setup.sensors.rotary = Some(Resolution::Low);
    let commands = b"\x11\x08\x30\x12\0\0\0\x64\0\0\0\xC8\0\0\0\x13\x01\x01\x40\x00\x14\x01\x21";
    check(&[EMPTY, EMPTY, (commands, b"")], |driver| driver.start(&setup, BufferSize::Large)).unwrap();
}

#[test]
fn nothing_that_erases_is_sent_while_the_box_holds_runs() {
    let setup = setup("a", 10.0);
    let attempts: [Attempt; 5] = [
        &|driver| driver.start(&setup, BufferSize::Small),
        &|driver| driver.prepare_one_shots(&setup),
        &|driver| driver.one_shot(setup.channels).map(drop),
        &|driver| driver.arm(&setup),
        &|driver| driver.reset(),
    ];
    for attempt in attempts {
        // The first reply is damaged into "no runs".
        let steps = [(&b"\x26"[..], &b"\x04\x10\0"[..]), TWO_RUNS, IN_RAM, TWO_RUNS, TWO_RUNS];
        assert!(check(&steps, attempt).unwrap_err().to_string().contains("2 logged runs"));
    }
}

#[test]
fn runs_are_erased_only_if_they_are_those_that_were_saved() {
    let erase = |runs| move |driver: &mut Driver| driver.erase_logged_runs(BufferState { bytes: 0x410, runs });
    assert!(check(&[TWO_RUNS, TWO_RUNS], erase(1)).is_err());
    check(&[TWO_RUNS, TWO_RUNS, (b"\x25", b""), EMPTY, EMPTY], erase(2)).unwrap();
}

#[test]
fn a_one_shot_gives_a_sample_and_an_echo() {
    let steps = [EMPTY, EMPTY, (b"\x27", b"\x11\xC0\x00\x50\x16\xB6\0\0\0\0")];
    let records = check(&steps, |driver| driver.one_shot("c,motion".parse().unwrap())).unwrap();
    let sample = Sample { levels: Levels(1), analog: [0, 0, -16_384], counts: [0; 2] };
    assert_eq!(records, [Record::Sample(sample), Record::Echo { micros: 5814, tick: 0 }]);
}

#[test]
fn arming_clears_leftovers_stores_the_set_up_and_sends_the_box_to_sleep() {
    let setup = setup("a", 10.0);
    let state = setup.to_log_state().unwrap();
    let store = [&b"\x15"[..], &(state.len() as u16).to_be_bytes(), &state].concat();
    let leftovers: Step = (b"\x26", b"\0\x09\0");
    let configure: Step = (b"\x25\x11\x01\0\x12\0\x01\x86\xA0\0\0\0\x01\0\0\0\x13\0\0\0\0", b"");
    let steps = [leftovers, leftovers, configure, (&store, &[0xFF - sum(&state)]), (b"\x2B", b"")];
    check(&steps, |driver| driver.arm(&setup)).unwrap();
}

#[test]
fn the_log_state_is_read_with_or_without_its_undocumented_checksum() {
    let plain: Step = (b"\x16", b"\0\x02\x10\x20");
    for steps in [&[(&b"\x16"[..], &b"\0\x02\x10\x20\x32"[..])][..], &[plain, plain]] {
        assert_eq!(check(steps, |driver| driver.log_state()).unwrap(), b"\x10\x20");
    }
}

#[test]
fn a_bad_block_is_read_again_and_blocks_avoid_ending_at_1024() {
    let (first, second) = ([[1; 512].as_slice(), &[0]].concat(), [[2; 511].as_slice(), &[0xFE]].concat());
    let steps: [Step; 5] = [
        (b"\x2D\x00\x00\x02\x00", &first),
        (b"\x2D\x02\x00\x03\xFF", &second),
        (b"\x2D\x03\xFF\x04\x01", b"\x07\x09\x0F"),
        IN_RAM,
        (b"\x2D\x03\xFF\x04\x01", b"\x07\x08\x0F"),
    ];
    let mut fetch = Fetch::new(BufferState { bytes: 1025, runs: 1 });
    let buffer = check(&steps, |driver| std::iter::repeat_with(|| fetch.step(driver).unwrap()).flatten().next());
    assert_eq!(buffer, Some([&first[..512], &second[..511], &[7, 8]].concat()));
}
