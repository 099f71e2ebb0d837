//! The whole app: what it uses when idle, with five instruments live, over a week, and while a file opens.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{Report, median_ms, process};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments;
use crate::ui::benchmark::window::{Headless, Scene, watch_real};

const SETTLING: Duration = Duration::from_secs(3);
const WATCHING: Duration = Duration::from_secs(10);

struct Usage {
    frames: f64,
    core_percent: f64,
    megabytes: f64,
}

fn usage(scene: Scene) -> Result<Usage> {
    watch_real(scene, process::temporary_folder()?.path(), |frames| {
        std::thread::sleep(SETTLING);
        let (began, frames_before, time_before) = (Instant::now(), frames(), process::processor_time()?);
        std::thread::sleep(WATCHING);
        Ok(Usage {
            frames: (frames() - frames_before) as f64,
            core_percent: 100.0 * (process::processor_time()? - time_before).div_duration_f64(began.elapsed()),
            megabytes: process::resident_megabytes()?,
        })
    })?
}

pub fn idle(report: &mut Report, scene: Scene) -> Result<()> {
    let usage = usage(scene)?;
    report.at_most("frames in 10 s", usage.frames, 0.0, "");
    report.at_most("processor", usage.core_percent, 1.0, "% of a core");
    report.figure("memory with the graphics driver", usage.megabytes, "MB");
    Ok(())
}

pub fn live(report: &mut Report) -> Result<()> {
    let usage = usage(Scene::Live)?;
    report.figure("frames", usage.frames / WATCHING.as_secs_f64(), "a second");
    report.figure("processor, with the simulators and the graphics driver", usage.core_percent, "% of a core");
    report.figure("memory with the graphics driver", usage.megabytes, "MB");
    Ok(())
}

pub fn headless(report: &mut Report) -> Result<()> {
    const STAY: Duration = Duration::from_secs(2);
    let home = process::temporary_folder()?;
    let mut app = Headless::new(Scene::Live, home.path());
    report.figure("a frame with five instruments live", median_ms(app.tour(STAY)), "ms");
    report.at_most("memory without a graphics driver", process::resident_megabytes()?, 150.0, "MB");
    Ok(())
}

/// Five instruments record for a week of virtual time, while the tabs are shown in turn.
pub fn for_a_week(report: &mut Report) -> Result<()> {
    const STEP: Duration = Duration::from_secs(120);
    const STEPS_A_DAY: usize = 720;
    /// For connecting, and for the presses of Record to arrive.
    const STARTING_STEPS: usize = 30;
    const STEPS_ON_A_TAB: usize = 12;
    const STUCK_AFTER: Duration = Duration::from_secs(60);
    let home = process::temporary_folder()?;
    let (clocks, steps): (Vec<_>, Vec<_>) = instruments::ALL.iter().map(|_| Clock::in_steps(STEP)).unzip();
    let mut app = Headless::recording(clocks, home.path());
    for _ in 0..STARTING_STEPS {
        steps.iter().for_each(|step| _ = step.recv_timeout(Duration::from_millis(200)));
        app.keep_recording();
    }
    let mut peaks = Vec::new();
    for day in 1..=7 {
        let mut peak: f64 = 0.0;
        for index in 0..STEPS_A_DAY {
            let all_went_on = steps.iter().all(|step| step.recv_timeout(STUCK_AFTER).is_ok());
            if !all_went_on || index % STEPS_ON_A_TAB == 0 && !app.keep_recording() {
                return Err(Error::instrument("A recording has ended."));
            }
            app.draw();
            peak = peak.max(process::resident_megabytes()?);
        }
        report.figure(&format!("most memory on day {day}"), peak, "MB");
        peaks.push(peak);
    }
    report.at_most("most memory in the week", peaks.into_iter().fold(0.0, f64::max), 150.0, "MB");
    let recordings = home.path().join("recordings").read_dir().into_iter().flatten().flatten();
    let bytes: u64 = recordings.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
    report.figure("recorded", bytes as f64 / 1e9, "GB");
    Ok(())
}

pub fn while_opening(report: &mut Report, capture: &Path) -> Result<()> {
    let home = process::temporary_folder()?;
    let mut app = Headless::new(Scene::Unconnected, home.path());
    app.tour(Duration::ZERO);
    let costs = app.open(capture);
    let longest = costs.iter().max().copied().unwrap_or_default();
    let what = format!("longest of the window's {} frames while it opens 10 million", costs.len());
    report.at_most(&what, 1e3 * longest.as_secs_f64(), 100.0, "ms");
    Ok(())
}
