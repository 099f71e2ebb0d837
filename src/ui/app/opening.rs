//! Finds the tab that suits a file.

use std::path::PathBuf;

use super::App;
use super::questions::Question;
use crate::capture::{self, CaptureReader};
use crate::error::{Error, Result};
use crate::files;
use crate::progress::Progress;
use crate::ui::TAB_KINDS;
use crate::ui::tab::TabKind;

impl App {
    /// Files that arrive together go to the tab that suits the first.
    pub(super) fn open_files(&mut self, paths: Vec<PathBuf>) -> Result<()> {
        let Some(first) = paths.first() else { return Ok(()) };
        std::fs::metadata(first).map_err(|error| Error::reading(first, &error))?;
        let extension = files::extension(first);
        let recorded_by = (extension == capture::EXTENSION)
            .then(|| CaptureReader::open(first, &Progress::default()))
            .transpose()?
            .map(|reader| reader.header.instrument);
        let suits = |kind: &&TabKind| {
            recorded_by
                .as_ref()
                .map_or(kind.extensions.contains(&extension.as_str()), |name| name == kind.instrument.name)
        };
        let kinds: Vec<&'static TabKind> = TAB_KINDS.iter().copied().filter(suits).collect();
        match (self.active.map(|index| self.tabs[index].kind).filter(suits), &kinds[..]) {
            (Some(kind), _) | (None, &[kind]) => self.open_in(kind, &paths),
            (None, []) => {
                return Err(Error::input(format!(
                    "Ninepin does not know what {} holds. It opens its own .mcap captures, test plans, and instruments' data files.",
                    files::name(first)
                )));
            }
            (None, _) => self.question = Some(Question::WhichInstrument(paths, kinds)),
        }
        Ok(())
    }

    pub(super) fn open_in(&mut self, kind: &'static TabKind, paths: &[PathBuf]) {
        let existing =
            self.active.into_iter().chain(0..self.tabs.len()).find(|&index| std::ptr::eq(self.tabs[index].kind, kind));
        let index = existing.unwrap_or_else(|| self.new_tab(kind));
        self.active = Some(index);
        self.shell.preferences.add_recent(&paths[0]);
        self.tabs[index].tab.open(paths, &mut self.shell);
    }
}
