//! The plot, the readouts and the fault lamps.

use std::path::PathBuf;

use egui::{Frame, Label, Margin, Panel, RichText, ScrollArea, Ui};

use super::source::Remote;
use crate::capture::figure::{Figure, Ink};
use crate::instruments::xray::capture::{Quantity, Reading, Trends};
use crate::instruments::xray::fault::{Fault, FaultSet};
use crate::instruments::xray::guard::Beam;
use crate::instruments::xray::output::Scale;
use crate::instruments::xray::worker::Command;
use crate::ui::plot::PlotView;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon, layout};

const LAMPS_WIDTH: f32 = 188.0;

/// A capture that is shown in place of the live readings.
pub struct Opened {
    pub path: PathBuf,
    pub trends: Trends,
    pub simulated: bool,
    pub warning: Option<String>,
}

pub struct Monitor {
    pub plotted: Quantity,
    opened: Option<Opened>,
    plot: PlotView,
}

impl Monitor {
    pub fn new(plotted: Quantity) -> Self {
        Self { plotted, opened: None, plot: PlotView::new("xray") }
    }

    /// `None` shows the live readings.
    pub fn show(&mut self, opened: Option<Opened>) {
        self.opened = opened;
        self.plot.fit();
    }

    pub fn figure<'a>(&'a self, live: &'a Trends, simulated: bool) -> Figure<'a> {
        figure(self.opened.as_ref(), self.plotted, live, simulated)
    }

    pub fn ui(&mut self, ui: &mut Ui, source: &mut Remote) {
        if let Some(faults) = source.faults().filter(|faults| !faults.is_empty()) {
            widgets::callout(ui, Ink::Bad, &faults.advice());
        }
        if source.unit.as_ref().is_some_and(|unit| unit.scale.inferred) {
            widgets::callout(ui, Ink::Warning, Scale::INFERRED_NOTE);
        }
        // In a low window only what comes first is in view.
        if layout::is_low(ui.ctx()) {
            readouts_ui(ui, source);
        } else {
            layout::below(ui, "readouts", |ui| readouts_ui(ui, source));
        }
        let frame = Frame::new().inner_margin(Margin { left: 8, ..Margin::ZERO });
        let lamps = Panel::right("lamps").resizable(false).exact_size(LAMPS_WIDTH).show_separator_line(false);
        lamps.frame(frame).show(ui, |ui| widgets::card(ui, |ui| faults_ui(ui, source)));
        self.plot_ui(ui, source);
    }

    fn plot_ui(&mut self, ui: &mut Ui, source: &mut Remote) {
        const QUANTITIES: &[(Quantity, &str)] = &[
            (Quantity::Voltage, "kV"),
            (Quantity::Current, "mA"),
            (Quantity::Filament, "Filament"),
            (Quantity::Temperature, "Tank"),
            (Quantity::Supply, "−15 V"),
        ];
        let figure = figure(self.opened.as_ref(), self.plotted, &source.trends, source.connection.is_simulated());
        self.plot.stale = self.opened.is_none() && source.reading.is_some() && source.beam() == Beam::Unknown;
        let (mut changed, mut closed, mut cleared) = (false, false, false);
        self.plot.show_with_tools(ui, &figure, |ui| {
            changed = widgets::segments(ui, &mut self.plotted, QUANTITIES, "Choose what is plotted");
            if let Some(opened) = &self.opened {
                let name = crate::files::name(&opened.path);
                closed = Action::new(Icon::X, &name, "Close this capture and plot the live readings").clicked(ui);
            } else {
                let clear =
                    Action::new(Icon::Eraser, "Clear plot", "Start the plot afresh; a recording is not affected");
                cleared = clear.tool(ui).clicked(ui);
            }
        });
        if cleared {
            source.clear_trends();
        }
        if closed {
            self.show(None);
        } else if changed || cleared {
            self.plot.fit();
        }
    }
}

fn figure<'a>(opened: Option<&'a Opened>, plotted: Quantity, live: &'a Trends, simulated: bool) -> Figure<'a> {
    let (trends, simulated) = opened.map_or((live, simulated), |opened| (&opened.trends, opened.simulated));
    Figure { simulated, ..trends.figure(plotted) }
}

fn readouts_ui(ui: &mut Ui, source: &Remote) {
    let shown = |text: fn(&Reading) -> String| source.reading.as_ref().map_or("–".to_owned(), text);
    let values = [
        ("Tube voltage", shown(|reading| format!("{:.1} kV", reading.measured.kv))),
        ("Tube current", shown(|reading| format!("{:.3} mA", reading.measured.ma))),
        ("Tube power", shown(|reading| format!("{:.1} W", reading.measured.watts()))),
        ("Filament", shown(|reading| format!("{} counts", reading.filament_counts))),
        ("Tank", shown(|reading| format!("{:.1} °C", reading.temperature_c))),
        ("−15 V supply", shown(|reading| format!("{:.2} V", reading.supply_v).replace('-', "−"))),
    ];
    widgets::readouts(ui, &values, source.reading.is_some() && source.beam() == Beam::Unknown);
}

fn faults_ui(ui: &mut Ui, source: &Remote) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let title = match source.faults().map(FaultSet::is_empty) {
            Some(true) => "No faults",
            Some(false) => "Faults",
            None => "Faults not known",
        };
        widgets::section(ui, title);
        ui.scope(|ui| {
            ui.spacing_mut().interact_size.y = 19.0;
            ui.spacing_mut().item_spacing.y = 3.0;
            Fault::ALL.into_iter().for_each(|fault| lamp_ui(ui, fault, source.faults()));
        });
        let clear = Action::new(Icon::Eraser, "Clear faults", "Reset the latched faults. X-rays stay off.")
            .needs(source.beam() != Beam::Unknown, "Connect first")
            .needs(source.beam() == Beam::Off, "Switch X-rays off first");
        if clear.wide().clicked(ui) {
            source.send(Command::ClearFaults);
        }
    });
}

fn lamp_ui(ui: &mut Ui, fault: Fault, faults: Option<FaultSet>) {
    let palette = Palette::of(ui);
    let name = RichText::new(fault.name());
    let (icon, colour, name, state) = match faults.map(|faults| faults.contains(fault)) {
        Some(true) => {
            let colour = palette.ink(Ink::Bad);
            (Icon::OctagonAlert, colour, name.font(theme::bold(13.5)).color(colour), "Present")
        }
        Some(false) => (Icon::Circle, palette.weak, name, "Not present"),
        None => (Icon::CircleDashed, palette.weak, name.weak(), "Not known"),
    };
    ui.horizontal(|ui| {
        widgets::icon(ui, icon, 14.0, colour);
        ui.add(Label::new(name).truncate()).on_hover_text(format!("{state}. When it lights: {}", fault.remedy()));
    });
}
