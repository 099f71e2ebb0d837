# Sourced by packaging/build: a .deb and a .tar.gz of the same files.
need_programs dpkg-deb dpkg-shlibdeps

# The window loads these at run time, so dpkg-shlibdeps cannot see them.
loaded_libraries="libdbus-1-3, libegl1, libgl1, libwayland-client0, libwayland-egl1, libx11-6, libx11-xcb1"
loaded_libraries+=", libxcb1, libxcursor1, libxi6, libxkbcommon-x11-0, libxkbcommon0, libxrender1"

lay_out() {
    local prefix=$1 host
    host=$(rustc --print host-tuple)
    install -D -s -t "$prefix/bin" "$target/$profile_folder"/{ninepin,ninepin-cli}
    install -D -m 644 -t "$prefix/share/applications" packaging/linux/ninepin.desktop
    install -D -m 644 packaging/linux/mime.xml "$prefix/share/mime/packages/ninepin.xml"
    install -D -m 644 assets/icon.svg "$prefix/share/icons/hicolor/scalable/apps/ninepin.svg"
    add_papers "$prefix/share/doc/ninepin" "$host"
    mv "$prefix/share/doc/ninepin"/{LICENSE.txt,copyright}
    chmod -R u=rwX,go=rX "$prefix"
}

linked_libraries() (
    # The tool works only in what looks like a source package.
    cd "$stage" && mkdir debian && touch debian/control
    dpkg-shlibdeps -O "$1"/bin/* | sed 's/^shlibs:Depends=//'
)

make_deb() {
    local tree=$1 architecture linked
    architecture=$(dpkg --print-architecture)
    mkdir "$tree/DEBIAN"
    linked=$(linked_libraries "$tree/usr")
    cat >"$tree/DEBIAN/control" <<END
Package: ninepin
Version: ${version/-/\~}
Architecture: $architecture
Maintainer: The Ninepin contributors
Installed-Size: $(du -sk "$tree/usr" | cut -f 1)
Depends: $linked, $loaded_libraries
Recommends: xdg-desktop-portal | zenity
Section: electronics
Priority: optional
Description: puts five RS-232 instruments back to work
 A window and a command line for Tektronix 1502 and 1503 cable
 reflectometers, the PASCO ScienceWorkshop 500, TTi TF830 counters, the
 Spellman XRB80HR X-ray source and the HP 82164A HP-IL interface.
END
    dpkg-deb --root-owner-group -Zxz --build "$tree" "$dist/ninepin_${version}_$architecture.deb"
}

cargo build --locked --profile "$cargo_profile"
lay_out "$stage/deb/usr"
make_deb "$stage/deb"

name=ninepin-$version-linux-$(uname -m)
mv "$stage/deb/usr" "$stage/$name"
tar -C "$stage" --owner=0 --group=0 -czf "$dist/$name.tar.gz" "$name"
