//! Colours, type and spacing, in light and dark.

use egui::epaint::text::VariationCoords;
use egui::style::ScrollStyle;
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Margin, Shadow, Stroke, Style,
    TextStyle, Theme, Ui, vec2,
};

use crate::capture::figure::Ink;

pub const RADIUS: u8 = 6;
pub const CONTROL_HEIGHT: f32 = 28.0;

#[derive(Clone, Copy)]
pub struct Palette {
    pub dark: bool,
    /// Behind everything.
    pub canvas: Color32,
    /// Bars, side panels and cards.
    pub surface: Color32,
    pub control: Color32,
    pub border: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
}

const fn rgb(value: u32) -> Color32 {
    let [_, red, green, blue] = value.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

/// Fills that carry white text in both themes.
pub const ACCENT_FILL: Color32 = rgb(0x1570CD);
pub const GOOD_FILL: Color32 = rgb(0x067A5B);
pub const BAD_FILL: Color32 = rgb(0xC62F1D);
/// Carries black text.
pub const WARNING_FILL: Color32 = rgb(0xF7C243);

const DARK: Palette = Palette {
    dark: true,
    canvas: rgb(0x0E131A),
    surface: rgb(0x171E28),
    control: rgb(0x242E3C),
    border: rgb(0x2E3949),
    text: rgb(0xE6EAF0),
    weak: rgb(0x98A4B7),
    accent: rgb(0x5CB0F5),
};
const LIGHT: Palette = Palette {
    dark: false,
    canvas: rgb(0xF1F3F7),
    surface: rgb(0xFFFFFF),
    control: rgb(0xEFF2F6),
    border: rgb(0xD8DEE7),
    text: rgb(0x1A2230),
    weak: rgb(0x5B6678),
    accent: rgb(0x0B62B8),
};

impl Palette {
    pub fn of(ui: &Ui) -> Self {
        if ui.visuals().dark_mode { DARK } else { LIGHT }
    }

    pub fn ink(self, ink: Ink) -> Color32 {
        let [red, green, blue] = ink.rgb(self.dark);
        Color32::from_rgb(red, green, blue)
    }

    /// A pale wash of `colour` to put text on.
    pub fn tint(self, colour: Color32) -> Color32 {
        self.surface.lerp_to_gamma(colour, if self.dark { 0.18 } else { 0.11 })
    }
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

/// The icons have a family of their own: their font also claims the letters and digits.
pub fn icons(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("icons".into()))
}

/// Takes effect from the next frame.
pub fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    ctx.style_mut_of(Theme::Dark, |style| restyle(style, DARK));
    ctx.style_mut_of(Theme::Light, |style| restyle(style, LIGHT));
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    let mut add = |name: &str, family: FontFamily, bytes: &'static [u8], weight: Option<f32>| {
        let mut data = FontData::from_static(bytes);
        data.tweak.coords = VariationCoords::new(weight.map(|weight| (b"wght", weight)));
        fonts.font_data.insert(name.to_owned(), data.into());
        fonts.families.insert(family, [vec![name.to_owned()], fallbacks.clone()].concat());
    };
    add("text", FontFamily::Proportional, damascene_fonts_inter::INTER_VARIABLE, Some(420.0));
    add("bold", bold(0.0).family, damascene_fonts_inter::INTER_VARIABLE, Some(640.0));
    add("icons", icons(0.0).family, lucide_icons::LUCIDE_FONT_BYTES, None);
    fonts.families.entry(FontFamily::Monospace).or_default().push("text".to_owned());
    fonts
}

fn restyle(style: &mut Style, palette: Palette) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(13.5)),
        (TextStyle::Button, FontId::proportional(13.5)),
        (TextStyle::Heading, bold(18.0)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
    ]
    .into();
    style.interaction.selectable_labels = false;

    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(8.0, 6.0);
    spacing.button_padding = vec2(10.0, 4.0);
    spacing.interact_size = vec2(40.0, CONTROL_HEIGHT);
    spacing.window_margin = Margin::same(18);
    spacing.menu_margin = Margin::same(6);
    spacing.icon_width = 16.0;
    spacing.icon_spacing = 6.0;
    spacing.combo_height = 400.0;
    spacing.tooltip_width = 360.0;
    // A bar that shows at rest is the only sign that there is more.
    spacing.scroll = ScrollStyle {
        floating_width: 4.0,
        foreground_color: true,
        dormant_handle_opacity: 0.3,
        active_handle_opacity: 0.4,
        dormant_background_opacity: 0.0,
        active_background_opacity: 0.0,
        ..ScrollStyle::thin()
    };

    let visuals = &mut style.visuals;
    visuals.panel_fill = palette.surface;
    visuals.window_fill = palette.surface;
    visuals.window_stroke = Stroke::new(1.0, palette.border);
    visuals.window_corner_radius = CornerRadius::same(10);
    visuals.menu_corner_radius = CornerRadius::same(8);
    visuals.popup_shadow = Shadow {
        offset: [0, 4],
        blur: 16,
        spread: 0,
        color: Color32::from_black_alpha(if palette.dark { 110 } else { 36 }),
    };
    visuals.window_shadow = visuals.popup_shadow;
    visuals.extreme_bg_color = palette.canvas;
    visuals.text_edit_bg_color = Some(if palette.dark { palette.canvas } else { palette.surface });
    visuals.faint_bg_color = palette.surface.lerp_to_gamma(palette.control, 0.55);
    visuals.weak_text_color = Some(palette.weak);
    visuals.hyperlink_color = palette.accent;
    visuals.warn_fg_color = palette.ink(Ink::Warning);
    visuals.error_fg_color = palette.ink(Ink::Bad);
    visuals.selection.bg_fill = palette.surface.lerp_to_gamma(palette.accent, if palette.dark { 0.3 } else { 0.18 });
    visuals.selection.stroke = Stroke::new(1.0, palette.accent);
    visuals.slider_trailing_fill = true;
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;

    let widgets = &mut visuals.widgets;
    let lit = palette.control.lerp_to_gamma(palette.accent, 0.14);
    for (widget, fill, edge) in [
        (&mut widgets.noninteractive, palette.surface, palette.border),
        (&mut widgets.inactive, palette.control, palette.border),
        (&mut widgets.hovered, lit, palette.weak),
        (&mut widgets.active, lit, palette.accent),
        (&mut widgets.open, lit, palette.border),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::new(1.0, edge);
        widget.fg_stroke = Stroke::new(1.4, palette.text);
        widget.corner_radius = CornerRadius::same(RADIUS);
        widget.expansion = 0.0;
    }
}
