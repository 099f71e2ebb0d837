use std::path::Path;
use std::time::Duration;

use super::*;
use crate::progress::Progress;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Sample(u32);

impl Record for Sample {
    const TOPIC: &'static str = "/test/sample";
    const SCHEMA: &'static str = r#"{"type":"integer"}"#;
}

fn header() -> Header {
    Header::new("test", "A meter".into(), true, "2026-01-02T03:04:05Z".parse().unwrap())
}

fn record(path: &Path, header: &Header) -> Vec<u8> {
    let recorder = Recorder::create(path, header).unwrap();
    for number in 0..5 {
        recorder.write(Duration::from_secs(number.into()), &Sample(1000 + number));
    }
    recorder.write(Duration::from_secs(5), &Note { time_s: 5.0, text: "flexed".into() });
    recorder.finish().unwrap();
    std::fs::read(path).unwrap()
}

fn read(path: &Path) -> crate::error::Result<(Vec<u32>, CaptureReader)> {
    let mut reader = CaptureReader::open(path, &Progress::default())?;
    let mut numbers = Vec::new();
    while let Some(Sample(number)) = reader.next_record()? {
        numbers.push(number);
    }
    Ok((numbers, reader))
}

#[test]
fn a_capture_reads_back_whole_and_has_a_summary() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = record(file.path(), &header());
    let (numbers, reader) = read(file.path()).unwrap();
    assert_eq!(numbers, [1000, 1001, 1002, 1003, 1004]);
    assert_eq!((&reader.header, reader.notes[0].text.as_str(), reader.warning()), (&header(), "flexed", None));
    let summary = mcap::Summary::read(&bytes).unwrap().unwrap();
    assert_eq!((summary.channels.len(), summary.stats.unwrap().message_count), (3, 7));
}

#[test]
fn a_capture_cut_at_any_byte_opens_with_all_that_came_before() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = record(file.path(), &header());
    let end_of =
        |text: &str| bytes.windows(text.len()).position(|window| window == text.as_bytes()).unwrap() + text.len();
    for length in end_of(concat!(env!("CARGO_PKG_VERSION"), "\"}"))..=end_of("flexed") {
        std::fs::write(file.path(), &bytes[..length]).unwrap();
        let (numbers, reader) = read(file.path()).unwrap();
        let whole: Vec<u32> = (1000..1005).filter(|number| end_of(&number.to_string()) <= length).collect();
        assert_eq!(numbers, whole, "cut at {length}");
        assert!(reader.warning().unwrap().contains("was not closed"));
    }
}

#[test]
fn a_changed_byte_never_gives_a_wrong_value_or_a_silent_loss() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = record(file.path(), &header());
    for index in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[index] ^= 0x41;
        std::fs::write(file.path(), damaged).unwrap();
        if let Ok((numbers, reader)) = read(file.path()) {
            assert!([1000, 1001, 1002, 1003, 1004].starts_with(&numbers), "byte {index}");
            assert!(numbers.len() == 5 || reader.warning().is_some(), "byte {index}");
        }
    }
}

#[test]
fn a_newer_or_foreign_file_is_refused_with_the_reason() {
    let file = tempfile::NamedTempFile::new().unwrap();
    record(file.path(), &Header { version: 2, ..header() });
    assert!(read(file.path()).err().unwrap().to_string().contains("newer Ninepin"));
    std::fs::write(file.path(), "distance,rho\n1,2\n").unwrap();
    assert!(read(file.path()).err().unwrap().to_string().contains("not a Ninepin capture"));
}
