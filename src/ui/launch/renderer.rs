//! Windows has three ways to draw, tried in turn: Remote Desktop and old PCs have only OpenGL 1.1.

use std::process::Command;

use eframe::egui_wgpu::WgpuSetup;
use wgpu::Backends;

/// Names the way to try first.
const VARIABLE: &str = "NINEPIN_RENDERER";
/// OpenGL is drawn without wgpu.
const RENDERERS: [(&str, Option<Backends>); 3] =
    [("opengl", None), ("direct3d", Some(Backends::DX12)), ("vulkan", Some(Backends::VULKAN))];

fn chosen() -> usize {
    let wanted = std::env::var(VARIABLE).unwrap_or_default();
    RENDERERS.iter().position(|(name, _)| name.eq_ignore_ascii_case(&wanted)).unwrap_or(0)
}

pub fn configure(mut options: eframe::NativeOptions) -> eframe::NativeOptions {
    options.renderer = eframe::Renderer::Glow;
    if let (Some(backends), WgpuSetup::CreateNew(setup)) = (RENDERERS[chosen()].1, &mut options.wgpu_options.wgpu_setup)
    {
        setup.instance_descriptor.backends = backends;
        options.renderer = eframe::Renderer::Wgpu;
    }
    options
}

/// Starts Ninepin again with the next renderer, if there is one. It takes a new process, because
/// the failed attempt may have panicked inside the one event loop that a process can have.
pub fn start_next(cause: &str) -> bool {
    let Some((next, _)) = RENDERERS.get(chosen() + 1) else { return false };
    tracing::warn!("starting again with {next}: {cause}");
    std::env::current_exe()
        .and_then(|program| Command::new(program).args(std::env::args_os().skip(1)).env(VARIABLE, next).spawn())
        .is_ok()
}
