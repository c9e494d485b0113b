use std::collections::BTreeSet;

use parking_lot::Mutex;
use rand::{RngExt, SeedableRng};
use rustix::process::Signal;

use crate::cloud::{USERS, new_user};
use crate::support::*;

/// Creates, renames, groups and deletes users until the service dies, noting each acknowledged step.
fn write_until_killed(
    admin: &Client,
    prefix: &str,
    group: &str,
    acknowledged: &Mutex<Vec<(String, &'static str)>>,
) -> Option<()> {
    for n in 0..1_000 {
        let email = format!("{prefix}n{n}@example.com");
        let step = |action: &'static str, method: &str, path: &str, body: Value| {
            let reply = admin.try_send(method, path, "application/json", body.to_string().into()).ok()?.ok();
            acknowledged.lock().push((email.clone(), action));
            Some(reply)
        };
        let id = step("user.create", "POST", USERS, new_user(&email))?["userId"].clone();
        step(
            "user.update",
            "PUT",
            &format!("/api/v2/users/{email}"),
            json!({ "displayName": "Renamed User", "roles": "linguist" }),
        )?;
        step("group.join", "POST", &format!("{USERS}/{id}/groups"), json!({ "groupIds": group }))?;
        if n % 2 == 0 {
            step("user.delete", "POST", "/web/api/v2/user/delete", json!({ "user": id }))?;
        }
    }
    None
}

#[test]
fn fifty_kills_lose_no_acknowledged_change_and_leave_none_half_made() {
    let mut app = Setup::new().with_mail().start();
    let (group, acknowledged, mut random) =
        (app.admin().create_group(1, "All"), Mutex::new(Vec::new()), rand::rngs::StdRng::seed_from_u64(7));
    for round in 0..50 {
        let (goal, delay) =
            (acknowledged.lock().len() + 3, std::time::Duration::from_micros(random.random_range(0..20_000)));
        at_once(4, |role| {
            if role > 0 {
                return write_until_killed(&app.admin(), &format!("r{round}w{role}"), &group, &acknowledged)
                    .unwrap_or(());
            }
            until("some writes", || acknowledged.lock().len() >= goal);
            std::thread::sleep(delay);
            app.process().signal(Signal::KILL);
        });
        app = app.kill().start();
    }

    let app = app.kill().start_with_clock();
    let admin = app.admin();
    let audited: BTreeSet<(String, String)> = admin
        .audit("target=r")
        .iter()
        .filter(|record| record["target"] != "All")
        .map(|record| (text(&record["target"]), text(&record["action"])))
        .collect();
    for (email, action) in acknowledged.lock().iter() {
        assert!(audited.contains(&(email.clone(), action.to_string())), "{action} of {email} is lost");
    }
    // The state of each user must be exactly what the audit trail says happened to them.
    let users = [app.cli("user list --json").json(), app.cli("user list --deleted --json").json()]
        .map(|list| list.as_array().unwrap().clone())
        .concat();
    let mut implied = BTreeSet::new();
    for user in &users[1..] {
        assert_eq!(user["role"] == "linguist", user["display_name"] == "Renamed User");
        let steps = [
            ("user.create", true),
            ("user.update", user["role"] == "linguist"),
            ("group.join", user["groups"] != json!([])),
            ("user.delete", !user["deleted_at"].is_null()),
        ];
        implied.extend(
            steps.iter().filter(|(_, is_done)| *is_done).map(|(action, _)| (text(&user["email"]), action.to_string())),
        );
    }
    assert_eq!(implied, audited);
    let live = users.iter().filter(|user| user["deleted_at"].is_null()).count();
    assert_eq!(
        ["", "username=example"].map(|query| admin.get(&format!("/api/v2/users?{query}")).ok()["totalItems"].clone()),
        [live; 2]
    );

    // A mail that was being sent at a kill waits for its lease to end.
    app.clock.advance(MINUTE * 11);
    let invited: BTreeSet<String> = users[1..].iter().map(|user| text(&user["email"])).collect();
    until("every invitation", || {
        app.relay().mails().into_iter().flat_map(|mail| mail.recipients).collect::<BTreeSet<_>>() == invited
    });
}
