//! Reading an operator's files, and creating those that hold secrets and data.

mod folders;
mod text;

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::Path;

use tempfile::NamedTempFile;

pub use folders::{check_writable, network_file_system, scratch_folder};
pub use text::{decode, read_bytes, read_line, read_text, tidy};

pub fn create_private_dir(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file of mode 0600 that appears at its path only once it is whole and on disk.
pub struct Draft<'a> {
    path: &'a Path,
    file: NamedTempFile,
}

impl<'a> Draft<'a> {
    pub fn new(path: &'a Path) -> io::Result<Self> {
        Ok(Self { path, file: NamedTempFile::new_in(folder_of(path))? })
    }

    /// For a file that the service must be able to use, even when root's command made it.
    pub fn for_service(path: &'a Path, contents: &str) -> io::Result<Self> {
        let mut draft = Self::new(path)?;
        if rustix::process::geteuid().is_root() {
            let folder = fs::metadata(folder_of(path))?;
            std::os::unix::fs::fchown(draft.file.as_file(), Some(folder.uid()), Some(folder.gid()))?;
        }
        draft.file().write_all(contents.as_bytes())?;
        Ok(draft)
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    pub fn temporary_path(&self) -> &Path {
        self.file.path()
    }

    pub fn replace(self) -> io::Result<()> {
        self.file.as_file().sync_all()?;
        self.file.persist(self.path)?;
        File::open(folder_of(self.path))?.sync_all()
    }

    /// Leaves a file that another process made first.
    pub fn keep_unless_present(self) -> io::Result<()> {
        self.file.as_file().sync_all()?;
        match self.file.persist_noclobber(self.path) {
            Err(failed) if failed.error.kind() != io::ErrorKind::AlreadyExists => Err(failed.error),
            _ => File::open(folder_of(self.path))?.sync_all(),
        }
    }
}

/// Says what to change when the service may not write where its settings point.
pub fn explain(path: &Path, error: &io::Error) -> String {
    let advice = match error.kind() {
        io::ErrorKind::ReadOnlyFilesystem | io::ErrorKind::PermissionDenied => format!(
            ". The folder must belong to the user that runs Selvedge; under systemd, also add \
             ReadWritePaths={} to the unit (systemctl edit selvedge)",
            if path.extension().is_some() { folder_of(path) } else { path }.display()
        ),
        _ => String::new(),
    };
    format!("cannot use {}: {error}{advice}", path.display())
}
