//! The whole app: what it uses when idle, with five instruments live, and while a file opens.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{Report, median_ms, process};
use crate::analysis::points::Points;
use crate::error::Result;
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
    let before = process::resident_megabytes()?;
    report.at_most("memory without a graphics driver", before, 150.0, "MB");
    // Only the plots grow with time, each series up to a limit.
    let mut series = Points::keeping_at_most(1_000_000);
    series.extend((0..10_000_000).map(|index| [f64::from(index), 0.0]));
    let added = process::resident_megabytes()? - before;
    report.figure("a live series limited to a million points, after 10 million", added, "MB more");
    std::hint::black_box(series);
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
