//! The window's own bar: the tabs, Open, and the preferences.

use egui::{Align, Button, Frame, Layout, Margin, Panel, RichText, ScrollArea, Stroke, Ui};

use super::app::{OpenTab, Wish};
use super::settings::ThemeChoice;
use super::shell::Shell;
use super::tab::Activity;
use super::theme::{self, Palette};
use super::widgets::{self, Action, Icon};
use crate::capture::csv::CsvStyle;
use crate::capture::figure::Ink;
use crate::files;

/// With its full title; where there is no room for that, the tabs behind show their short names.
const TAB_WIDTH: f32 = 175.0;

pub fn show(ui: &mut Ui, tabs: &[OpenTab], active: Option<usize>, shell: &mut Shell) -> Option<Wish> {
    let palette = Palette::of(ui);
    let mut wish = None;
    Panel::top("top bar").frame(Frame::new().fill(palette.canvas).inner_margin(Margin::symmetric(8, 6))).show(
        ui,
        |ui| {
            ui.horizontal(|ui| {
                ui.set_height(32.0);
                let logo = (
                    RichText::new(Icon::Cable.unicode()).font(theme::icons(19.0)).color(palette.accent),
                    RichText::new("Ninepin").font(theme::bold(15.5)),
                );
                if ui
                    .add(Button::new(logo).gap(7.0).frame_when_inactive(false))
                    .accessible_name("Start page")
                    .on_hover_text("The start page (Ctrl+T)")
                    .clicked()
                {
                    wish = Some(Wish::Show(None));
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    widgets::menu(
                        ui,
                        Action::new(Icon::Settings, "Preferences", "Theme, size, CSV style and About").icon_only(),
                        |ui| preferences_ui(ui, shell, &mut wish),
                    );
                    widgets::menu(
                        ui,
                        Action::new(Icon::FolderOpen, "Open", "Open a capture, a plan or a log").quiet(),
                        |ui| open_menu_ui(ui, shell, &mut wish),
                    );
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ScrollArea::horizontal().show(ui, |ui| tabs_ui(ui, tabs, active, &mut wish))
                    });
                });
            });
        },
    );
    wish
}

fn tabs_ui(ui: &mut Ui, tabs: &[OpenTab], active: Option<usize>, wish: &mut Option<Wish>) {
    let palette = Palette::of(ui);
    ui.spacing_mut().item_spacing.x = 3.0;
    let crowded = TAB_WIDTH * tabs.len() as f32 > ui.available_width();
    for (index, open) in tabs.iter().enumerate() {
        let title = open.kind.instrument.title;
        let (icon, colour, state) = match open.tab.activity() {
            Activity::Idle => (open.kind.icon, palette.weak, "Not connected"),
            Activity::Live => (open.kind.icon, palette.ink(Ink::Good), "Connected"),
            Activity::Trouble => (Icon::TriangleAlert, palette.ink(Ink::Bad), "No connection"),
            Activity::Recording => (Icon::CircleDot, palette.ink(Ink::Bad), "Recording"),
        };
        let (fill, edge, text) = if active == Some(index) {
            (palette.surface, palette.border, palette.text)
        } else {
            (palette.canvas, palette.canvas, palette.weak)
        };
        Frame::new()
            .fill(fill)
            .stroke(Stroke::new(1.0, edge))
            .corner_radius(7)
            .inner_margin(Margin::symmetric(8, 0))
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.x = 7.0;
                let label = Button::new((
                    RichText::new(icon.unicode()).font(theme::icons(15.0)).color(colour),
                    RichText::new(if crowded && active != Some(index) { open.kind.instrument.name } else { title })
                        .color(text),
                ));
                if ui
                    .add(label.gap(6.0).frame(false))
                    .accessible_name(format!("{title} tab"))
                    .on_hover_text(format!("{title}: {state}"))
                    .clicked()
                {
                    *wish = Some(Wish::Show(Some(index)));
                }
                let cross = Button::new(RichText::new(Icon::X.unicode()).font(theme::icons(13.0)).color(palette.weak))
                    .frame(false);
                if ui
                    .add(cross)
                    .accessible_name(format!("Close {title}"))
                    .on_hover_text("Close this tab (Ctrl+W)")
                    .clicked()
                {
                    *wish = Some(Wish::Close(index));
                }
            });
    }
    if !tabs.is_empty() && Action::new(Icon::Plus, "New tab", "Add an instrument (Ctrl+T)").icon_only().clicked(ui) {
        *wish = Some(Wish::Show(None));
    }
}

fn open_menu_ui(ui: &mut Ui, shell: &mut Shell, wish: &mut Option<Wish>) {
    if ui.add(Button::new("Choose a file…").shortcut_text("Ctrl+O")).clicked() {
        *wish = Some(Wish::ChooseFile);
    }
    if !shell.preferences.recent_files.is_empty() {
        ui.separator();
    }
    for path in &shell.preferences.recent_files {
        if ui.button(files::name(path)).on_hover_text(path.display().to_string()).clicked() {
            shell.files_to_open.push(path.clone());
        }
    }
}

fn preferences_ui(ui: &mut Ui, shell: &mut Shell, wish: &mut Option<Wish>) {
    let preferences = &mut shell.preferences;
    widgets::section(ui, "Theme");
    for (theme, name) in
        [(ThemeChoice::System, "As the system"), (ThemeChoice::Light, "Light"), (ThemeChoice::Dark, "Dark")]
    {
        if ui.radio_value(&mut preferences.theme, theme, name).clicked() {
            ui.ctx().set_theme(theme);
        }
    }
    widgets::section(ui, "Size");
    let mut percent = (100.0 * ui.ctx().zoom_factor()).round() as u32;
    if widgets::segments(
        ui,
        &mut percent,
        &[(100, "100 %"), (125, "125 %"), (150, "150 %"), (200, "200 %")],
        "The size of everything (Ctrl + and Ctrl −)",
    ) {
        ui.ctx().set_zoom_factor(percent as f32 / 100.0);
    }
    widgets::section(ui, "CSV files");
    ui.radio_value(&mut preferences.csv_style, CsvStyle::Comma, "Commas, as in 1.5,2.5");
    ui.radio_value(&mut preferences.csv_style, CsvStyle::Semicolon, "Semicolons, as in 1,5;2,5");
    ui.separator();
    if ui
        .button("Save a problem report")
        .on_hover_text("The version, the settings and the wire logs, in one text file")
        .clicked()
    {
        *wish = Some(Wish::ProblemReport);
    }
    if ui.button("About Ninepin").clicked() {
        *wish = Some(Wish::About);
    }
}
