use crate::support::*;

#[test]
fn a_restore_brings_back_role_groups_password_and_key_but_no_token_or_link() {
    let app = App::start();
    let (admin, ann) = (app.admin(), app.person("ann", "linguist"));
    let (by_key, link) = (app.anonymous().key(&ann.own_key()), admin.reset_token(&ann.email));
    admin.join(1, ann.id, &admin.create_group(1, "Legal")).ok();
    admin.delete(&ann.email).ok();
    by_key.me().is(401);
    app.anonymous().sign_in(&ann.email, PASSWORD).is(401);
    assert_eq!(admin.usernames(""), [ADMIN]);

    assert_eq!(admin.restore(&ann.email).ok()["roles"], json!(["linguist"]));
    assert_eq!(by_key.get(&format!("/v4/accounts/1/users/{}", ann.id)).ok()["groups"][0]["name"], "Legal");
    app.anonymous().sign_in(&ann.email, PASSWORD).is(200);
    ann.me().is(401);
    app.anonymous().reset(&ann.email, &link, "Another-pass-1").is(401);
}

#[test]
fn a_deletion_frees_the_address_and_a_name_means_the_latest() {
    let app = App::start();
    let (admin, first) = (app.admin(), app.person("ann", ""));
    let old_key = first.own_key();
    admin.delete(&first.email).ok();
    admin.create_bare(&first.email, "Second Ann").ok();
    app.anonymous().key(&old_key).me().is(401);
    admin.restore(&first.email).fails(400, "already exists");
    admin.delete(&first.email).ok();
    assert_eq!(admin.restore(&first.email).ok()["displayName"], "Second Ann");
}

#[test]
fn a_deleted_user_is_purged_after_thirty_days_and_their_id_is_not_reused() {
    let app = Setup::new().start_with_clock();
    let (admin, ann) = (app.admin(), app.person("ann", ""));
    admin.delete(&ann.email).ok();
    app.clock.advance(DAY * 29);
    admin.restore(&ann.email).ok();
    admin.delete(&ann.email).ok();
    app.clock.advance(DAY * 30);
    admin.restore(&ann.email).is(404);
    until("the purge", || admin.audit("action=user.purge").len() == 1);
    assert_eq!(admin.action("user/list", &[("includeDeleted", "true")]).ok().as_array().unwrap().len(), 1);
    assert!(app.person("ann", "").id > ann.id);
}

#[test]
fn batch_delete_takes_filters_and_skips_whom_the_caller_may_not_delete() {
    let app = App::start();
    let boss = app.person("boss", "admin");
    for name in ["temp1", "temp2", "other", "kept"] {
        boss.create_bare(&format!("{name}@example.com"), name).ok();
    }
    let batch = |pairs: &[(&str, &str)]| boss.form("DELETE", "/api/v2/users/batch-delete", pairs);
    assert_eq!(batch(&[("usernames", "TEMP,ot"), ("disabled", "false")]).ok(), 3);
    assert_eq!(batch(&[("roles", "admin,superadmin")]).ok(), 0);
    assert_eq!(batch(&[("all", "true")]).ok(), 1);
    assert_eq!(boss.usernames(""), [ADMIN, "boss@example.com"]);
}

#[test]
fn batch_delete_refuses_anything_that_could_widen_it() {
    let app = App::start();
    let admin = app.admin();
    admin.create_bare("ann@example.com", "Ann").ok();
    let cases = [
        ("", "all=true"),
        ("all=false", "all=true"),
        ("username=ann&disabled=false", "username is not a parameter"),
        ("usernames=zz,", "usernames"),
        ("usernames=&disabled=false", "usernames"),
        ("displayName=%20", "displayName"),
        ("roles=", "roles"),
        ("roles=wizard", "roles"),
        ("authenticationTypes=", "authenticationTypes"),
        ("disabled=maybe", "disabled"),
    ];
    for (query, cause) in cases {
        admin.call("DELETE", &format!("/api/v2/users/batch-delete?{query}")).fails(400, cause);
    }
    for empty in [json!([]), Value::Null] {
        admin
            .json("DELETE", "/api/v2/users/batch-delete", json!({ "usernames": empty, "disabled": false }))
            .fails(400, "usernames");
    }
    admin.user("ann@example.com").ok();
}

#[test]
fn a_setting_allows_the_unfiltered_batch_delete() {
    let app = Setup::new().set("edge.unfiltered_batch_delete = true").start();
    app.admin().create_bare("ann@example.com", "Ann").ok();
    assert_eq!(app.admin().call("DELETE", "/api/v2/users/batch-delete").ok(), 1);
}
