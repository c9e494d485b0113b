//! One directory behind three APIs.

use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::new_user;
use crate::cloud::{self, USERS, with};
use crate::support::*;

#[test]
fn one_users_life_across_the_three_apis() {
    let app = App::start();
    let admin = app.admin();
    admin
        .action(
            "user/create",
            &[&new_user("foobar", "foo@bar.com")[..], &[("timezone", "Europe/Prague"), ("workflowStep", "1")]].concat(),
        )
        .ok();
    admin.update("foo@bar.com", &[("displayName", "Foo van Bar")]).ok();
    admin.join(1, 2, &admin.create_group(1, "Legal")).ok();
    let views = || {
        (
            admin.user("foo@bar.com").ok(),
            admin.get(&format!("{USERS}/2")).ok(),
            admin.action("user/get", &[("user", "2")]).ok(),
        )
    };
    let before = views();
    assert_eq!(
        [&before.1["middleName"], &before.1["groups"][0]["name"], &before.2["lastName"]],
        ["van", "Legal", "Bar"]
    );

    admin.delete("foo@bar.com").ok();
    assert_eq!(column(&admin.action("user/list", &[]).ok(), "userName"), [ADMIN]);
    assert_eq!(
        admin.action("user/list", &[("includeDeleted", "True")]).ok()[1],
        with(before.2.clone(), json!({ "deleted": true }))
    );
    admin.action("user/undelete", &[("user", "2")]).ok();
    assert_eq!(views(), before);
    app.anonymous().sign_in("foobar", PASSWORD).is(200);
}

fn write_back_through_each_api(admin: &Client, id: i64) {
    let (path, id) = (format!("{USERS}/{id}"), id.to_string());
    let (cloud, legacy) = (admin.get(&path).ok(), admin.action("user/get", &[("user", &id)]).ok());
    let email = text(&cloud["email"]);
    admin.json("PUT", &format!("/api/v2/users/{email}"), admin.user(&email).ok()).ok();
    admin.json("PUT", &path, cloud).ok();
    admin.json("POST", &format!("/web/api/v2/user/edit?user={id}"), legacy).ok();
}

#[test]
fn reading_and_writing_back_changes_nothing_where_an_api_only_approximates() {
    let app = App::start();
    let admin = app.admin();
    let cases = [
        ("superadmin", "Cher", "admin", "ADMIN"),
        ("", "Weiß,  Jörg (IT)", "translator", "GUEST"),
        ("observer", "A B C D", "observer", "GUEST"),
        ("translator", "T T", "translator", "PROJECT_MANAGER"),
    ];
    for (id, (role, name, in_cloud, in_legacy)) in (2..).zip(cases) {
        admin.create(&format!("n{id}@example.com"), name, role).ok();
        assert_eq!(admin.get(&format!("{USERS}/{id}")).ok()["userRole"], in_cloud);
        assert_eq!(admin.action("user/get", &[("user", &id.to_string())]).ok()["role"], in_legacy);
    }
    admin
        .json(
            "POST",
            USERS,
            with(cloud::new_user("parts@example.com"), json!({ "firstName": "Mary Ann", "lastName": "de la Cruz" })),
        )
        .ok();
    assert_eq!(admin.user("parts@example.com").ok()["displayName"], "Mary Ann M de la Cruz");
    let inverted = admin.get(&format!("{USERS}/3")).ok();
    assert_eq!([&inverted["firstName"], &inverted["lastName"]], ["Jörg", "Weiß"]);
    let mark = app.audit_mark();
    (1..=6).for_each(|id| write_back_through_each_api(&admin, id));
    assert_eq!(app.audit_mark(), mark);
}

