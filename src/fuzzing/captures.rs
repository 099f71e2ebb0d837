//! Captures: the container, and then the messages inside a container that is sound.

use std::collections::HashMap;

use mcap::records::op;

use super::files::{study_log, study_traces};
use super::{Target, as_file, samples};
use crate::capture::CaptureReader;
use crate::capture::csv::CsvStyle;
use crate::instruments::export::export;
use crate::progress::Progress;

pub const TARGETS: &[Target] = &[
    Target { name: "capture", run: container, seeds: container_seeds },
    Target { name: "capture-messages", run: messages, seeds: message_seeds },
];

fn container(bytes: &[u8]) {
    if let Ok(mut reader) = CaptureReader::open(&as_file("capture.mcap", bytes), &Progress::default()) {
        while let Ok(Some(_)) = reader.next_message() {}
        reader.warning();
    }
}

/// Outside a chunk no checksum stands between a mutation and the records.
fn container_seeds() -> Vec<Vec<u8>> {
    samples(".mcap").into_iter().chain(message_seeds().iter().map(|lines| without_chunks(lines))).collect()
}

/// Takes a message a line: its topic, a space and its JSON.
fn messages(lines: &[u8]) {
    let path = as_file("capture.mcap", &without_chunks(lines));
    for extension in ["csv", "svg"] {
        export(&path, &path.with_extension(extension), CsvStyle::Semicolon, &Progress::default()).ok();
    }
    study_log(&path);
    study_traces(&path);
}

fn message_seeds() -> Vec<Vec<u8>> {
    const HPIL: &str = r#"/ninepin/header {"version":1,"instrument":"hpil","identity":"","simulated":true,"started_utc":"2026-01-01T00:00:00Z","written_by":""}
/hpil/data {"time_s":0.5,"sent":[72,13,10],"received":[]}
/ninepin/note {"time_s":1.0,"text":"a note"}
/hpil/data {"time_s":1.5,"sent":[],"received":[27,69,200]}"#;
    samples(".mcap").iter().map(|capture| first_messages(capture)).chain([HPIL.into()]).collect()
}

/// A few of each topic.
fn first_messages(capture: &[u8]) -> Vec<u8> {
    const OF_EACH_TOPIC: usize = 4;
    let mut counts: HashMap<String, usize> = HashMap::new();
    let mut lines = Vec::new();
    for message in mcap::MessageStream::new(capture).unwrap().map_while(Result::ok) {
        let count = counts.entry(message.channel.topic.clone()).or_default();
        *count += 1;
        if *count <= OF_EACH_TOPIC {
            lines.extend([message.channel.topic.as_bytes(), b" ", &message.data, b"\n"].concat());
        }
    }
    lines
}

fn without_chunks(lines: &[u8]) -> Vec<u8> {
    let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let mut capture = [mcap::MAGIC, &record(op::HEADER, &[&counted(b""), &counted(b"")])].concat();
    for (line, id) in lines.split(|&byte| byte == b'\n').zip(1..=u16::MAX) {
        let Some(space) = line.iter().position(|&byte| byte == b' ') else { continue };
        let (id, no_schema, sequence_and_times) = (id.to_le_bytes(), [0; 2], [0; 20]);
        let topic = counted(&line[..space]);
        capture.extend(record(op::CHANNEL, &[&id, &no_schema, &topic, &counted(b"json"), &counted(b"")]));
        capture.extend(record(op::MESSAGE, &[&id, &sequence_and_times, &line[space + 1..]]));
    }
    capture
}

fn record(opcode: u8, fields: &[&[u8]]) -> Vec<u8> {
    let body = fields.concat();
    [&[opcode][..], &(body.len() as u64).to_le_bytes(), &body].concat()
}
