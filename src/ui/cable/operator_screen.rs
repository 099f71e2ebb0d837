//! The operator's screen, which needs no mouse: the serial field keeps the keyboard.

use egui::{Align, Event, Frame, Key, Label, Layout, Margin, Modifiers, Panel, RichText, ScrollArea, TextEdit, Ui};

use super::operator::{Operator, Showing, Trigger};
use super::{Move, Saved, Tdr, drawing, verdict};
use crate::cable_test::chart;
use crate::cable_test::plan::Plan;

use crate::capture::figure::Ink;
use crate::instruments::tdr::trace::Settings;
use crate::ui::shell::Shell;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon, layout};
use crate::units::local_time;

const SHIFT_WIDTH: f32 = 270.0;
/// In a lower window the verdict takes the plot's room too.
const LEAST_HEIGHT_FOR_PLOT: f32 = 380.0;

pub struct Screen<'a> {
    pub operator: &'a mut Operator,
    pub plan: &'a Plan,
    pub saved: &'a mut Saved,
    pub tdr: &'a Tdr,
    pub panel: Option<Settings>,
    pub full_screen: bool,
}

impl Screen<'_> {
    /// While `blocked`, a dialog has the keyboard.
    pub fn ui(mut self, ui: &mut Ui, shell: &mut Shell, blocked: bool) -> Option<Move> {
        let wanted = layout::footer(ui, |ui| self.footer_ui(ui, shell));
        if layout::has_room_for(ui, SHIFT_WIDTH) {
            let frame = Frame::new().fill(Palette::of(ui).surface).inner_margin(Margin::symmetric(14, 12));
            Panel::right("shift")
                .resizable(false)
                .exact_size(SHIFT_WIDTH)
                .frame(frame)
                .show(ui, |ui| self.shift_ui(ui));
        } else {
            layout::sidebar(ui, |ui| self.shift_ui(ui));
        }
        layout::content(ui, |ui| {
            self.warnings_ui(ui);
            widgets::card(ui, |ui| {
                self.prompt_ui(ui, blocked || ui.memory(|memory| memory.top_modal_layer().is_some()))
            });
            let roomy = ui.available_height() > LEAST_HEIGHT_FOR_PLOT;
            let height =
                if roomy { 0.36 * ui.available_height() } else { ui.available_height() - drawing::HEIGHT - 8.0 };
            verdict::panel_ui(
                ui,
                height.max(60.0),
                self.operator,
                self.plan,
                self.plan.simulated || self.tdr.is_simulated(),
            );
            self.evidence_ui(ui, roomy);
        });
        if self.operator.triggered.is_some() {
            ui.ctx().request_repaint();
        }
        wanted
    }

    fn warnings_ui(&self, ui: &mut Ui) {
        if let Some(trouble) = self.tdr.trouble().filter(|_| self.full_screen) {
            widgets::callout(ui, Ink::Bad, &trouble.to_string());
        }
        if let Some(Err(error)) =
            self.panel.filter(|_| self.tdr.is_connected()).map(|panel| self.plan.check_model(panel.model))
        {
            widgets::callout(ui, Ink::Bad, &error.to_string());
        }
    }

    fn prompt_ui(&mut self, ui: &mut Ui, blocked: bool) {
        let step = self.operator.next_step(self.plan);
        let count = self.plan.steps.len();
        let prompt = &self.plan.steps[step].prompt;
        let prompt = if count > 1 { format!("Step {} of {count}: {prompt}", step + 1) } else { prompt.clone() };
        ui.horizontal(|ui| {
            ui.set_height(44.0);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let test = Action::new(Icon::Play, "Test", "Measure the cable (Enter)")
                    .primary()
                    .scaled(1.5)
                    .needs(!self.operator.is_testing(), "A test is running");
                if test.needs(self.tdr.is_connected(), "Connect the reflectometer first").clicked(ui) {
                    self.operator.triggered = Some(Trigger::Enter);
                }
                self.serial_ui(ui, blocked);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(RichText::new(prompt).font(theme::bold(23.0))).truncate())
                });
            });
        });
    }

    fn serial_ui(&mut self, ui: &mut Ui, blocked: bool) {
        let id = ui.make_persistent_id("serial");
        if !blocked && !egui::Popup::is_any_open(ui.ctx()) && ui.memory(|memory| memory.focused().is_none()) {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        if !blocked && ui.memory(|memory| memory.has_focus(id)) {
            self.take_keys(ui);
        }
        let hint = self.saved.numbering().map_or("Serial number".to_owned(), |next| next.clone());
        let input = TextEdit::singleline(&mut self.operator.typed)
            .id(id)
            .font(theme::bold(21.0))
            .hint_text(RichText::new(hint).size(21.0))
            .margin(Margin::symmetric(10, 7))
            .return_key(None)
            .lock_focus(true);
        let input = ui
            .add(input.desired_width((0.4 * ui.available_width()).min(330.0)))
            .accessible_name("Serial number")
            .on_hover_text("Scan or type it. Enter starts the test.");
        if input.changed() && !self.operator.is_testing() {
            self.operator.show(Showing::Ready);
        }
    }

    /// A foot switch that is held down repeats its key, which must not repeat the test.
    fn take_keys(&mut self, ui: &mut Ui) {
        let mut typing = !self.operator.typed.is_empty();
        ui.input_mut(|input| {
            input.events.retain(|event| {
                let trigger = match event {
                    Event::Key { key: Key::Enter, pressed: true, repeat, .. } => (!repeat).then_some(Trigger::Enter),
                    Event::Key { key: Key::Space, pressed: true, repeat, .. } if !typing => {
                        (!repeat).then_some(Trigger::FootSwitch)
                    }
                    Event::Key { key: Key::Tab, .. } => None,
                    Event::Text(text) if text == " " && !typing => None,
                    other => {
                        typing |= matches!(other, Event::Text(_) | Event::Paste(_));
                        return true;
                    }
                };
                self.operator.triggered = trigger.or(self.operator.triggered);
                false
            });
            if input.consume_key(Modifiers::NONE, Key::F2) {
                self.operator.triggered = Some(Trigger::ReferenceCheck);
            }
        });
    }

    fn evidence_ui(&mut self, ui: &mut Ui, with_plot: bool) {
        let result = if let Showing::Result(result) = &self.operator.showing { Some(result.clone()) } else { None };
        drawing::cable_ui(ui, self.plan, result.as_deref());
        if with_plot {
            let step = self.operator.next_step(self.plan);
            let figure = self.operator.figure.get_or_insert_with(|| {
                result.map_or_else(|| chart::figure(self.plan, step, None, &[]), |result| result.figure())
            });
            widgets::card(ui, |ui| self.operator.plot.show_bare(ui, figure));
        }
    }

    fn footer_ui(&mut self, ui: &mut Ui, shell: &mut Shell) -> Option<Move> {
        let check = Action::new(
            Icon::BadgeCheck,
            "Check the reference cable",
            "Attach the known good cable first. It must pass, and is not counted (F2)",
        );
        if check.needs(self.tdr.is_connected(), "Connect the reflectometer first").clicked(ui) {
            self.operator.triggered = Some(Trigger::ReferenceCheck);
        }
        let (action, wanted) = match self.full_screen {
            true => {
                (Action::new(Icon::Minimize, "Leave full screen", "Back to the window (Esc)"), Move::LeaveFullScreen)
            }
            false => (Action::new(Icon::Maximize, "Full screen", "Show nothing but the test (F11)"), Move::FullScreen),
        };
        let clicked = action.clicked(ui);
        if self.full_screen {
            self.tdr.demo_menu_ui(ui, shell);
        }
        widgets::remark(ui, &format!("{} · {}", self.plan.name, chart::limits_text(self.plan)));
        clicked.then_some(wanted)
    }

    fn shift_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "This shift");
        widgets::text_input(
            ui,
            "Operator",
            "Stored with each result",
            "Operator's name",
            &mut self.saved.operator,
            f32::INFINITY,
        );
        ui.add_space(2.0);
        verdict::tally_ui(ui, self.operator.shift.tally);
        let since =
            format!("Count from zero; the results stay. This shift began {}.", local_time(self.saved.shift_began));
        if Action::new(Icon::RotateCcw, "New shift", &since).quiet().clicked(ui) {
            self.saved.shift_began = jiff::Timestamp::now();
            self.operator.recount();
        }
        widgets::section(ui, "Last results");
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 20.0;
            for row in &self.operator.shift.last {
                let line = ui.horizontal(|ui| {
                    verdict::mark_ui(ui, row.verdict);
                    ui.add(
                        Label::new(verdict::subject(&row.serial, row.reference_check, row.step, row.steps)).truncate(),
                    );
                });
                line.response.on_hover_text(format!("{}: {}", local_time(row.time), row.reason));
            }
        });
    }
}
