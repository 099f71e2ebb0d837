//! The window's own bar: the tabs, Open, and the preferences.

use egui::{Align, Button, Color32, Frame, Layout, Margin, Panel, RichText, ScrollArea, Stroke, Ui};

use super::app::{OpenTab, Wish};
use super::settings::ThemeChoice;
use super::shell::Shell;
use super::tab::Activity;
use super::theme::{self, Palette};
use super::widgets::{self, Action, Icon, layout};
use crate::capture::csv::CsvStyle;
use crate::capture::figure::Ink;
use crate::files;

/// With its full title; where there is no room for that, the tabs behind show only their icons.
const TAB_WIDTH: f32 = 175.0;

pub fn show(ui: &mut Ui, tabs: &[OpenTab], active: Option<usize>, shell: &mut Shell) -> Option<Wish> {
    let mut wish = None;
    let frame = Frame::new().fill(Palette::of(ui).canvas).inner_margin(layout::padding(ui, 8, 6));
    let bar = |ui: &mut Ui| {
        ui.set_height(if layout::is_low(ui.ctx()) { 30.0 } else { 32.0 });
        if logo_ui(ui) {
            wish = Some(Wish::Show(None));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let preferences = Action::new(Icon::Settings, "Preferences", "Theme, size, CSV style and About");
            widgets::menu(ui, preferences.icon_only(), |ui| preferences_ui(ui, shell, &mut wish));
            let open = Action::new(Icon::FolderOpen, "Open", "Open a capture, a plan or a log");
            widgets::menu(ui, open.tool(ui), |ui| open_menu_ui(ui, shell, &mut wish));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ScrollArea::horizontal().show(ui, |ui| tabs_ui(ui, tabs, active, &mut wish))
            });
        });
    };
    Panel::top("top bar").frame(frame).show(ui, |ui| ui.horizontal(bar));
    wish
}

/// True when it is clicked.
fn logo_ui(ui: &mut Ui) -> bool {
    let icon = RichText::new(Icon::Cable.unicode()).font(theme::icons(19.0)).color(Palette::of(ui).accent);
    let logo = Button::new((icon, RichText::new("Ninepin").font(theme::bold(15.5))));
    let logo = ui.add(logo.gap(7.0).frame_when_inactive(false)).accessible_name("Start page");
    logo.on_hover_text("The start page (Ctrl+T)").clicked()
}

fn tabs_ui(ui: &mut Ui, tabs: &[OpenTab], active: Option<usize>, wish: &mut Option<Wish>) {
    let palette = Palette::of(ui);
    ui.spacing_mut().item_spacing.x = 3.0;
    let crowded = TAB_WIDTH * tabs.len() as f32 > ui.available_width();
    let id = ui.scope_id().with("active before");
    let has_moved = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), active)) != active;
    for (index, open) in tabs.iter().enumerate() {
        let is_active = active == Some(index);
        let (fill, edge) = if is_active { (palette.surface, palette.border) } else { (palette.canvas, palette.canvas) };
        let frame = Frame::new().fill(fill).stroke(Stroke::new(1.0, edge)).corner_radius(7);
        let shown = frame.inner_margin(Margin::symmetric(8, 0)).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 7.0;
            let is_named = is_active || !crowded;
            if label_ui(ui, open, is_named.then_some(if is_active { palette.text } else { palette.weak })) {
                *wish = Some(Wish::Show(Some(index)));
            }
            if is_named && cross_ui(ui, open) {
                *wish = Some(Wish::Close(index));
            }
        });
        if is_active && has_moved {
            shown.response.scroll_to_me(None);
        }
    }
    if !tabs.is_empty() && Action::new(Icon::Plus, "New tab", "Add an instrument (Ctrl+T)").icon_only().clicked(ui) {
        *wish = Some(Wish::Show(None));
    }
}

/// The icon alone, if the title has no colour. True when it is clicked.
fn label_ui(ui: &mut Ui, open: &OpenTab, title_colour: Option<Color32>) -> bool {
    let (palette, title) = (Palette::of(ui), open.kind.instrument.title);
    let (icon, colour, state) = match open.tab.activity() {
        Activity::Idle => (open.kind.icon, palette.weak, "Not connected"),
        Activity::Live => (open.kind.icon, palette.ink(Ink::Good), "Connected"),
        Activity::Trouble => (Icon::TriangleAlert, palette.ink(Ink::Bad), "No connection"),
        Activity::Recording => (Icon::CircleDot, palette.ink(Ink::Bad), "Recording"),
    };
    let icon = RichText::new(icon.unicode()).font(theme::icons(15.0)).color(colour);
    let button = match title_colour {
        Some(colour) => Button::new((icon, RichText::new(title).color(colour))),
        None => Button::new(icon),
    };
    let button = ui.add(button.gap(6.0).frame(false)).accessible_name(format!("{title} tab"));
    button.on_hover_text(format!("{title}: {state}")).clicked()
}

/// True when it is clicked.
fn cross_ui(ui: &mut Ui, open: &OpenTab) -> bool {
    let cross = RichText::new(Icon::X.unicode()).font(theme::icons(13.0)).color(Palette::of(ui).weak);
    let cross =
        ui.add(Button::new(cross).frame(false)).accessible_name(format!("Close {}", open.kind.instrument.title));
    cross.on_hover_text("Close this tab (Ctrl+W)").clicked()
}

fn open_menu_ui(ui: &mut Ui, shell: &mut Shell, wish: &mut Option<Wish>) {
    if ui
        .add(Button::new("Choose a file…").shortcut_text("Ctrl+O"))
        .on_hover_text("Or drop one on the window")
        .clicked()
    {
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
        if ui.radio_value(&mut preferences.theme, theme, name).on_hover_text("The colours of the window").clicked() {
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
    ui.radio_value(&mut preferences.csv_style, CsvStyle::Comma, "Commas, as in 1.5,2.5")
        .on_hover_text("For programs, and for spreadsheets with a decimal point");
    ui.radio_value(&mut preferences.csv_style, CsvStyle::Semicolon, "Semicolons, as in 1,5;2,5")
        .on_hover_text("For spreadsheets with a decimal comma");
    ui.separator();
    if ui
        .button("Save a problem report")
        .on_hover_text("The version, the settings and the wire logs, in one text file")
        .clicked()
    {
        *wish = Some(Wish::ProblemReport);
    }
    if ui.button("About Ninepin").on_hover_text("The version, and where your files are").clicked() {
        *wish = Some(Wish::About);
    }
}
