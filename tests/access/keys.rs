use crate::support::*;

fn choose(caller: &Client, key: &str) -> Reply {
    caller.form("PUT", "/api/v2/users/me/credentials", &[("key", key)])
}

#[test]
fn a_generated_key_is_long_and_stays_the_same() {
    let app = App::start();
    let ann = app.person("ann", "");
    let keys = at_once(8, |_| ann.own_key());
    assert_eq!(count_of(&keys, keys[0].clone()), 8);
    let token = keys[0].strip_prefix("u_ann@example.com_").unwrap();
    assert!(token.len() >= 22 && token.bytes().all(|byte| byte.is_ascii_alphanumeric()));
    assert_eq!(app.anonymous().key(&keys[0]).own_key(), keys[0]);
}

#[test]
fn a_chosen_key_replaces_the_old_one_and_may_follow_an_address_with_underscores() {
    let app = Setup::new().set("credentials.shortest_chosen_key = 6").start();
    let user = app.person("first_last", "");
    let (old, chosen) = (user.own_key(), "u_first_last@example.com_Abc123");
    assert_eq!(choose(&user, chosen).ok(), json!({ "key": chosen }));
    assert_eq!(app.anonymous().key(chosen).me().ok()["username"], user.email);
    for wrong in [
        old.as_str(),
        "u_first_last@example.com_Abc124",
        "u_first_last@example.com_abc123",
        "u_admin@example.com_Abc123",
    ] {
        app.anonymous().key(wrong).me().is(401);
    }
}

#[test]
fn a_chosen_key_must_follow_the_rule() {
    let app = App::start();
    let ann = app.person("ann", "");
    let (before, longest) = (ann.own_key(), format!("u_ann@example.com_{}", "a".repeat(237)));
    for bad in [
        "u_user@example.com_bluebird",
        "u_ann@example.com_short",
        "u_ann@example.com_blue-bird",
        "bluebird",
        &format!("{longest}a"),
    ] {
        choose(&ann, bad).fails(400, "key must");
    }
    assert_eq!(ann.own_key(), before);
    choose(&ann, &longest).ok();
}

#[test]
fn nobody_else_can_read_or_choose_a_key() {
    let app = App::start();
    let ann = app.person("ann", "");
    app.admin().get("/api/v2/users/ann@example.com/credentials").is(403);
    app.admin()
        .form("PUT", "/api/v2/users/ann@example.com/credentials", &[("key", "u_ann@example.com_bluebird")])
        .is(403);
    assert_eq!(ann.get("/api/v2/users/ann@example.com/credentials").ok()["key"], ann.own_key());
}
