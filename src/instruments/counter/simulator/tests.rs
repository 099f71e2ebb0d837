use super::*;

struct Bench(Chain, Duration);

impl Bench {
    fn new(scenario: &str) -> Self {
        Self(Chain::scenario(scenario), Duration::ZERO)
    }

    /// Sends, and gives what comes back within so many milliseconds.
    fn exchange(&mut self, bytes: &[u8], milliseconds: u32) -> String {
        bytes.iter().for_each(|&byte| self.0.receive(byte, self.1));
        let mut heard = String::new();
        for _ in 0..milliseconds {
            self.1 += Duration::from_millis(1);
            heard.extend(self.0.transmit(self.1).map(char::from));
        }
        heard
    }
}

#[test]
fn a_lone_counter_answers_at_once_and_reports_errors_once() {
    let mut bench = Bench::new("no-signal");
    assert_eq!(bench.exchange(b"\xE9/\r\n", 20), "TF830\r\n");
    assert_eq!(bench.exchange(b"F8;S?\n", 20), "21\r\n");
    assert_eq!(bench.exchange(b"S?\n", 20), "00\r\n");
    assert_eq!(bench.exchange(b"M1;N?\n", 90), "");
    assert_eq!(bench.exchange(b"", 40), " 00000000.e+0  \r\n");
}

#[test]
fn every_result_goes_on_until_any_command() {
    let mut bench = Bench::new("single");
    assert_eq!(bench.exchange(b"F4;M1;E?\n", 350), " 012.50000e+0  \r\n".repeat(3));
    assert_eq!(bench.exchange(b" \n", 350), "");
    assert_eq!(bench.exchange(b"M3;N?\n", 10_050), "12.5000000e+0  \r\n");
}

#[test]
fn an_unread_response_fills_the_queue_until_the_counter_is_addressed_to_talk() {
    let mut bench = Bench::new("chain");
    assert_eq!(bench.exchange(b"\x02\x12b", 5), "\x06");
    assert_eq!(bench.exchange(b"I?\nF1;F1;F1;F1;F1;F2;S?\n", 50), "\x13");
    assert_eq!(bench.exchange(b"\x14A", 20), "");
    assert_eq!(bench.exchange(b"\x14B", 20), "TF830\r\n\x11");
    // The queue took sixteen bytes, which end in half a command.
    assert_eq!(bench.exchange(b"\x12B\nS?\n\x14B", 20), "\x0661\r\n");
}

#[test]
fn xoff_pauses_a_talker_and_udc_clears_it() {
    let mut bench = Bench::new("addressable");
    assert_eq!(bench.exchange(b"\x12AI?\n\x14A", 3), "\x06TF");
    assert_eq!(bench.exchange(b"\x13", 20), "");
    assert_eq!(bench.exchange(b"\x11", 2), "83");
    assert_eq!(bench.exchange(b"\x18\x14A", 20), "");
}

#[test]
fn lna_lasts_until_the_power_is_cycled() {
    let mut bench = Bench::new("single");
    assert_eq!(bench.exchange(b"\x04\x02\x12A\nI?\n", 20), "TF830\r\n");
    bench.0.act("power-cycle", bench.1);
    assert_eq!(bench.exchange(b"\x02\x12AI?\n", 20), "\x06");
}
