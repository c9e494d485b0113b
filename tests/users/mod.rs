mod commands;
mod import;
mod import_formats;
mod import_hashes;
mod import_vendors;
mod same_text;

use crate::support::*;

fn import(setup: &Setup, flags: &str, file: impl AsRef<[u8]>) -> Ran {
    setup.cli(&format!("user import {} {flags}", setup.write("staff", file)))
}

/// Everyone but the first Super Admin, without what differs between two directories.
fn staff(setup: &Setup) -> Vec<Value> {
    let mut users = setup.cli("user list --json").json().as_array().unwrap().split_first().unwrap().1.to_vec();
    for user in &mut users {
        user.as_object_mut().unwrap().retain(|name, _| !["id", "created_at", "last_login"].contains(&name.as_str()));
    }
    users
}
