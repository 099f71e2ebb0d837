//! Buttons and menus.

use egui::containers::menu::MenuButton;
use egui::output::OutputEvent;
use egui::{Button, Color32, Response, RichText, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

use crate::ui::theme;

#[derive(Clone, Copy, PartialEq)]
enum Look {
    Plain,
    Quiet,
    Filled(Color32),
}

/// A button. It always has a tooltip, and when it cannot work it says why.
#[must_use]
pub struct Action<'a> {
    icon: Icon,
    label: &'a str,
    tip: &'a str,
    look: Look,
    obstacle: Option<&'a str>,
    selected: bool,
    wide: bool,
    icon_only: bool,
    scale: f32,
}

impl<'a> Action<'a> {
    pub fn new(icon: Icon, label: &'a str, tip: &'a str) -> Self {
        Self {
            icon,
            label,
            tip,
            look: Look::Plain,
            obstacle: None,
            selected: false,
            wide: false,
            icon_only: false,
            scale: 1.0,
        }
    }

    /// The one thing to do next.
    pub fn primary(self) -> Self {
        Self { look: Look::Filled(theme::ACCENT_FILL), ..self }
    }

    pub fn danger(self) -> Self {
        Self { look: Look::Filled(theme::BAD_FILL), ..self }
    }

    /// Frameless until pointed at: for toolbars and menus.
    pub fn quiet(self) -> Self {
        Self { look: Look::Quiet, ..self }
    }

    /// The label is left to screen readers.
    pub fn icon_only(self) -> Self {
        Self { icon_only: true, ..self.quiet() }
    }

    /// Quiet, and only an icon in a narrow window.
    pub fn tool(self, ui: &Ui) -> Self {
        if super::layout::is_narrow(ui.ctx()) { self.icon_only() } else { self.quiet() }
    }

    pub fn wide(self) -> Self {
        Self { wide: true, ..self }
    }

    pub fn scaled(self, scale: f32) -> Self {
        Self { scale, ..self }
    }

    pub fn selected(self, selected: bool) -> Self {
        Self { selected, ..self }
    }

    /// Disables it, with `otherwise` as the reason, unless the condition holds. The first unmet one shows.
    pub fn needs(self, condition: bool, otherwise: &'a str) -> Self {
        self.unless((!condition).then_some(otherwise))
    }

    /// As `needs`, for a reason that may or may not be there.
    pub fn unless(self, obstacle: Option<&'a str>) -> Self {
        Self { obstacle: self.obstacle.or(obstacle), ..self }
    }

    pub fn clicked(self, ui: &mut Ui) -> bool {
        self.show(ui).clicked()
    }

    pub fn show(self, ui: &mut Ui) -> Response {
        let response = ui
            .add_enabled(self.obstacle.is_none(), self.button(ui))
            .accessible_name(self.label)
            .on_hover_text(self.tip);
        match self.obstacle {
            Some(obstacle) => response.on_disabled_hover_text(obstacle),
            None => response,
        }
    }

    fn button(&self, ui: &Ui) -> Button<'a> {
        let mut glyph = RichText::new(self.icon.unicode()).font(theme::icons(15.0 * self.scale));
        let mut label = RichText::new(self.label).size(13.5 * self.scale);
        // Greyed out, a fill would still invite a click.
        let look =
            if matches!(self.look, Look::Filled(_)) && self.obstacle.is_some() { Look::Plain } else { self.look };
        if let Look::Filled(_) = look {
            glyph = glyph.color(Color32::WHITE);
            label = label.font(theme::bold(13.5 * self.scale)).color(Color32::WHITE);
        }
        let button = match (self.icon_only, self.wide) {
            (true, _) => Button::new(glyph),
            (false, true) => Button::new((egui::Atom::grow(), glyph, label, egui::Atom::grow())),
            (false, false) => Button::new((glyph, label)),
        };
        let size = vec2(if self.wide { ui.available_width() } else { 0.0 }, theme::CONTROL_HEIGHT * self.scale);
        let button = button.gap(6.0 * self.scale).min_size(size).wrap_mode(egui::TextWrapMode::Extend);
        let button = if self.selected { button.selected(true) } else { button };
        match look {
            Look::Plain => button,
            Look::Quiet => button.frame_when_inactive(self.selected),
            Look::Filled(fill) => button.fill(fill),
        }
    }
}

/// A button that opens a menu.
pub fn menu(ui: &mut Ui, action: Action, contents: impl FnOnce(&mut Ui)) {
    // egui closes a menu after a click of the mouse, but not after a choice made with the keyboard.
    let clicks = |ui: &Ui| {
        ui.output(|output| output.events.iter().filter(|event| matches!(event, OutputEvent::Clicked(_))).count())
    };
    // A menu in the lower half of the window opens upward.
    let (row, window) = (ui.cursor().top(), ui.ctx().content_rect());
    let room = (window.bottom() - row - theme::CONTROL_HEIGHT).max(row) - 24.0;
    let contents = |ui: &mut Ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().item_spacing.y = 2.0;
        let before = clicks(ui);

        ScrollArea::vertical().min_scrolled_height(room).max_height(room).show(ui, contents);
        if clicks(ui) > before {
            ui.close();
        }
    };
    let shown = ui
        .add_enabled_ui(action.obstacle.is_none(), |ui| MenuButton::from_button(action.button(ui)).ui(ui, contents).0);
    shown
        .inner
        .accessible_name(action.label)
        .on_hover_text(action.tip)
        .on_disabled_hover_text(action.obstacle.unwrap_or(action.tip));
}
