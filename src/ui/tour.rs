//! Goes through every view, unconnected and live, and checks each control that it meets.

use std::collections::BTreeSet;

use egui::accesskit::Role;
use egui::{Rect, pos2};
use egui_kittest::kittest::{NodeT, Queryable};

use super::testing::Window;

const NORMAL: [f32; 2] = [1280.0, 720.0];
/// The same window at 200 %.
const DOUBLED: [f32; 2] = [640.0, 360.0];
const CONTROLS: [Role; 10] = [
    Role::Button,
    Role::CheckBox,
    Role::RadioButton,
    Role::ComboBox,
    Role::SpinButton,
    Role::Slider,
    Role::Link,
    Role::TextInput,
    Role::MultilineTextInput,
    Role::PasswordInput,
];

struct Control {
    name: String,
    rect: Rect,
    has_tooltip: bool,
    is_disabled: bool,
}

struct Tour {
    window: Window,
    screen: Rect,
    is_live: bool,
    /// Disabled controls that have given their reason; each is asked once.
    asked: BTreeSet<String>,
    flaws: BTreeSet<String>,
}

impl Tour {
    fn controls(&self) -> Vec<Control> {
        let nodes = self.window.harness.query_all_by(|node| CONTROLS.contains(&node.role()));
        let control = |node: egui_kittest::Node| Control {
            name: node.accesskit_node().label().unwrap_or_default(),
            rect: node.rect(),
            has_tooltip: node.accesskit_node().description().is_some_and(|text| !text.is_empty()),
            is_disabled: node.accesskit_node().is_disabled(),
        };
        nodes.map(control).collect()
    }

    /// Not where a scrolling list goes on under the footer; at 200 % most of them do.
    fn can_point_at(&self, rect: Rect) -> bool {
        const FOOTER_HEIGHT: f32 = 50.0;
        self.screen.size() == NORMAL.into() && rect.bottom() < self.screen.bottom() - FOOTER_HEIGHT
    }

    /// A live tab may move a control while it is pointed at, so it gets three tries.
    fn gives_a_reason(&mut self, name: &str) -> bool {
        (0..3).any(|_| {
            let control = self.controls().into_iter().find(|control| control.is_disabled && control.name == name);
            control.is_none_or(|control| self.window.tooltip_at(control.rect.center()).is_some_and(|it| !it.is_empty()))
        })
    }

    fn look(&mut self, place: &str) {
        // The content takes a few frames to find its height.
        self.window.harness.run_steps(4);
        if !self.is_live {
            self.window.wait_until("the window to come to rest", |window| !window.harness.ctx.has_requested_repaint());
        }
        for Control { name, rect, has_tooltip, is_disabled } in self.controls() {
            let checks = [
                (name.is_empty(), "has no name"),
                (!has_tooltip && !is_disabled, "has no tooltip"),
                (rect.right() > self.screen.right() + 0.5, "runs off the window"),
                (
                    is_disabled
                        && self.can_point_at(rect)
                        && self.asked.insert(name.clone())
                        && !self.gives_a_reason(&name),
                    "is disabled with no reason",
                ),
            ];
            let failed = checks.into_iter().filter(|(failed, _)| *failed);
            self.flaws.extend(failed.map(|(_, flaw)| format!("\"{name}\" {flaw} after \"{place}\"")));
        }
    }

    /// A + marks a control in the side panel, which a narrow window folds away, and a ? a text to wait for.
    fn follow(&mut self, clicks: &[&str]) {
        for &click in clicks {
            if let Some(text) = click.strip_prefix('?') {
                self.window.wait_for(text);
                continue;
            }
            let folded = click.strip_prefix('+').filter(|_| self.window.is_enabled("Controls"));
            folded.inspect(|_| self.window.click("Controls"));
            self.window.click(click.trim_start_matches('+'));
            folded.inspect(|_| self.window.click("Controls"));
            self.look(click);
        }
    }
}

fn tour(title: &str, unconnected: &[&str], live: &[&str]) {
    for size in [NORMAL, DOUBLED] {
        let home = tempfile::tempdir().unwrap();
        let screen = Rect::from_min_size(pos2(0.0, 0.0), size.into());
        let window = Window::sized(home.path(), size);
        let mut tour = Tour { window, screen, is_live: false, asked: BTreeSet::new(), flaws: BTreeSet::new() };
        tour.look("the start");
        tour.follow(&[&format!("Connect: {title}")]);
        tour.follow(unconnected);
        tour.window.click("Start page");
        tour.window.click(&format!("Try the demo: {title}"));
        tour.window.wait_for("Connected");
        tour.is_live = true;
        tour.follow(live);
        assert!(tour.flaws.is_empty(), "at {size:?}: {:#?}", tour.flaws);
        assert!(size == DOUBLED || tour.asked.len() > 3, "only {:?} were disabled", tour.asked);
    }
}

#[test]
fn the_reflectometer() {
    tour(
        "Cable reflectometer",
        &["Cable test", "Plan", "History", "Testing", "Faults", "Monitor", "Soil", "Instrument", "Trace"],
        &[
            "?Cursor A",
            "+Take control",
            "+Hold this trace",
            "+Give control back",
            "Record",
            "Stop recording",
            "Console",
            "Console",
            "Cable test",
            "Test",
            "Plan",
            "Learn a good cable",
            "History",
            "+Charts",
            "Faults",
            "Envelope",
            "Soil",
            "+Measure",
            "Instrument",
            "Monitor",
            "+Start monitoring",
        ],
    );
}

#[test]
fn the_data_logger() {
    let views = ["Scope", "Meter", "Field logging", "Record"];
    tour("Data logger", &views, &[&views[..], &["Start", "Table", "Scope", "Single"]].concat());
}

#[test]
fn the_counters() {
    tour(
        "Frequency counter",
        &["Program", "Program"],
        &["?Other", "Select Counter 5", "Histogram", "Stability", "+Hold"],
    );
}

#[test]
fn the_x_ray_source() {
    let views = ["Seasoning", "Log", "Unit", "Exposure"];
    tour("X-ray source", &views, &[&views[..], &["+Arm", "+Disarm", "+Save as a preset"]].concat());
}

#[test]
fn the_hp_il_interface() {
    let views = ["Registers", "Set-up helper", "Terminal", "Control the loop", "Loop", "Registers", "Be an 82164A"];
    let clicks = [&views[..], &["Loop", "Terminal", "Its RS-232 side"]].concat();
    tour("HP-IL interface", &clicks, &clicks);
}

#[test]
fn the_windows_own_dialogs() {
    let clicks =
        ["Start page", "Identify a port", "Close", "Open a file", "Cancel", "Preferences", "About Ninepin", "Close"];
    tour("X-ray source", &clicks, &[]);
}
