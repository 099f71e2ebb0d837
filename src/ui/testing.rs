//! The whole window under `egui_kittest`, with a home folder of its own.

use std::path::Path;
use std::time::{Duration, Instant};

use egui::Pos2;
use egui::accesskit::Role;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::app::App;
use crate::files::Home;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(45);

pub struct Window {
    pub harness: Harness<'static, App>,
}

impl Window {
    pub fn open(home: &Path) -> Self {
        Self::sized(home, [1280.0, 720.0])
    }

    pub fn sized(home: &Path, size: [f32; 2]) -> Self {
        let harness = Harness::builder().with_size(size).build_eframe(|creation| {
            let mut app = App::new(&creation.egui_ctx, Home::at(home));
            app.shell.native_dialogs = false;
            app
        });
        Self { harness }
    }

    pub fn app(&mut self) -> &mut App {
        self.harness.state_mut()
    }

    pub fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    pub fn wait_until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let began = Instant::now();
        self.harness.step();
        while !done(self) {
            assert!(began.elapsed() < PATIENCE, "waited in vain for {what}; the window shows {:?}", self.texts());
            std::thread::sleep(Duration::from_millis(20));
            self.harness.step();
        }
    }

    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |window| window.shows(text));
    }

    pub fn is_enabled(&self, label: &str) -> bool {
        self.control(label).is_some()
    }

    /// Waits for an enabled control with exactly this label, and clicks it.
    pub fn click(&mut self, label: &str) {
        self.wait_until(label, |window| window.control(label).is_some());
        // A menu or a dialog takes a frame or two to find its place.
        self.harness.run_steps(2);
        self.wait_until(label, |window| window.control(label).map(|node| node.click_accesskit()).is_some());
        self.harness.run_steps(2);
    }

    /// Waits for a row of a table that holds this text, and clicks it.
    pub fn click_row(&mut self, text: &str) {
        self.wait_for(text);
        self.harness.get_by_label_contains(text).click_accesskit();
        self.harness.run_steps(2);
    }

    pub fn drag(&mut self, label: &str, by: [f32; 2]) {
        let from = self.harness.get_by_label(label).rect().center();
        self.harness.hover_at(from);
        self.harness.step();
        self.harness.drag_at(from);
        self.harness.step();
        self.harness.hover_at(from + by.into());
        self.harness.run_steps(2);
        self.harness.drop_at(from + by.into());
        self.harness.run_steps(2);
    }

    /// What pointing at the control with this label brings up.
    pub fn tooltip(&mut self, label: &str) -> Option<String> {
        let place = self.harness.query_all_by_label(label).next_back()?.rect().center();
        self.tooltip_at(place)
    }

    pub fn tooltip_at(&mut self, place: Pos2) -> Option<String> {
        self.harness.ctx.all_styles_mut(|style| {
            (style.interaction.tooltip_delay, style.interaction.show_tooltips_only_when_still) = (0.0, false);
        });
        self.harness.hover_at(place);
        self.harness.run_steps(3);
        let tooltip = self.harness.query_all_by_role(Role::Tooltip).next();
        let text = tooltip.and_then(|tooltip| tooltip.query_all_by_role(Role::Label).next()?.value());
        self.harness.event(egui::Event::PointerGone);
        text
    }

    /// Replaces the text of a field.
    pub fn fill(&mut self, label: &str, text: &str) {
        self.wait_until(label, |window| window.control(label).map(|node| node.focus()).is_some());
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
        self.type_text(text);
    }

    pub fn type_text(&mut self, text: &str) {
        self.harness.event(egui::Event::Text(text.to_owned()));
        self.harness.run_steps(2);
    }

    pub fn press(&mut self, key: egui::Key) {
        self.harness.key_press(key);
        self.harness.run_steps(2);
    }

    /// Answers the file prompt.
    pub fn choose_file(&mut self, path: &Path) {
        self.fill("Path", &path.display().to_string());
        self.press(egui::Key::Enter);
    }

    fn control<'a>(&'a self, label: &'a str) -> Option<egui_kittest::Node<'a>> {
        use egui_kittest::kittest::NodeT;
        let usable = |node: &egui_kittest::Node| {
            !node.accesskit_node().is_disabled() && node.accesskit_node().role() != Role::Label
        };
        self.harness.query_all_by_label(label).rfind(usable)
    }

    fn texts(&self) -> Vec<String> {
        use egui_kittest::kittest::NodeT;
        self.harness
            .query_all_by_label_contains("")
            .filter_map(|node| node.accesskit_node().label().or(node.accesskit_node().value()))
            .collect()
    }
}
