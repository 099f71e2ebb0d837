//! The cable test, as a view of the reflectometer's tab.

use std::path::Path;

use egui::Ui;

use super::connection::Connection;
use super::shell::Shell;
use crate::instruments::tdr::{trace::Settings, worker::TdrSession};

pub const PLAN_EXTENSION: &str = "toml";

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Saved {}

pub struct CableView {}

impl CableView {
    pub fn new(_: Saved, _: &mut Shell) -> Self {
        Self {}
    }
    pub fn saved(&self) -> Saved {
        Saved {}
    }
    pub fn open(&mut self, _: &Path, _: &mut Shell) {}
    pub fn open_for_operator(&mut self, _: &Path, _: &mut Shell) {}
    pub fn found(&mut self, _: Settings) {}
    pub fn take(&mut self, _: crate::cable_test::station::Event, _: &mut Shell) {}
    pub fn logic(&mut self, _shown: bool, _: &Connection<TdrSession>, _: &mut Shell) {}
    pub fn header_ui(&mut self, _: &mut Ui, _: &mut Shell) {}
    pub fn ui(&mut self, _: &mut Ui, _: &Connection<TdrSession>, _: &mut Shell) {}
    pub fn fills_window(&self) -> bool {
        false
    }
}
