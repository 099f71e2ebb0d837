//! Starts the window, and says why when it cannot.

mod message;
#[cfg(windows)]
mod renderer;
mod trouble;

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;
use resvg::{tiny_skia, usvg};

use super::app::App;
use super::tdr;
use crate::files::Home;
use crate::{crash, signals, worker};

const WRONG_USAGE: u8 = 2;
const NO_WINDOW: u8 = 3;
const ICON: &str = include_str!("../../../assets/icon.svg");

/// Puts RS-232 instruments back to work. For scripts there is ninepin-cli.
#[derive(Parser)]
#[command(name = "ninepin", version)]
struct Arguments {
    /// A capture, a test plan or another instrument's data file
    files: Vec<PathBuf>,
    /// Open every instrument on its simulator
    #[arg(long)]
    demo: bool,
    /// Go straight to the operator screen with this plan
    #[arg(long, value_name = "PLAN")]
    operator: Option<PathBuf>,
    /// The reflectometer's port, for --operator; without it, the last one used
    #[arg(long, requires = "operator")]
    port: Option<String>,
}

/// Cmd-Q on macOS and a lost X server end the process from inside the event loop. The main thread's
/// locals are still dropped then, so one of them waits for the instruments.
struct ReleaseAtExit;

impl Drop for ReleaseAtExit {
    fn drop(&mut self) {
        worker::wait_for_all();
    }
}

thread_local!(static RELEASE_AT_EXIT: ReleaseAtExit = const { ReleaseAtExit });

/// Runs `ninepin` on this process's arguments.
pub fn run() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) => {
            message::usage(&usage);
            return if usage.use_stderr() { WRONG_USAGE.into() } else { ExitCode::SUCCESS };
        }
    };
    let home = Home::locate();
    start_log(&home);
    if cfg!(unix) {
        RELEASE_AT_EXIT.with(|_| {});
    }
    // Until there is a window, a panic is a library's way of saying that the system lacks something.
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
    let opened = Cell::new(false);
    let outcome = catch_unwind(AssertUnwindSafe(|| open_window(&arguments, &home, &opened)));
    worker::wait_for_all();
    let cause = match outcome {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => error.to_string(),
        Err(panic) => panic_text(&*panic).to_owned(),
    };
    #[cfg(windows)]
    if !opened.get() && renderer::start_next(&cause) {
        return ExitCode::SUCCESS;
    }
    message::error(&if opened.get() { trouble::crashed(&cause) } else { trouble::no_window(&cause) });
    NO_WINDOW.into()
}

fn open_window(arguments: &Arguments, home: &Home, opened: &Cell<bool>) -> eframe::Result {
    let viewport = egui::ViewportBuilder::default()
        .with_title("Ninepin")
        .with_app_id("ninepin")
        .with_icon(icon().unwrap_or_default())
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([640.0, 360.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    #[cfg(windows)]
    let options = renderer::configure(options);
    let create = |creation: &eframe::CreationContext| {
        opened.set(true);
        crash::install(home);
        tracing::info!("the window is open, drawn with {}", if creation.gl.is_some() { "OpenGL" } else { "wgpu" });
        Ok(Box::new(create_app(creation.egui_ctx.clone(), arguments, home)) as Box<dyn eframe::App>)
    };
    eframe::run_native("Ninepin", options, Box::new(create))
}

fn create_app(ctx: egui::Context, arguments: &Arguments, home: &Home) -> App {
    let mut app = App::new(&ctx, home.clone());
    signals::install(move || ctx.request_repaint());
    if arguments.demo {
        app.start_all_demos();
    }
    if let Some(plan) = &arguments.operator {
        tdr::start_operator_screen(&mut app, plan, arguments.port.as_deref());
    }
    app.shell.files_to_open.clone_from(&arguments.files);
    app
}

fn icon() -> Option<egui::IconData> {
    let drawing = usvg::Tree::from_str(ICON, &usvg::Options::default(), &usvg::Resolvers::default()).ok()?;
    let (width, height) = drawing.size().to_int_size().dimensions();
    let mut picture = tiny_skia::Pixmap::new(width, height)?;
    resvg::render(&drawing, tiny_skia::Transform::identity(), &mut picture.as_mut());
    Some(egui::IconData { rgba: picture.take_demultiplied(), width, height })
}

fn start_log(home: &Home) {
    if let Some((_, file)) = crash::open_log(home, "ninepin.log") {
        tracing_subscriber::fmt().with_writer(Mutex::new(file)).try_init().ok();
    }
    tracing::info!("Ninepin {} starts", env!("CARGO_PKG_VERSION"));
}

fn panic_text(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_icon_is_a_white_plug_on_a_tile_with_clear_corners() {
        let icon = super::icon().unwrap();
        let pixel = |x: u32, y: u32| &icon.rgba[4 * (y * icon.width + x) as usize..][..4];
        assert_eq!((pixel(0, 0), pixel(128, 128)), (&[0; 4][..], &[255; 4][..]));
    }
}
