//! Puts the icon, the version and the manifest into the Windows programs.

const ICON: &str = "assets/icon.ico";
const MANIFEST: &str = "packaging/windows/manifest.xml";

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed={ICON}");
    println!("cargo::rerun-if-changed={MANIFEST}");
    if std::env::var_os("CARGO_CFG_WINDOWS").is_none() {
        return Ok(());
    }
    winresource::WindowsResource::new()
        .set_icon(ICON)
        .set_manifest_file(MANIFEST)
        .set("ProductName", "Ninepin")
        .set("FileDescription", "Ninepin")
        .set("LegalCopyright", "MIT licence")
        .compile()
}
