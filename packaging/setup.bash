# Sourced by build and check: the folders, the version, and cargo for another system.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
target=${CARGO_TARGET_DIR:-$root/target}
dist=$root/dist
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)

fail() {
    echo "error: $*" >&2
    exit 1
}

need_programs() {
    local program
    for program; do
        command -v "$program" >/dev/null || fail "$program is not installed. docs/install.md lists what is needed."
    done
}

has_rust_target() {
    [ -d "$(rustc --print sysroot)/lib/rustlib/$1/lib" ]
}

# usage: cargo_for TRIPLE COMMAND...
# Sets $built to the folder of that target's output. Without rustup's standard library for the
# target, Debian's compiler builds one from source, in a folder of its own.
cargo_for() {
    local triple=$1
    shift
    if has_rust_target "$triple"; then
        built=$target/$triple
        cargo "$@" --locked --target "$triple"
    elif [ -x /usr/bin/rustc ] && [ -d /usr/lib/rustlib/src/rust/library ]; then
        built=$target/cross/$triple
        RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$target/cross \
            /usr/bin/cargo "$@" --locked --target "$triple" -Zbuild-std
    else
        fail "Rust cannot build for $triple yet. Run: rustup target add $triple"
    fi
}

# usage: add_papers FOLDER TRIPLE...
add_papers() {
    local folder=$1
    shift
    mkdir -p "$folder"
    cp LICENSE "$folder/LICENSE.txt"
    "$(command -v python3 || command -v python)" packaging/licences "$folder/THIRD-PARTY-LICENSES.txt" "$@"
    cp -R docs "$folder/docs"
}
