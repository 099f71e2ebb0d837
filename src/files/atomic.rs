//! Whole-file writes that leave either the old file or the new one, never half of either.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |out| out.write_all(bytes).map_err(|error| Error::writing(path, &error)))
}

pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed = |error: io::Error| Error::writing(path, &error);
    let draft = Draft::of(path).map_err(failed)?;
    let mut out = BufWriter::new(draft.file());
    fill(&mut out)?;
    out.into_inner().map_err(io::Error::from).and_then(File::sync_all).map_err(failed)?;
    draft.put_in_place().map_err(failed)?;
    sync_name(path);
    Ok(())
}

pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let mut source = File::open(from).map_err(|error| Error::reading(from, &error))?;
    write_with(to, |out| io::copy(&mut source, out).map(drop).map_err(|error| Error::writing(to, &error)))
}

/// Finds out before a long measurement that its result could not be saved.
pub fn check_writable(path: &Path) -> Result<()> {
    Draft::of(path).map(drop).map_err(|error| Error::writing(path, &error))
}

/// Makes a new file's name outlast a power cut, on the systems where a folder can be synced.
pub fn sync_name(path: &Path) {
    File::open(folder_of(path)).and_then(|folder| folder.sync_all()).ok();
}

/// A file beside the one that it is to replace. Dropping it leaves no trace.
pub struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    /// Renaming would replace a link, a device or a read-only file as readily as any other.
    pub fn of(path: &Path) -> io::Result<Self> {
        let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
        let permissions = match fs::metadata(&target) {
            Ok(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(old) if !old.is_file() => return Err(io::Error::other("it is a device or a pipe. Name a file")),
            Ok(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
            old => old.ok().map(|old| old.permissions()),
        };
        let mut builder = tempfile::Builder::new();
        // Temporary files are private by default; a new file should follow the user's umask.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder.prefix(".ninepin-").tempfile_in(folder_of(&target))?;
        if let Some(permissions) = permissions {
            // A memory stick has none to set.
            file.as_file().set_permissions(permissions).ok();
        }
        Ok(Self { file, target })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn put_in_place(self) -> io::Result<()> {
        self.file.persist(&self.target).map(drop).map_err(|refused| refused.error)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.toml");
        write(&path, b"old").unwrap();
        let outcome = write_with(&path, |out| {
            out.write_all(b"half").unwrap();
            Err(Error::cancelled())
        });
        assert!(outcome.is_err());
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_and_permissions_are_kept_and_obeyed() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let [plan, link, socket] = ["plan.toml", "link.toml", "socket"].map(|name| folder.path().join(name));
        let allow = |mode| fs::set_permissions(&plan, fs::Permissions::from_mode(mode)).unwrap();
        write(&plan, b"old").unwrap();
        std::os::unix::fs::symlink(&plan, &link).unwrap();
        allow(0o640);
        write(&link, b"new").unwrap();
        assert_eq!(fs::metadata(&plan).unwrap().permissions().mode() & 0o777, 0o640);
        allow(0o444);
        assert!(write(&link, b"newer").unwrap_err().to_string().contains("read-only"));
        assert!(link.is_symlink() && fs::read(&plan).unwrap() == b"new");

        let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
        assert!(write(&socket, b"new").unwrap_err().to_string().contains("Name a file"));
    }
}
