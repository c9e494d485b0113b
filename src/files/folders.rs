//! What a folder is good for.

use std::path::{Path, PathBuf};

/// A place for nameless files. Containers often have no temporary folder that can be written.
pub fn scratch_folder(data_dir: &Path) -> Result<PathBuf, String> {
    let temporary = std::env::temp_dir();
    let folders = [&temporary, data_dir, Path::new("/var/tmp"), Path::new("/dev/shm")];
    folders.into_iter().find(|folder| tempfile::tempfile_in(folder).is_ok()).map(Path::to_owned).ok_or_else(|| {
        format!(
            "exports need a folder to write in, and neither {} nor data_dir is one; set TMPDIR",
            temporary.display()
        )
    })
}

/// Whether this user could write the file, or create it.
pub fn check_writable(path: &Path) -> Result<(), String> {
    // The file if it exists, and the nearest folder that does.
    let places = path.ancestors().map(|place| if place.as_os_str().is_empty() { Path::new(".") } else { place });
    for place in places.filter(|place| place.exists()).take(1 + usize::from(path.exists())) {
        // `access` rather than `open`: closing a descriptor would drop this process's SQLite locks.
        let as_folder = if place.is_dir() { rustix::fs::Access::EXEC_OK } else { rustix::fs::Access::EXISTS };
        rustix::fs::access(place, rustix::fs::Access::WRITE_OK | as_folder)
            .map_err(|error| super::explain(path, &error.into()))?;
        if place != path && !place.is_dir() {
            return Err(format!("cannot use {}: {} is not a folder", path.display(), place.display()));
        }
    }
    Ok(())
}

/// The kind of file system that holds `path`, if other machines may share it.
pub fn network_file_system(path: &Path) -> Option<&'static str> {
    let found = std::path::absolute(path).ok()?.ancestors().find_map(|place| rustix::fs::statfs(place).ok())?;
    // From statfs(2).
    match found.f_type as u32 {
        0x6969 => Some("NFS"),
        0x517b | 0xff53_4d42 | 0xfe53_4d42 => Some("SMB"),
        0x0102_1997 => Some("9P"),
        0x00c3_6400 => Some("Ceph"),
        0x5346_414f | 0x6b41_4653 => Some("AFS"),
        0x6573_5546 => Some("FUSE"),
        _ => None,
    }
}
