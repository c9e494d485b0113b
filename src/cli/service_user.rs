//! Lets `check`, when root runs it, see files and the database as the service will.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

use rustix::process::{Gid, Uid};

use crate::model::Finding;
use crate::settings::Settings;

const PACKAGED_USER: &str = "selvedge";
/// The packaged unit hides these from the service.
const HIDDEN_FOLDERS: [&str; 5] = ["/home", "/root", "/run/user", "/tmp", "/var/tmp"];

/// Through `id`, which knows the users of a directory service too.
fn ids(option: &str, user: &str) -> Option<Vec<u32>> {
    let output =
        Command::new("/usr/bin/id").args([option, user]).output().ok().filter(|output| output.status.success())?;
    String::from_utf8(output.stdout).ok()?.split_whitespace().map(|id| id.parse().ok()).collect()
}

/// Makes this thread, and those it starts, the package's user or else the owner of `data_dir`. Returns that user.
pub fn become_it(settings: &Settings) -> Result<Option<String>, String> {
    let folder = std::fs::metadata(&settings.data_dir).ok();
    let packaged = settings.is_packaged().then(|| ids("-u", PACKAGED_USER)?.pop()).flatten();
    let uid = packaged.or(folder.as_ref().map(MetadataExt::uid));
    let Some(uid) = uid.filter(|uid| *uid != 0 && rustix::process::geteuid().is_root()) else { return Ok(None) };
    let groups = ids("-G", &uid.to_string()).unwrap_or_else(|| folder.iter().map(MetadataExt::gid).collect());
    let groups: Vec<Gid> = groups.into_iter().map(Gid::from_raw).collect();
    let (user, group) = (Uid::from_raw(uid), groups.first().copied());
    let name = if packaged.is_some() { PACKAGED_USER.to_owned() } else { uid.to_string() };
    rustix::thread::set_thread_groups(&groups)
        .and_then(|()| rustix::thread::set_thread_res_gid(group, group, group))
        .and_then(|()| rustix::thread::set_thread_res_uid(user, user, user))
        .map_err(|error| format!("cannot act as the service's user, {name}: {error}"))?;
    Ok(Some(name))
}

/// The files of the settings that the service could not read.
pub fn unreadable_files(settings: &Settings, user: Option<&str>) -> Vec<Finding> {
    let is_hidden = |path: &Path| path.is_relative() || HIDDEN_FOLDERS.iter().any(|folder| path.starts_with(folder));
    let fault = |(key, path): (String, &Path)| match (std::fs::File::open(path), user) {
        (Err(error), Some(user)) => {
            let advice = "let its group read the file and enter the folders above it";
            Some(Finding::failed(
                "files",
                format!("{key}: the user {user} cannot read {}: {error}; {advice}", path.display()),
            ))
        }
        _ if settings.is_packaged() && is_hidden(path) => {
            let cause = "the packaged unit starts in /, and hides home and temporary folders";
            Some(Finding::failed("files", format!("{key}: the service cannot see {}, as {cause}", path.display())))
        }
        _ => None,
    };
    settings.files().into_iter().filter_map(fault).collect()
}
