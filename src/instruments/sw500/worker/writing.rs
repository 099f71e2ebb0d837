//! Puts runs into the capture, and shows the owner the same.

use std::path::PathBuf;

use super::{Cx, Event, Sw500};
use crate::error::Result;
use crate::instruments::sw500::capture::{Block, Run, RunStart};
use crate::instruments::sw500::timeline::Row;
use crate::worker::Session;

pub fn open_capture(path: Option<PathBuf>, cx: &mut Cx) -> Result<PathBuf> {
    let path = path.map_or_else(|| cx.home().new_recording(Sw500::INSTRUMENT), Ok)?;
    cx.start_recording(Some(path.clone()))?;
    Ok(path)
}

pub fn start_run(start: RunStart, path: PathBuf, cx: &mut Cx) {
    cx.record(&start);
    cx.tell(Event::RunStarted(start, path));
}

pub fn add_rows(rows: Vec<Row>, cx: &mut Cx) {
    if !rows.is_empty() {
        let block = Block { rows };
        cx.record(&block);
        cx.tell(Event::Rows(block.rows));
    }
}

pub fn write_whole_run(run: Run, logged: Option<u32>, path: PathBuf, cx: &mut Cx) {
    start_run(RunStart { logged, setup: run.setup }, path, cx);
    add_rows(run.rows, cx);
    cx.record(&run.ending);
    cx.tell(Event::RunEnded(run.ending));
}

pub fn keep(trace: Run, cx: &mut Cx) -> Result<()> {
    let path = open_capture(None, cx)?;
    write_whole_run(trace, None, path, cx);
    cx.stop_recording().ok();
    Ok(())
}
