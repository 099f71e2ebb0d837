//! Turns a graphics library's complaint into what the user can do about it.

use std::process::Command;

use crate::crash;

/// A library that is loaded at run time on Linux, and its Debian package.
type Library = (&'static str, &'static str);

const X11_LIBRARIES: &[Library] = &[
    ("libxcb.so.1", "libxcb1"),
    ("libX11.so.6", "libx11-6"),
    ("libX11-xcb.so.1", "libx11-xcb1"),
    ("libXcursor.so.1", "libxcursor1"),
    ("libXi.so.6", "libxi6"),
    ("libXrender.so.1", "libxrender1"),
    ("libxkbcommon.so.0", "libxkbcommon0"),
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
];
const WAYLAND_LIBRARIES: &[Library] = &[
    ("libwayland-client.so.0", "libwayland-client0"),
    ("libwayland-egl.so.1", "libwayland-egl1"),
    ("libxkbcommon.so.0", "libxkbcommon0"),
    ("libEGL.so.1", "libegl1"),
];

pub fn crashed(cause: &str) -> String {
    format!("Ninepin hit an internal fault and has closed. {}\n\nDetails: {cause}", crash::advice())
}

pub fn no_window(cause: &str) -> String {
    let advice = if cfg!(windows) {
        "Neither OpenGL 2, Direct3D 12 nor Vulkan works here. Install the driver for this computer's graphics.".into()
    } else if cfg!(target_os = "macos") {
        "It needs a logged-in desktop with OpenGL.".into()
    } else {
        linux_advice(cause)
    };
    format!(
        "Ninepin cannot show its window. {advice}\n\nninepin-cli does the same jobs without a window.\n\nDetails: {cause}"
    )
}

fn linux_advice(cause: &str) -> String {
    let install = |what: &str, packages: &str| {
        format!("This computer lacks {what}. On Debian or Ubuntu: sudo apt install {packages}")
    };
    let mentions = |words: &[&str]| words.iter().any(|word| cause.to_lowercase().contains(word));
    let (libraries, packages): (Vec<&str>, Vec<&str>) = unloadable(needed_libraries()).into_iter().unzip();
    if !libraries.is_empty() {
        install(&libraries.join(", "), &packages.join(" "))
    } else if mentions(&["glutin", "opengl", "egl", "glx"]) {
        install("OpenGL 2 (libGL or libEGL, and a driver)", "libgl1 libegl1 libgl1-mesa-dri")
    } else if mentions(&["display", "x server", "compositor"]) {
        "There is no display. Start it from a desktop, where DISPLAY or WAYLAND_DISPLAY names one.".into()
    } else {
        "Please report this.".into()
    }
}

fn needed_libraries() -> &'static [Library] {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if is_set("WAYLAND_DISPLAY") {
        WAYLAND_LIBRARIES
    } else if is_set("DISPLAY") {
        X11_LIBRARIES
    } else {
        &[]
    }
}

/// winit does not say which library it could not load. The system's loader does, when it is asked
/// to put them all into an empty shell.
fn unloadable(libraries: &[Library]) -> Vec<Library> {
    let names: Vec<&str> = libraries.iter().map(|(name, _)| *name).collect();
    let probe = Command::new("/bin/sh").args(["-c", ":"]).env("LD_PRELOAD", names.join(" ")).output();
    let complaints = probe.map(|probe| String::from_utf8_lossy(&probe.stderr).into_owned()).unwrap_or_default();
    libraries.iter().copied().filter(|(name, _)| complaints.contains(name)).collect()
}
