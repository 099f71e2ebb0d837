//! Starts the window, and says why when it cannot.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;

use super::app::App;
use super::tdr;
use crate::files::Home;
use crate::{signals, worker};

const NO_WINDOW: u8 = 3;
const LARGEST_LOG: u64 = 2 << 20;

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

/// Runs `ninepin` on this process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let home = Home::locate();
    start_log(&home);
    let outcome = catch_unwind(AssertUnwindSafe(|| open_window(arguments, home)));
    worker::wait_for_all();
    let cause = match outcome {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => error.to_string(),
        Err(panic) => panic
            .downcast_ref::<String>()
            .cloned()
            .or(panic.downcast_ref::<&str>().map(|text| (*text).to_owned()))
            .unwrap_or_default(),
    };
    let message = explain(&cause);
    tracing::error!("{message}");
    eprintln!("{message}");
    ExitCode::from(NO_WINDOW)
}

fn open_window(arguments: Arguments, home: Home) -> eframe::Result {
    let viewport = egui::ViewportBuilder::default()
        .with_title("Ninepin")
        .with_app_id("ninepin")
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([640.0, 360.0]);
    let create = move |creation: &eframe::CreationContext| {
        let ctx = creation.egui_ctx.clone();
        let mut app = App::new(&ctx, home);
        signals::install(move || ctx.request_repaint());
        if arguments.demo {
            app.start_all_demos();
        }
        if let Some(plan) = arguments.operator {
            tdr::start_operator_screen(&mut app, &plan, arguments.port.as_deref());
        }
        app.shell.files_to_open = arguments.files;
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    eframe::run_native("Ninepin", eframe::NativeOptions { viewport, ..Default::default() }, Box::new(create))
}

fn start_log(home: &Home) {
    let Ok(path) = home.file("ninepin.log") else { return };
    if std::fs::metadata(&path).is_ok_and(|metadata| metadata.len() > LARGEST_LOG) {
        std::fs::rename(&path, path.with_extension("old.log")).ok();
    }
    if let Ok(file) = std::fs::File::options().create(true).append(true).open(path) {
        tracing_subscriber::fmt().with_writer(Mutex::new(file)).try_init().ok();
    }
}

fn explain(cause: &str) -> String {
    let mentions = |words: &[&str]| words.iter().any(|word| cause.to_lowercase().contains(word));
    let advice = if mentions(&["xkbcommon"]) {
        "The keyboard library libxkbcommon is missing. On Debian or Ubuntu: sudo apt install libxkbcommon-x11-0"
    } else if mentions(&["libx", "libwayland", "wayland library"]) {
        "A desktop library is missing. On Debian or Ubuntu: sudo apt install libx11-xcb1 libxcursor1 libxi6 libwayland-client0"
    } else if mentions(&["glutin", "opengl", "egl", "glx"]) {
        "OpenGL 2 or later is missing. Install the graphics driver; on Debian or Ubuntu: sudo apt install libgl1 libegl1 libgl1-mesa-dri"
    } else if mentions(&["display", "x server", "compositor"]) {
        "There is no display. Start it from a desktop, where DISPLAY or WAYLAND_DISPLAY is set."
    } else {
        "Please report this."
    };
    format!(
        "Ninepin cannot show its window. {advice}\nninepin-cli does the same jobs without a window.\nDetails: {cause}"
    )
}
