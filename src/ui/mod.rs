//! The window. Only this module knows egui.

mod app;
pub mod benchmark;
mod cable;
mod connection;
mod console;
mod counter;
mod file_prompt;
mod follower;
mod hpil;
mod identify;
mod launch;
mod notices;
mod plot;
mod problem_report;
mod recording;
mod settings;
mod shell;
mod start_page;
mod sw500;
mod tab;
mod task;
mod tdr;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod theme;
mod top_bar;
#[cfg(test)]
mod tour;
mod widgets;
mod xray;

pub use launch::run;

static TAB_KINDS: &[&tab::TabKind] = &[&tdr::KIND, &sw500::KIND, &counter::KIND, &xray::KIND, &hpil::KIND];
