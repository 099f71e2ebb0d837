//! Reading files for the views, off the window's thread.

use std::path::PathBuf;

use egui::Ui;

use crate::capture::{self, CaptureReader};
use crate::error::{Error, Result};
use crate::files;
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::monitor::{Baseline, History};
use crate::instruments::tdr::soil::Reading;
use crate::instruments::tdr::{INSTRUMENT, import};
use crate::progress::Progress;
use crate::ui::file_prompt::FileRequest;
use crate::ui::widgets::{Action, Icon};

/// The command line takes any number.
const MOST_CURVES: usize = 5000;
const MOST_POINTS: usize = 20_000_000;

pub enum Content {
    /// A recording to step through, which the trace view reads.
    Traces(PathBuf),
    Watch(PathBuf, Box<History>, bool),
    Curves(Vec<Curve>),
}

pub struct Opened {
    pub content: Content,
    pub warnings: Vec<String>,
}

/// `as_curves` reads a plain capture as other files are read.
pub fn open(paths: &[PathBuf], as_curves: bool, progress: &Progress) -> Result<Opened> {
    if let [path] = paths
        && files::extension(path) == capture::EXTENSION
    {
        let mut reader = CaptureReader::open_for(INSTRUMENT.name, path, progress)?;
        let first = reader.next_message()?;
        let is_soil = first.as_ref().is_some_and(|first| matches!(first.decode::<Reading>(), Ok(Some(_))));
        if let Some(baseline) =
            first.map(|first| first.decode::<Baseline>()).transpose()?.flatten().filter(|_| !as_curves)
        {
            let history = Box::new(History::read(baseline, &mut reader)?);
            let content = Content::Watch(path.clone(), history, reader.header.simulated);
            return Ok(Opened { content, warnings: reader.warning().into_iter().collect() });
        } else if !is_soil && !as_curves {
            return Ok(Opened { content: Content::Traces(path.clone()), warnings: Vec::new() });
        }
    }
    read_curves(paths, progress)
}

fn read_curves(paths: &[PathBuf], progress: &Progress) -> Result<Opened> {
    let (mut curves, mut problems, mut points, mut left_out) = (Vec::new(), Vec::new(), 0, 0);
    for (index, path) in paths.iter().enumerate() {
        let outcome = import::read(path, 1.0, progress, &mut |curve| match curve {
            Ok(curve) if curves.len() < MOST_CURVES && points < MOST_POINTS => {
                points += curve.profile.rho.len();
                curves.push(curve);
            }
            Ok(_) => left_out += 1,
            Err(problem) => problems.push(problem),
        });
        problems.extend(outcome.err());
        progress.report((index + 1) as f32 / paths.len() as f32)?;
    }
    if curves.is_empty() {
        return Err(problems.into_iter().next().unwrap_or_else(|| Error::input("These files hold no traces.")));
    }
    let mut warnings: Vec<String> = problems.iter().take(2).map(Error::to_string).collect();
    warnings.extend((problems.len() > 2).then(|| format!("{} more traces or files were skipped.", problems.len() - 2)));
    warnings.extend((left_out > 0).then(|| {
        format!(
            "Only the first {} traces are shown, and {left_out} are not. The command line reads them all.",
            curves.len()
        )
    }));
    Ok(Opened { content: Content::Curves(curves), warnings })
}

/// The request for the files, once the button is clicked.
pub fn button_ui(ui: &mut Ui) -> Option<FileRequest> {
    let open = Action::new(Icon::FolderOpen, "Open files", "Captures, Campbell files, or CSV of distance and ρ");
    open.wide().clicked(ui).then(|| FileRequest::open("Open traces", import::EXTENSIONS).several())
}
