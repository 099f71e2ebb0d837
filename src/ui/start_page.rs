//! The first screen: a card for each instrument, and the recent files.

use egui::{Frame, RichText, Ui};

use super::TAB_KINDS;
use super::app::Wish;
use super::shell::Shell;
use super::tab::TabKind;
use super::theme::{self, Palette};
use super::widgets::{self, Action, Icon, layout};
use crate::files;

const PAGE_WIDTH: f32 = 1120.0;
const LEAST_CARD_WIDTH: f32 = 295.0;
const CARD_TEXT_HEIGHT: f32 = 132.0;

pub fn show(ui: &mut Ui, shell: &mut Shell) -> Option<Wish> {
    let mut wish = None;
    layout::content(ui, |ui| {
        let side = ((ui.available_width() - PAGE_WIDTH) / 2.0).max(8.0);
        let page = ui.available_rect_before_wrap().shrink2([side, 0.0].into());
        ui.scope_builder(egui::UiBuilder::new().max_rect(page), |ui| wish = page_ui(ui, shell));
    });
    wish
}

fn page_ui(ui: &mut Ui, shell: &mut Shell) -> Option<Wish> {
    ui.add_space(if layout::is_low(ui.ctx()) { 0.0 } else { 28.0 });
    ui.label(RichText::new("Choose an instrument").font(theme::bold(28.0)));
    ui.label(
        RichText::new("Connect one on a serial port or over the network. No hardware at hand? Every one has a demo.")
            .size(15.0)
            .weak(),
    );
    ui.add_space(if layout::is_low(ui.ctx()) { 0.0 } else { 16.0 });
    ui.spacing_mut().item_spacing = [14.0, 14.0].into();
    let across = ((ui.available_width() / LEAST_CARD_WIDTH) as usize).clamp(1, 3);
    let mut wish = None;
    for first in (0..=TAB_KINDS.len()).step_by(across) {
        ui.columns(across, |columns| {
            for (ui, index) in columns.iter_mut().zip(first..=TAB_KINDS.len()) {
                let chosen = widgets::card(ui, |ui| {
                    ui.spacing_mut().item_spacing = [8.0, 4.0].into();
                    let card = |ui: &mut Ui| {
                        TAB_KINDS.get(index).map(|kind| instrument_ui(ui, kind)).unwrap_or_else(|| recent_ui(ui, shell))
                    };
                    Frame::new().inner_margin(6).show(ui, card).inner
                });
                wish = wish.take().or(chosen);
            }
        });
    }
    let identify = |ui: &mut Ui| {
        ui.weak("Not sure what is plugged in?");
        Action::new(Icon::ScanSearch, "Identify a port", "Find out which instrument is on a port of your choice")
            .clicked(ui)
    };
    wish.or(ui.horizontal(identify).inner.then_some(Wish::IdentifyPort))
}

fn card_text_ui(ui: &mut Ui, icon: Icon, title: &str, subtitle: &str, body: impl FnOnce(&mut Ui)) {
    let palette = Palette::of(ui);
    ui.vertical(|ui| {
        ui.set_min_height(CARD_TEXT_HEIGHT);
        ui.horizontal(|ui| {
            Frame::new()
                .fill(palette.tint(palette.accent))
                .corner_radius(9)
                .inner_margin(9)
                .show(ui, |ui| widgets::icon(ui, icon, 26.0, palette.accent));
            ui.vertical(|ui| {
                ui.add_space(3.0);
                ui.label(RichText::new(title).font(theme::bold(16.5)));
                ui.add(egui::Label::new(RichText::new(subtitle).size(12.5).weak()).truncate());
            });
        });
        ui.add_space(8.0);
        body(ui);
    });
}

fn instrument_ui(ui: &mut Ui, kind: &'static TabKind) -> Option<Wish> {
    card_text_ui(ui, kind.icon, kind.instrument.title, kind.instrument.models, |ui| drop(ui.label(kind.purpose)));
    ui.horizontal(|ui| {
        let named = |response: egui::Response, action: &str| {
            response.accessible_name(format!("{action}: {}", kind.instrument.title)).clicked()
        };
        let connect = named(
            Action::new(Icon::Plug, "Connect", "Open a tab for this instrument and choose its port").primary().show(ui),
            "Connect",
        );
        let demo = named(
            Action::new(Icon::Play, "Try the demo", "Open a tab on a simulated instrument").show(ui),
            "Try the demo",
        );
        connect.then_some(Wish::NewTab(kind)).or(demo.then(|| Wish::Connect(kind, "sim".to_owned())))
    })
    .inner
}

fn recent_ui(ui: &mut Ui, shell: &mut Shell) -> Option<Wish> {
    card_text_ui(ui, Icon::FolderOpen, "Your files", "Captures, test plans and logs", |ui| {
        if shell.preferences.recent_files.is_empty() {
            ui.label("What you record or open appears here. You can also drop a file on the window.");
        }
        for path in shell.preferences.recent_files.iter().take(3) {
            if ui.link(files::name(path)).on_hover_text(path.display().to_string()).clicked() {
                shell.files_to_open.push(path.clone());
            }
        }
    });
    ui.horizontal(|ui| {
        Action::new(Icon::FolderOpen, "Open a file", "Choose a capture, a plan or a log (Ctrl+O)").clicked(ui)
    })
    .inner
    .then_some(Wish::ChooseFile)
}
