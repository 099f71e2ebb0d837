//! Opening and exporting the data logger's captures of 1 and 10 million samples.

use std::path::Path;
use std::time::{Duration, Instant};

use super::jobs::full_rate;
use super::{Report, process};
use crate::capture::csv::CsvStyle;
use crate::capture::{CaptureReader, Header, Recorder};
use crate::error::{Error, Result};
use crate::instruments::export::export;
use crate::instruments::sw500::INSTRUMENT;
use crate::instruments::sw500::capture::{Block, Ending, RunStart, read_runs};
use crate::instruments::sw500::protocol::Sample;
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::progress::Progress;

const MILLION: usize = 1_000_000;
/// As many as the worker gathers at this rate.
const BLOCK_ROWS: usize = 50;
/// The best time counts, since other work on the computer can only add to it.
const ROUNDS: usize = 3;

pub fn run(report: &mut Report) -> Result<()> {
    let folder = process::temporary_folder()?;
    let paths = [record(folder.path(), 1)?, record(folder.path(), 10)?];
    let size = std::fs::metadata(&paths[1]).map_err(|error| Error::reading(&paths[1], &error))?.len();
    report.figure("a capture of 10 million samples", size as f64 / 1e6, "MB");

    let opened = compare(report, "opening", &paths, |path, progress| {
        let runs = read_runs(&mut CaptureReader::open(path, progress)?)?;
        Ok(runs.iter().flat_map(|run| &run.quantities.all).map(|it| it.points.as_slice().len()).sum::<usize>())
    })?;
    report.at_least("  samples in the plot", (opened / MILLION) as f64, 10.0, "million");
    compare(report, "exporting as CSV", &paths, |path, progress| {
        export(path, &path.with_extension("csv"), CsvStyle::Comma, progress)
    })?;
    #[cfg(feature = "gui")]
    super::window::while_opening(report, &paths[1])?;
    Ok(())
}

fn record(folder: &Path, millions: usize) -> Result<std::path::PathBuf> {
    let (path, setup) = (folder.join(format!("{millions}.mcap")), full_rate()?);
    let recorder = Recorder::create(&path, &Header::new(INSTRUMENT.name, String::new(), true, jiff::Timestamp::now()))?;
    let time_s = |index: usize| setup.timing.seconds(index as _);
    let row = |index: usize| {
        let analog = [(20_000.0 * time_s(index).sin()) as i16, 0, 0];
        Row { time_s: time_s(index), reading: Reading::Sample(Sample { analog, ..Sample::default() }) }
    };
    recorder.write(Duration::ZERO, &RunStart { logged: None, setup: setup.clone() });
    for first in (0..millions * MILLION).step_by(BLOCK_ROWS) {
        let rows = (first..first + BLOCK_ROWS).map(row).collect();
        recorder.write(Duration::from_secs_f64(time_s(first)), &Block { rows });
    }
    recorder.write(Duration::from_secs_f64(time_s(millions * MILLION)), &Ending::Complete);
    recorder.finish().map(|()| path)
}

/// Gives what `work` made of the larger capture.
fn compare<T: Send>(
    report: &mut Report,
    what: &str,
    [small, large]: &[impl AsRef<Path> + Sync; 2],
    work: impl Fn(&Path, &Progress) -> Result<T> + Sync,
) -> Result<T> {
    let both = || -> Result<[Watched<T>; 2]> {
        Ok([watched(|progress| work(small.as_ref(), progress))?, watched(|progress| work(large.as_ref(), progress))?])
    };
    let [mut small, mut large] = both()?;
    for _ in 1..ROUNDS {
        let [small_again, large_again] = both()?;
        small.taken = small.taken.min(small_again.taken);
        large.taken = large.taken.min(large_again.taken);
        large.standstill = large.standstill.max(large_again.standstill);
    }
    report.figure(&format!("{what} 1 million"), small.taken.as_secs_f64(), "s");
    report.figure(&format!("{what} 10 million"), large.taken.as_secs_f64(), "s");
    report.at_most("  against 1 million", large.taken.div_duration_f64(small.taken), 12.0, "times");
    report.at_most("  longest standstill of its progress", large.standstill.as_secs_f64(), 1.0, "s");
    Ok(large.outcome)
}

struct Watched<T> {
    outcome: T,
    taken: Duration,
    standstill: Duration,
}

fn watched<T: Send>(work: impl FnOnce(&Progress) -> Result<T> + Send) -> Result<Watched<T>> {
    const GLANCE_INTERVAL: Duration = Duration::from_millis(5);
    let (progress, began) = (Progress::default(), Instant::now());
    std::thread::scope(|scope| {
        let task = scope.spawn(|| work(&progress));
        let (mut seen, mut moved_at, mut standstill) = (0.0, began, Duration::ZERO);
        while !task.is_finished() {
            std::thread::sleep(GLANCE_INTERVAL);
            standstill = standstill.max(moved_at.elapsed());
            if progress.fraction() > seen {
                (seen, moved_at) = (progress.fraction(), Instant::now());
            }
        }
        let outcome = task.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok(Watched { outcome, taken: began.elapsed(), standstill })
    })
}
