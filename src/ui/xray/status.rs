//! Whether X-rays are on: the banner over every tab, the strip in this one, and the three buttons.

use std::time::Duration;

use egui::{Align, Button, Color32, Frame, Label, Layout, Margin, ProgressBar, RichText, Stroke, Ui};

use super::source::Remote;
use crate::capture::figure::Ink;
use crate::instruments::xray::UNKNOWN_STATE;
use crate::instruments::xray::guard::{ARMED_FOR, Beam, Stage};
use crate::instruments::xray::output::Limits;
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::worker::Command;
use crate::ui::shell::Shell;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon};
use crate::units::clock_time;

const OFF_TIP: &str = "Switch X-rays off at once (Esc)";

struct Headline {
    icon: Icon,
    ink: Ink,
    title: &'static str,
    detail: String,
}

fn headline(source: &Remote) -> Headline {
    let (icon, ink, title) = match (source.beam(), source.state.stage) {
        (Beam::Unknown, _) => (Icon::TriangleAlert, Ink::Warning, UNKNOWN_STATE),
        (Beam::On, _) => (Icon::Radiation, Ink::Bad, "X-RAYS ON"),
        (Beam::Off, Stage::Armed(..)) => (Icon::LockOpen, Ink::Warning, "ARMED"),
        (Beam::Off, _) => (Icon::ShieldCheck, Ink::Good, "X-rays are off"),
    };
    Headline { icon, ink, title, detail: detail(source) }
}

fn detail(source: &Remote) -> String {
    match (source.beam(), source.state.stage) {
        (Beam::Unknown, _) if source.state.live => "Off is not confirmed: cut the source's power".into(),
        (Beam::Unknown, _) => "Only a connected source can say that it is off.".into(),
        (_, Stage::Armed(_, plan)) => format!("{}. Arming lapses after {} s.", plan.describe(), ARMED_FOR.as_secs()),
        (_, Stage::Running(plan)) => match source.progress.map(|progress| (progress.left, progress.elapsed)) {
            Some((Some(left), _)) => format!("{} · {} left", plan.describe(), countdown(left)),
            Some((None, elapsed)) => format!("{} · {} so far", plan.describe(), clock_time(elapsed)),
            None => plan.describe(),
        },
        (_, Stage::FoundOn) => "The source was found already on; Ninepin did not switch it on".into(),
        (Beam::On, Stage::Stopping) => "Switching off".into(),
        (_, Stage::Idle | Stage::Stopping) => source.last_exposure.as_ref().map_or(String::new(), |last| {
            format!("Last: {}, {:.1} s, {}", last.kind, last.duration_s.unwrap_or_default(), last.outcome())
        }),
    }
}

/// Rounded up, so that it never reads 0:00 while X-rays are on.
fn countdown(left: Duration) -> String {
    clock_time(Duration::from_secs(left.as_secs() + 1))
}

pub fn banner_ui(ui: &mut Ui, source: &mut Remote, shell: &Shell) {
    let Headline { icon, title, mut detail, .. } = headline(source);
    let (fill, ink) = if source.beam() == Beam::On {
        (theme::BAD_FILL, Color32::WHITE)
    } else {
        (theme::WARNING_FILL, Color32::BLACK)
    };
    if source.connection.is_simulated() {
        detail += " · SIMULATED";
    }
    let area = ui.max_rect();
    ui.painter().rect_filled(area, 0.0, fill);
    let row = egui::UiBuilder::new().max_rect(area.shrink2([14.0, 8.0].into()));
    ui.scope_builder(row.layout(Layout::right_to_left(Align::Center)), |ui| {
        let button = |text: &str| Button::new(RichText::new(text).font(theme::bold(15.0)).color(fill)).fill(ink);
        if ui.add(button("X-RAYS OFF (Esc)").min_size([170.0, 36.0].into())).on_hover_text(OFF_TIP).clicked() {
            source.switch_off(shell);
        }
        if source.connection.worker().is_none()
            && source.is_unaccounted_for()
            && ui.add(button("I have cut the power")).on_hover_text("Remove this banner").clicked()
        {
            source.stand_down();
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            widgets::icon(ui, icon, 26.0, ink);
            ui.add(Label::new(RichText::new(title).font(theme::bold(20.0)).color(ink)).truncate());
            ui.add_space(8.0);
            ui.add(Label::new(RichText::new(detail).size(14.5).color(ink)).truncate());
        });
    });
}

pub fn strip_ui(ui: &mut Ui, source: &Remote) {
    let Headline { icon, ink, title, detail } = headline(source);
    let palette = Palette::of(ui);
    let colour = palette.ink(ink);
    let frame = Frame::new().fill(palette.tint(colour)).stroke(Stroke::new(1.0, colour)).corner_radius(8);
    frame.inner_margin(Margin::symmetric(12, 8)).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            widgets::icon(ui, icon, 22.0, colour);
            ui.add(Label::new(RichText::new(title).font(theme::bold(18.0)).color(colour)).truncate());
            ui.add_space(6.0);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if let Some((elapsed, left)) = source.progress.and_then(|run| Some((run.elapsed, run.left?))) {
                    let done = elapsed.as_secs_f32() / (elapsed + left).as_secs_f32();
                    ui.add(
                        ProgressBar::new(done)
                            .desired_width(ui.available_width() / 4.0)
                            .desired_height(8.0)
                            .fill(colour),
                    );
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(detail).truncate()));
            });
        });
    });
}

/// Why the plan cannot run on this unit at this site.
pub fn refusal(plan: Plan, source: &Remote, limits: Limits) -> Option<String> {
    let checked = source.unit.as_ref().map_or(plan.check(limits), |unit| plan.program(unit.scale, limits).map(drop));
    checked.err().map(|error| error.to_string())
}

/// Arm and On stand side by side, so that a double click is one act.
pub fn switches_ui(ui: &mut Ui, source: &mut Remote, plan: Plan, limits: Limits, shell: &Shell) {
    let ticket = if let Stage::Armed(ticket, _) = source.state.stage { Some(ticket) } else { None };
    let refusal = refusal(plan, source, limits);
    ui.columns_const(|[left, right]| {
        let arm = Action::new(Icon::LockOpen, "Arm", "The first of two steps. X-rays stay off.")
            .primary()
            .needs(source.beam() != Beam::Unknown, "Connect first")
            .needs(source.is_at_rest(), "X-rays are on")
            .needs(source.faults().is_some_and(|faults| faults.is_empty()), "Deal with the fault first")
            .unless(refusal.as_deref());
        if ticket.is_none() && arm.wide().clicked(left) {
            source.send(Command::Arm(plan));
        } else if ticket.is_some() && Action::new(Icon::Lock, "Disarm", "Go back, with X-rays off").wide().clicked(left)
        {
            source.send(Command::Disarm);
        }
        let on = Action::new(Icon::Radiation, "X-rays on", "Switch X-rays on. Is the enclosure closed?");
        let on = if ticket.is_some() { on.danger() } else { on.needs(false, "Arm first") };
        if on.wide().clicked(right)
            && let Some(ticket) = ticket
        {
            source.send(Command::On(ticket));
        }
    });
    let can_send = source.connection.worker().is_some() || source.state.live;
    if Action::new(Icon::PowerOff, "X-rays off", OFF_TIP)
        .needs(can_send, "Connect first")
        .wide()
        .scaled(1.25)
        .clicked(ui)
    {
        source.switch_off(shell);
    }
}
