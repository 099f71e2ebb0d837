# Sourced by packaging/build: a universal Ninepin.app in a .dmg.
[ "$(uname)" = Darwin ] || fail "The macOS package can only be built on a Mac."
source packaging/macos/bundle.bash

identity=${NINEPIN_SIGNING_IDENTITY:-}
app=$stage/image/Ninepin.app
image=$dist/ninepin-$version-macos-universal.dmg

# Apple silicon runs nothing unsigned, so without an identity the signature is ad hoc.
sign() {
    if [ -n "$identity" ]; then
        codesign --force --sign "$identity" --options runtime --timestamp "$1"
    else
        codesign --force --sign - "$1"
    fi
}

for triple in "${macos_triples[@]}"; do
    cargo_for "$triple" build --profile "$cargo_profile"
    mkdir -p "$stage/thin/$triple"
    cp "$built/$profile_folder"/{ninepin,ninepin-cli} "$stage/thin/$triple"
done
for program in ninepin ninepin-cli; do
    lipo -create -output "$stage/$program" "$stage"/thin/*/"$program"
done

make_bundle "$app" "$stage"
sign "$app/Contents/MacOS/ninepin-cli"
sign "$app"
codesign --verify --deep --strict "$app"

ln -s /Applications "$stage/image/Applications"
hdiutil create -ov -volname Ninepin -fs HFS+ -format UDZO -srcfolder "$stage/image" "$image"

if [ -n "$identity" ]; then
    sign "$image"
    if [ -n "${NINEPIN_NOTARY_PROFILE:-}" ]; then
        xcrun notarytool submit "$image" --keychain-profile "$NINEPIN_NOTARY_PROFILE" --wait
        xcrun stapler staple "$image"
    fi
fi
