//! The whole app, in a real window or in none.

use std::path::Path;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};
use eframe::App as _;
use egui::{Context, Event, Key, Modifiers, Ui, ViewportBuilder, ViewportCommand};

use super::{Frame, SIZE, Screen};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::ui::TAB_KINDS;
use crate::ui::app::App;
use crate::ui::tab::Activity;

const FRAME_INTERVAL: Duration = Duration::from_millis(16);

/// What the five tabs are doing.
#[derive(Clone, Copy)]
pub enum Scene {
    Unconnected,
    /// Each keeps trying a port that is not there.
    Unplugged,
    Live,
}

fn app_in(scene: Scene, ctx: &Context, home: &Path) -> App {
    let mut app = App::new(ctx, Home::at(home));
    for kind in TAB_KINDS {
        let (tab, shell) = app.idle_tab(kind);
        match scene {
            Scene::Unconnected => {}
            Scene::Unplugged => tab.connect(&home.join("ttyUSB0").display().to_string(), shell),
            Scene::Live => tab.connect("sim", shell),
        }
    }
    app
}

/// Keeps a real window open while `watch` runs beside it, with a way to count the frames so far.
/// A process can do this only once.
pub fn watch_real<T: Send>(scene: Scene, home: &Path, watch: impl FnOnce(&dyn Fn() -> u64) -> T + Send) -> Result<T> {
    let (opened, context) = bounded::<Context>(1);
    let (finished, done) = bounded(1);
    let options =
        eframe::NativeOptions { viewport: ViewportBuilder::default().with_inner_size(SIZE), ..Default::default() };
    std::thread::scope(|scope| {
        let watcher = scope.spawn(move || {
            let ctx = context.recv().ok()?;
            let seen = watch(&|| ctx.cumulative_frame_nr());
            finished.send(()).ok();
            ctx.request_repaint();
            Some(seen)
        });
        let create = move |creation: &eframe::CreationContext| {
            opened.send(creation.egui_ctx.clone()).ok();
            Ok(Box::new(Watched { app: app_in(scene, &creation.egui_ctx, home), done }) as Box<dyn eframe::App>)
        };
        eframe::run_native("Ninepin", options, Box::new(create))
            .map_err(|error| Error::input(format!("This needs a display; benches/run provides one. ({error})")))?;
        watcher.join().ok().flatten().ok_or_else(|| Error::input("The window could not be watched."))
    })
}

struct Watched {
    app: App,
    done: Receiver<()>,
}

impl eframe::App for Watched {
    fn logic(&mut self, ctx: &Context, frame: &mut eframe::Frame) {
        if self.done.is_empty() { self.app.logic(ctx, frame) } else { ctx.send_viewport_cmd(ViewportCommand::Close) }
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut eframe::Frame) {
        self.app.ui(ui, frame);
    }
}

/// The app with no window, and so with no graphics driver.
pub struct Headless {
    screen: Screen,
    app: App,
}

impl Headless {
    pub fn new(scene: Scene, home: &Path) -> Self {
        let screen = Screen::new();
        Self { app: app_in(scene, &screen.0, home), screen }
    }

    /// Five tabs that record their simulators, each on one of the clocks.
    pub fn recording(clocks: impl IntoIterator<Item = Clock>, home: &Path) -> Self {
        let mut this = Self::new(Scene::Unconnected, home);
        for (kind, clock) in TAB_KINDS.iter().zip(clocks) {
            this.app.shell.simulator_clock = Some(clock);
            let (tab, shell) = this.app.idle_tab(kind);
            // The logger's demo is a photogate, which gives little to record.
            tab.connect(if kind.instrument.name == "sw500" { "sim:ramp" } else { "sim" }, shell);
        }
        this
    }

    /// Goes to the next tab, and presses Record there if it is only connected. False while that is still to come.
    pub fn keep_recording(&mut self) -> bool {
        self.press(Modifiers::CTRL, Key::Tab);
        if self.app.activity() == Some(Activity::Live) {
            self.press(Modifiers::COMMAND, Key::R);
        }
        self.app.activity() == Some(Activity::Recording)
    }

    pub fn draw(&mut self) {
        self.frame(Vec::new());
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) -> Frame {
        self.frame(
            [true, false]
                .map(|pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers })
                .into(),
        )
    }

    /// Shows each tab for so long, and gives the cost of every frame.
    pub fn tour(&mut self, stay: Duration) -> Vec<Duration> {
        let mut costs = Vec::new();
        for _ in TAB_KINDS {
            let began = Instant::now();
            costs.push(self.press(Modifiers::CTRL, Key::Tab).cost);
            while began.elapsed() < stay {
                costs.push(self.frame(Vec::new()).cost);
            }
        }
        costs
    }

    /// Gives the cost of every frame until the app asks for no more.
    pub fn open(&mut self, path: &Path) -> Vec<Duration> {
        const AT_REST: Duration = Duration::from_secs(1);
        self.app.shell.files_to_open.push(path.to_owned());
        let mut costs = Vec::new();
        loop {
            let frame = self.frame(Vec::new());
            costs.push(frame.cost);
            if frame.next_due_in > AT_REST {
                return costs;
            }
        }
    }

    fn frame(&mut self, events: Vec<Event>) -> Frame {
        std::thread::sleep(FRAME_INTERVAL);
        let mut host = eframe::Frame::_new_kittest();
        self.screen.frame(events, |ui| {
            self.app.logic(ui.ctx(), &mut host);
            self.app.ui(ui, &mut host);
        })
    }
}
