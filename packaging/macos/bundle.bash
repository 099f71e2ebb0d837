# The part of the macOS package that needs no Mac, so that packaging/check can run it.
macos_triples=(aarch64-apple-darwin x86_64-apple-darwin)
export MACOSX_DEPLOYMENT_TARGET=11.0

# usage: make_bundle APP FOLDER_OF_PROGRAMS
make_bundle() {
    local contents=$1/Contents programs=$2
    mkdir -p "$contents/MacOS"
    install -m 755 "$programs"/{ninepin,ninepin-cli} "$contents/MacOS"
    add_papers "$contents/Resources" "${macos_triples[@]}"
    cp assets/icon.icns "$contents/Resources/ninepin.icns"
    sed -e "s/@VERSION@/${version%%-*}/" -e "s/@OLDEST_MACOS@/$MACOSX_DEPLOYMENT_TARGET/" \
        packaging/macos/Info.plist >"$contents/Info.plist"
}
