//! A capture as CSV: a row for each sample, edge and echo, in order of time.

use super::capture::{Block, RunStart};
use super::protocol::{ANALOG_NAMES, Sample};
use super::setup::Setup;
use super::timeline::{Reading, Row};
use crate::capture::CaptureReader;
use crate::capture::csv::{Cell, CsvWriter};
use crate::error::Result;

/// Stamped and clocked rows can arrive out of order by up to a period; this many wait to be sorted.
const SORTING_WINDOW: usize = 20_000;

/// All runs of a capture have one set-up.
pub fn write(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    let Some(mut run) = reader.next_record::<RunStart>()?.map(RunWriter::new) else { return csv.header(&["time_s"]) };
    csv.header(&column_names(&run.start).iter().map(String::as_str).collect::<Vec<_>>())?;
    while let Some(message) = reader.next_message()? {
        if let Some(Block { rows }) = message.decode()? {
            run.waiting.extend(rows);
            if run.waiting.len() > 2 * SORTING_WINDOW {
                run.write_all_but(SORTING_WINDOW, csv)?;
            }
        } else if let Some(start) = message.decode()? {
            std::mem::replace(&mut run, RunWriter::new(start)).write_all_but(0, csv)?;
        }
    }
    run.write_all_but(0, csv)
}

fn column_names(RunStart { setup, logged }: &RunStart) -> Vec<String> {
    let Setup { channels, sensors, .. } = setup;
    let letter = |channel: usize| ANALOG_NAMES[channel].to_lowercase();
    let mut names = vec!["time_s".to_owned()];
    names.extend(channels.selected_analog().map(|(channel, _)| format!("{}_v", letter(channel))));
    names.extend(channels.selected_counts().map(|channel| format!("count{}", channel + 1)));
    names.extend(sensors.calibrated(*channels).map(|(channel, sensor)| {
        let name = format!("{}_{}_{}", letter(channel), sensor.quantity, sensor.unit.replace('%', "percent"));
        name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_")
    }));
    let optional = [
        ("angle_rad", sensors.rotary.is_some()),
        ("digital1", channels.has_events()),
        ("digital2", channels.has_events()),
        ("distance_m", channels.motion),
        ("run", logged.is_some()),
    ];
    names.extend(optional.into_iter().filter(|(_, wanted)| *wanted).map(|(name, _)| name.to_owned()));
    names
}

struct RunWriter {
    start: RunStart,
    waiting: Vec<Row>,
    angle: f64,
}

impl RunWriter {
    fn new(start: RunStart) -> Self {
        Self { start, waiting: Vec::new(), angle: 0.0 }
    }

    fn write_all_but(&mut self, keep: usize, csv: &mut CsvWriter) -> Result<()> {
        self.waiting.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let kept = self.waiting.split_off(self.waiting.len() - keep);
        std::mem::replace(&mut self.waiting, kept).into_iter().try_for_each(|row| csv.row(&self.cells(row)))
    }

    fn cells(&mut self, Row { time_s, reading }: Row) -> Vec<Cell<'static>> {
        let mut cells = vec![Cell::Number(time_s)];
        match reading {
            Reading::Sample(sample) => cells.extend(self.sample_cells(sample)),
            _ => cells.extend(self.sample_cells(Sample::default()).iter().map(|_| Cell::Empty)),
        }
        let Setup { channels, sensors, .. } = &self.start.setup;
        if channels.has_events() {
            cells.extend([0, 1].map(|channel| match reading {
                Reading::Edge { levels } => Cell::Integer(levels.is_high(channel).into()),
                _ => Cell::Empty,
            }));
        }
        cells.extend(channels.motion.then(|| match reading {
            Reading::Echo { micros } => Cell::Fixed(sensors.distance_m(micros), 5),
            _ => Cell::Empty,
        }));
        cells.extend(self.start.logged.map(|number| Cell::Integer(number.into())));
        cells
    }

    fn sample_cells(&mut self, sample: Sample) -> Vec<Cell<'static>> {
        let Setup { channels, sensors, .. } = &self.start.setup;
        let volts = |channel: usize| channels.analog[channel].unwrap_or_default().volts(sample.analog[channel]);
        let mut cells: Vec<Cell> =
            channels.selected_analog().map(|(channel, _)| Cell::Fixed(volts(channel), 6)).collect();
        cells.extend(channels.selected_counts().map(|channel| Cell::Integer(sample.counts[channel].into())));
        cells.extend(
            sensors.calibrated(*channels).map(|(channel, sensor)| Cell::Fixed(sensor.value(volts(channel)), 6)),
        );
        if let Some(turn) = sensors.turn(sample.counts) {
            self.angle += turn;
            cells.push(Cell::Fixed(self.angle, 5));
        }
        cells
    }
}