fn random_operation(admin: &Client, random: &mut StdRng) -> Reply {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let addresses =
        ["a@example.com", "A@Example.com", "b@example.com", "c@example.com", "d@example.com", "e@example.com", ADMIN];
    let (email, login, id) =
        (pick(&addresses), pick(&["x", "X", "b@example.com", "y"]), pick(&["1", "2", "3", "4", "5", "6", "7", "8"]));
    let (name, role, flag) = (
        pick(&["One", "Two Words", "É m  Ü"]),
        pick(&["admin", "linguist", "translator", "observer"]),
        pick(&["yes", "no"]),
    );
    let legacy_role = pick(&["ADMIN", "LINGUIST", "GUEST", "PROJECT_MANAGER"]);
    // The caller stays the one Super Admin, so every attempt on them must be refused.
    match random.random_range(0..12) {
        0 => admin.form("POST", "/api/v2/users", &[("username", email), ("displayName", name), ("roles", role)]),
        1 => admin.json("POST", USERS, with(cloud::new_user(email), json!({ "userRole": role, "active": flag }))),
        2 => admin.action("user/create", &new_user(login, email)),
        3 => admin.update(email, &[("displayName", name), ("roles", role), ("disabled", flag)]),
        4 => admin.json(
            "PUT",
            &format!("{USERS}/{id}"),
            with(cloud::new_user(email), json!({ "userRole": role, "active": flag })),
        ),
        5 => admin.action("user/edit", &[("user", id), ("userName", login), ("role", legacy_role)]),
        6 if id != "1" => admin.action("user/edit", &[("user", id), ("email", email)]),
        7 => admin.call("DELETE", &format!("{USERS}/{id}")),
        8 => admin.call("DELETE", &format!("/api/v2/users/batch-delete?roles={role}")),
        9 => admin.restore(email),
        _ => admin.action("user/undelete", &[("user", id)]),
    }
}

/// Returns everyone, deleted or not.
fn check_invariants(admin: &Client) -> Value {
    let everyone = admin.action("user/list", &[("includeDeleted", "true")]).ok();
    let live: Vec<&Value> = everyone.as_array().unwrap().iter().filter(|user| user["deleted"] == false).collect();
    let names: Vec<String> = live
        .iter()
        .flat_map(|user| BTreeSet::from(["email", "userName"].map(|name| text(&user[name]).to_lowercase())))
        .collect();
    assert_eq!(names.len(), BTreeSet::from_iter(&names).len(), "a name is used twice: {names:?}");

    let (edge, cloud) = (
        admin.get("/api/v2/users").ok(),
        admin.json("POST", &format!("{USERS}/search"), json!({ "searchTerm": "example" })).ok(),
    );
    assert_eq!([&edge["totalItems"], &cloud["totalCount"]], [live.len(); 2]);
    for (legacy, cloud) in live.iter().zip(cloud["users"].as_array().unwrap()) {
        let edge = edge["users"].as_array().unwrap().iter().find(|user| user["username"] == legacy["email"]).unwrap();
        assert_eq!(
            [&legacy["id"], &legacy["firstName"], &legacy["lastName"]],
            [&cloud["userId"], &cloud["firstName"], &cloud["lastName"]]
        );
        assert_eq!([edge["disabled"] == false, cloud["active"] == "yes"], [legacy["active"] == true; 2]);
        assert!(text(&edge["displayName"]).starts_with(&text(&legacy["firstName"])));
    }
    for (seat, usage) in admin.action("user/getLimits", &[]).ok()["userCounts"].as_object().unwrap() {
        assert_eq!(usage["used"], live.iter().filter(|user| user["role"] == *seat).count());
        assert!(usage["used"].as_i64() <= usage["max"].as_i64());
    }
    assert!(live.len() <= 5);
    assert_eq!(admin.usernames("roles=superadmin&disabled=false"), [ADMIN]);
    everyone
}

#[test]
fn random_operations_keep_the_directorys_invariants() {
    for seed in [1, 2] {
        let app = App::start();
        app.cli("account set 1 --limit USERS=5 --seats LINGUIST=2").ok();
        let (admin, mut random) = (app.admin(), StdRng::seed_from_u64(seed));
        let (mut before, mut changes) = (check_invariants(&admin), 0);
        for step in 0..120 {
            let reply = random_operation(&admin, &mut random);
            let after = check_invariants(&admin);
            assert!(
                reply.status < 300 || (reply.status < 500 && after == before),
                "seed {seed}, step {step}: {}",
                reply.text()
            );
            changes += usize::from(after != before);
            before = after;
        }
        assert!(changes > 15, "only {changes} operations took effect");
    }
}
