//! One short piece of each task.

use std::path::PathBuf;
use std::time::Duration;

use super::writing::{open_capture, write_whole_run};
use super::{Cx, Event, Fetched, Sw500, Task, Watch};
use crate::bytes::hex;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::sw500::acquisition::{Acquisition, POLL_INTERVAL, Phase};
use crate::instruments::sw500::capture::{Ending, RawBuffer, Run};
use crate::instruments::sw500::driver::{Driver, Fetch};
use crate::instruments::sw500::logged;
use crate::instruments::sw500::protocol::{BufferSize, Mode, Record};
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::timeline::{Reading, Row};

/// How often an idle box is asked whether it has been switched off and on.
const CHECK_INTERVAL: Duration = Duration::from_secs(3);
const BLOCK_INTERVAL: Duration = Duration::from_millis(80);
const METER_INTERVAL: Duration = Duration::from_millis(200);
/// Two such traces of one channel cross the line in less than two seconds.
const TRACE_SAMPLES: usize = 512;

impl Sw500 {
    /// Gives the time until the next step.
    pub(super) fn step(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Option<Duration>> {
        let pause = match self.task {
            Task::Armed => return Ok(None),
            Task::Idle | Task::NeedsFirmware => self.step_idle(driver, cx),
            Task::Download { .. } => self.step_download(driver, cx),
            Task::Record(_) => self.step_run(driver, cx),
            Task::Burst { .. } => self.step_burst(driver, cx),
            Task::Meter => self.step_meter(driver, cx),
            Task::Fetch { .. } => self.step_fetch(driver, cx),
        };
        // What the box refused once, it would refuse for ever.
        if pause.as_ref().is_err_and(|error| matches!(error.kind, ErrorKind::Input | ErrorKind::Instrument)) {
            self.watch = None;
            self.task = if let Task::Download { .. } = self.task { Task::NeedsFirmware } else { Task::Idle };
        }
        pause.map(Some)
    }

    fn step_idle(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        if let (Task::Idle, Some(watch)) = (&self.task, self.watch.clone()) {
            return self.begin_watching(watch, driver).map(|()| Duration::ZERO);
        }
        if let Some(wait) = (self.checked_at + CHECK_INTERVAL).checked_sub(driver.now()).filter(|wait| !wait.is_zero())
        {
            return Ok(wait);
        }
        match (driver.mode()?, &self.task) {
            (Mode::Rom, Task::Idle) => self.task = self.first_task_in_rom(cx),
            (Mode::Rom, _) => {}
            // Another box may have taken this one's place on the cable.
            (Mode::Ram, _) => self.task = self.survey(driver, cx).map(|_| Task::Idle)?,
        }
        self.checked_at = driver.now();
        Ok(Duration::ZERO)
    }

    fn begin_watching(&mut self, watch: Watch, driver: &mut Driver) -> Result<()> {
        self.task = match watch {
            Watch::Meter(setup) => {
                self.free_inputs(&setup, driver)?;
                driver.prepare_one_shots(&setup)?;
                Task::Meter
            }
            Watch::Scope(setup) | Watch::SingleShot(setup) => {
                let fitting = (BufferSize::Small.bytes() * 9 / 10 / setup.channels.sample_length()).min(TRACE_SAMPLES);
                let acquisition = Acquisition::start(driver, setup, Limit::Samples(fitting as u64), BufferSize::Small)?;
                Task::Burst { acquisition: Box::new(acquisition), began: driver.now() }
            }
        };
        Ok(())
    }

    fn step_download(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        let Task::Download { firmware, next } = &mut self.task else { return Ok(Duration::ZERO) };
        if let Some(record) = firmware.records.get(*next) {
            *next += 1;
            driver.download(record, *next)?;
            cx.show(Event::Progress(*next as f32 / firmware.records.len() as f32));
        } else {
            driver.execute()?;
            firmware.remember(cx.home()).unwrap_or_else(|error| cx.report(error));
            (self.task, self.checked_at) = (Task::Idle, driver.now());
        }
        Ok(Duration::ZERO)
    }

    fn step_run(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        let Task::Record(acquisition) = &mut self.task else { return Ok(Duration::ZERO) };
        if !cx.is_recording() {
            // The disk has failed: going on would look like recording.
            acquisition.stop(driver)?;
        }
        let (ending, phase) = (acquisition.step(driver)?, acquisition.phase);
        if let Some(ending) = ending {
            self.end_run(ending, cx);
            self.checked_at = driver.now();
        } else if cx.now() - self.written_at >= BLOCK_INTERVAL {
            self.write_rows(cx);
            if let Phase::Draining(read, total @ 1..) = phase {
                cx.show(Event::Progress(read as f32 / total as f32));
            }
        }
        Ok(POLL_INTERVAL)
    }

    fn step_burst(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        let Task::Burst { acquisition, .. } = &mut self.task else { return Ok(Duration::ZERO) };
        let Some(ending) = acquisition.step(driver)? else { return Ok(POLL_INTERVAL) };
        // A damaged trace is not shown: the next one is a second away.
        if matches!(ending, Ending::Complete | Ending::BufferFull) {
            let trace =
                Run { setup: acquisition.setup.clone(), rows: acquisition.take_rows(), ending: Ending::Complete };
            match self.watch.take_if(|watch| matches!(watch, Watch::SingleShot(_))) {
                Some(_) => cx.tell(Event::Trace(trace)),
                None => cx.show(Event::Trace(trace)),
            }
        }
        self.task = Task::Idle;
        Ok(Duration::ZERO)
    }

    fn step_meter(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        let Some(Watch::Meter(setup)) = &self.watch else { return Ok(METER_INTERVAL) };
        let readings = driver.one_shot(setup.channels)?.into_iter().filter_map(|record| match record {
            Record::Sample(sample) => Some(Reading::Sample(sample)),
            Record::Echo { micros, .. } => Some(Reading::Echo { micros }),
            _ => None,
        });
        let time_s = cx.now().as_secs_f64();
        cx.show(Event::Reading(setup.channels, readings.map(|reading| Row { time_s, reading }).collect()));
        Ok(METER_INTERVAL)
    }

    fn step_fetch(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Duration> {
        let Task::Fetch { fetch, setup, path } = &mut self.task else { return Ok(Duration::ZERO) };
        match fetch.step(driver)? {
            None => cx.show(Event::Progress(fetch.fraction())),
            Some(buffer) => {
                let fetched = save(&buffer, fetch, setup, path.take(), cx)?;
                (self.saved, self.task) = (Some(fetch.state), Task::Idle);
                cx.tell(Event::Fetched(fetched));
            }
        }
        Ok(Duration::ZERO)
    }
}

/// `Ok` means that the runs are on the disk.
fn save(buffer: &[u8], fetch: &Fetch, setup: &Setup, path: Option<PathBuf>, cx: &mut Cx) -> Result<Fetched> {
    let runs = logged::split(buffer, setup)?;
    let (count, reported) = (runs.len(), fetch.state.runs);
    let warnings = [
        runs.iter().any(|run| run.ending == Ending::BufferFull).then(|| {
            "The box's buffer became full, which ended the last run. Everything up to then is kept.".to_owned()
        }),
        (count != usize::from(reported)).then(|| {
            format!("The box reported {}, but its buffer divides into {count}.", logged::count_text(reported.into()))
        }),
    ];
    let path = open_capture(path, cx)?;
    cx.record(&RawBuffer { hex: hex(buffer) });
    for (number, run) in (1..).zip(runs) {
        write_whole_run(run, Some(number), path.clone(), cx);
    }
    if !cx.is_recording() || cx.stop_recording().is_err() {
        return Err(Error::input("The logged runs could not be saved. They are still in the box."));
    }
    Ok(Fetched {
        path,
        runs: count,
        repeated_blocks: fetch.failures,
        warnings: warnings.into_iter().flatten().collect(),
    })
}
