# Sourced by packaging/build: a portable .zip and a per-user installer of the same files.
triple=x86_64-pc-windows-gnu
need_programs x86_64-w64-mingw32-gcc makensis zip

cargo_for "$triple" build --profile "$cargo_profile"

name=ninepin-$version-windows-x86_64
mkdir "$stage/$name"
for program in ninepin.exe ninepin-cli.exe; do
    x86_64-w64-mingw32-strip -o "$stage/$name/$program" "$built/$profile_folder/$program"
done
add_papers "$stage/$name" "$triple"

rm -f "$dist/$name.zip"
(cd "$stage" && zip -qr "$dist/$name.zip" "$name")

# The uninstaller names every file, so that it removes nothing of the user's.
find "$stage/$name" -mindepth 1 -depth \
    \( -type d -printf 'RMDir "$INSTDIR/%P"\n' -o -printf 'Delete "$INSTDIR/%P"\n' \) | tr / '\\' >"$stage/remove.nsh"
makensis -V2 -WX -DVERSION="$version" -DNUMERIC_VERSION="${version%%-*}.0" -DICON="$root/assets/icon.ico" \
    -DFILES="$stage/$name" -DREMOVE_FILES="$stage/remove.nsh" -DOUTPUT="$dist/$name-setup.exe" \
    packaging/windows/installer.nsi
