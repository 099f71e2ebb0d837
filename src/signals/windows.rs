//! Windows ends a process as soon as it has answered a closing console, a logoff or a shutdown, so
//! the answer has to wait for the workers.

use std::io;
use std::sync::Arc;
use std::task::Poll;
use std::thread;

use tokio::signal::windows as console;
use winsafe::prelude::*;
use winsafe::{co, gui};

use crate::worker;

type Stop = Arc<dyn Fn() + Send + Sync>;

pub fn install(stop: impl Fn() + Send + Sync + 'static) -> io::Result<()> {
    let stop: Stop = Arc::new(stop);
    watch_console(stop.clone())?;
    thread::Builder::new().name("session end".into()).spawn(move || watch_session(stop)).map(drop)
}

/// Tokio's handler never returns from the events that end a process. That leaves the main thread
/// Windows' full five seconds to end as it does after Ctrl-C.
fn watch_console(stop: Stop) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let _inside = runtime.enter();
    let (mut ctrl_c, mut ctrl_break) = (console::ctrl_c()?, console::ctrl_break()?);
    let (mut close, mut shutdown) = (console::ctrl_close()?, console::ctrl_shutdown()?);
    let for_ever = std::future::poll_fn(move |cx| {
        while ctrl_c.poll_recv(cx).is_ready()
            || ctrl_break.poll_recv(cx).is_ready()
            || close.poll_recv(cx).is_ready()
            || shutdown.poll_recv(cx).is_ready()
        {
            stop();
        }
        Poll::<()>::Pending
    });
    thread::Builder::new().name("console events".into()).spawn(move || runtime.block_on(for_ever)).map(drop)
}

/// A program on a desktop hears of logoff and shutdown only through a window, and winit ignores the
/// message. So both programs keep a hidden window.
fn watch_session(stop: Stop) {
    let options = gui::WindowMainOpts { title: "Ninepin instruments", style: co::WS::POPUP, ..Default::default() };
    let window = gui::WindowMain::new(options);
    // What taskkill and installers send.
    window.on().wm_close({
        let stop = stop.clone();
        move || {
            stop();
            Ok(())
        }
    });
    window.on().wm_end_session(move |message| {
        if message.is_session_being_ended {
            stop();
            worker::wait_for_all();
        }
        Ok(())
    });
    if let Err(error) = window.run_main(Some(co::SW::HIDE)) {
        tracing::error!("logoff and shutdown cannot be caught: {error}");
    }
}
