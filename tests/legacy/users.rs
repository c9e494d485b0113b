use super::new_user;
use crate::support::*;

fn edit(caller: &Client, id: i64, pairs: &[(&str, &str)]) -> Reply {
    caller.action("user/edit", &[pairs, &[("user", &id.to_string())]].concat())
}

#[test]
fn every_parameter_comes_back_and_an_edit_changes_only_what_it_is_sent() {
    let app = App::start();
    for entry in [
        "workflow-step Revision --abbr R",
        "client Acme",
        "business-unit 'BU Name'",
        "domain Law",
        "sub-domain Patents",
    ] {
        app.cli(&format!("catalog add {entry}")).ok();
    }
    let (admin, key) = (app.admin(), app.admin_key());
    let more = [
        ("token", key.as_str()),
        ("timezone", "Europe/Prague"),
        ("note", "Two\nlines"),
        ("terminologist", "True"),
        ("sourceLang", "en"),
        ("sourceLang", "de"),
        ("targetLang", "pt_br"),
        ("workflowStep", "1"),
        ("workflowStep", "2"),
        ("client", "1"),
        ("projectBusinessUnits", "1"),
        ("domain", "1"),
        ("subDomain", "1"),
    ];
    let created = app
        .anonymous()
        .multipart("POST", "/api/v2/user/create", &[&new_user("foobar", "foo@bar.com")[..], &more].concat())
        .ok();
    assert_eq!(created, json!({ "id": 2 }));

    let get = || admin.action("user/get", &[("user", "2")]).ok();
    let date = get()["dateCreated"].clone();
    assert_eq!(text(&date).replace(|c: char| c.is_ascii_digit(), "9"), "9999-99-99T99:99:99Z");
    let mut expected = json!({
        "id": 2, "userName": "foobar", "email": "foo@bar.com", "firstName": "foo", "lastName": "bar", "role": "LINGUIST", "active": true, "deleted": false,
        "timezone": "Europe/Prague", "note": "Two\nlines", "terminologist": true, "activeJobsCount": 0, "sourceLangs": ["en", "de"], "targetLangs": ["pt_br"],
        "dateCreated": date, "login": { "lastLoginDate": null },
        "workflowSteps": [{ "id": 1, "name": "Translation", "abbr": "T" }, { "id": 2, "name": "Revision", "abbr": "R" }],
        "accessSettings": { "editorMachineTranslateEnabled": true, "project": { "businessUnits": [{ "id": 1, "name": "BU Name" }] } },
        "clients": [{ "id": 1, "name": "Acme" }], "domains": [{ "id": 1, "name": "Law" }], "subDomains": [{ "id": 1, "name": "Patents" }],
    });
    assert_eq!(get(), expected);
    assert_eq!(admin.action("user/getByUserName", &[("userName", "FOOBAR")]).ok(), expected);

    assert_eq!(edit(&admin, 2, &[("lastName", "baz"), ("sourceLang", ""), ("client", "")]).ok(), Value::Null);
    app.cli("catalog remove domain 1").ok();
    for (member, value) in
        [("lastName", json!("baz")), ("sourceLangs", json!([])), ("clients", json!([])), ("domains", json!([]))]
    {
        expected[member] = value;
    }
    assert_eq!(get(), expected);
    assert_eq!(app.cli("catalog add domain Tax --json").json()["id"], 2);
    assert_has(&app.cli("catalog list").ok(), "Patents");
}

#[test]
fn bad_input_names_its_parameter_and_changes_nothing() {
    let app = App::start();
    let (admin, ann, (other, _)) = (app.admin(), app.person("ann", ""), app.other_account("stranger"));
    app.cli(&format!("catalog add client Theirs --account {other}")).ok();
    admin.action("user/create", &new_user("taken@login.example", "bob@example.com")).ok();
    let mark = app.audit_mark();
    let long_note = "x".repeat(4_097);
    let cases = [
        ("timezone", "Mars/Olympus"),
        ("role", "SUPERADMIN"),
        ("terminologist", "perhaps"),
        ("sourceLang", "english!"),
        ("workflowStep", "9"),
        ("client", "1"),
        ("subDomain", "x"),
        ("note", &long_note),
        ("password", "short"),
        ("firstName", ""),
        ("email", ADMIN),
        ("email", "TAKEN@login.example"),
        ("userName", "Bob@example.com"),
    ];
    for (name, value) in cases {
        let mut creation = new_user("new", "new@example.com");
        creation.retain(|(own, _)| *own != name);
        creation.push((name, value));
        for reply in
            [admin.action("user/create", &creation), edit(&admin, ann.id, &[("lastName", "Changed"), (name, value)])]
        {
            let error = reply.is(400).json();
            assert_eq!(error["errorCode"], "InvalidArguments");
            assert_has(&text(&error["errorDescription"]), name);
        }
    }
    admin.create_bare("taken@login.example", "Edge").is(400);
    admin.action("user/get", &[]).fails(400, "user is missing");
    admin.action("user/get", &[("user", "99")]).fails(404, "ResourceNotFound");
    admin.action("user/nothing", &[]).fails(404, "ResourceNotFound");
    admin.call("HEAD", &format!("/web/api/v2/user/delete?user={}", ann.id)).is(405);
    assert_eq!(app.audit_mark(), mark);
}

#[test]
fn users_may_edit_only_their_own_names_and_time_zone() {
    let app = App::start();
    let ann = app.person("ann", "linguist");
    edit(
        &ann,
        ann.id,
        &[("firstName", "Anna"), ("timezone", "asia/tokyo"), ("role", "LINGUIST"), ("email", &ann.email)],
    )
    .ok();
    for change in [
        ("role", "ADMIN"),
        ("email", "new@example.com"),
        ("userName", "new"),
        ("password", "Another-pass-1"),
        ("note", "hi"),
        ("workflowStep", "1"),
        ("terminologist", "true"),
    ] {
        edit(&ann, ann.id, &[change]).fails(403, "AuthActionForbidden");
    }
    let own = ann.action("user/get", &[("user", &ann.id.to_string())]).ok();
    assert_eq!([&own["firstName"], &own["timezone"], &own["note"]], ["Anna", "Asia/Tokyo", ""]);
}

#[test]
fn a_new_address_ends_the_key_tokens_and_links() {
    let app = App::start();
    let ann = app.person("ann", "");
    let (key, link, visitor) = (ann.own_key(), app.admin().reset_token(&ann.email), app.anonymous());
    edit(&app.admin(), ann.id, &[("email", "anna@example.com")]).ok();
    assert_eq!(
        [
            ann.me(),
            visitor.key(&key).me(),
            visitor.key(&key.replace("ann@", "anna@")).me(),
            visitor.reset("anna@example.com", &link, "Another-pass-1")
        ]
        .map(|reply| reply.status),
        [401; 4]
    );
    assert!(app.signed_in("anna@example.com").own_key().starts_with("u_anna@example.com_"));
}

#[test]
fn seats_hold_on_creation_role_change_and_restore() {
    let app = App::start();
    let (admin, first, other) = (app.admin(), app.person("first", "linguist"), app.person("other", "observer"));
    app.cli("account set 1 --seats LINGUIST=1 --seats GUEST=0").ok();
    let counts = json!({ "PROJECT_MANAGER": { "max": 2_147_483_647, "used": 0 }, "LINGUIST": { "max": 1, "used": 1 }, "GUEST": { "max": 0, "used": 1 } });
    assert_eq!(admin.action("user/getLimits", &[]).ok(), json!({ "userCounts": counts }));

    admin.action("user/create", &new_user("second", "second@example.com")).fails(400, "LINGUIST limit");
    admin.update(&other.email, &[("roles", "linguist")]).fails(400, "LINGUIST limit");
    admin.update(&other.email, &[("displayName", "Over The Limit"), ("roles", "")]).ok();
    admin.delete(&first.email).ok();
    edit(&admin, other.id, &[("role", "LINGUIST")]).ok();
    admin.action("user/undelete", &[("user", &first.id.to_string())]).fails(400, "LINGUIST limit");
    app.cli("account set 1 --seats LINGUIST=unlimited").ok();
    admin.restore(&first.email).ok();
}

#[test]
fn the_list_streams_every_user_and_filters_exactly() {
    let app = App::start();
    let rows: String = (0..2_100).map(|n| format!("n{n}@example.com,login{n}\n")).collect();
    app.cli_with_input("user import -", &format!("email,username\n{rows}")).ok();
    let list = |pairs: &[(&str, &str)]| app.admin().action("user/list", pairs);
    let all = list(&[]);
    assert_eq!(all.header("transfer-encoding"), "chunked");
    assert_eq!(
        all.ok().as_array().unwrap().iter().map(|user| user["id"].as_i64().unwrap()).collect::<Vec<_>>(),
        (1..=2_101).collect::<Vec<_>>()
    );
    assert_eq!(column(&list(&[("user", "3"), ("user", "1")]).ok(), "userName"), [ADMIN, "login1"]);
    assert_eq!(column(&list(&[("userName", "LOGIN1")]).ok(), "email"), ["n1@example.com"]);
    assert_eq!(column(&list(&[("userName", ADMIN), ("email", "ADMIN@example.com")]).ok(), "email"), [ADMIN]);
    assert_eq!(list(&[("email", "nobody@example.com")]).ok(), json!([]));
}

#[test]
fn login_info_is_the_login_name_and_a_link() {
    let app = Setup::new().with_mail().start();
    app.admin().action("user/create", &new_user("foobar", "foo@bar.com")).ok();
    assert_eq!(app.admin().action("user/sendLoginInfo", &[("user", "2")]).ok(), Value::Null);
    let mail = app.relay().take("foo@bar.com");
    assert_has(&mail.text(), "foobar");
    app.anonymous().reset("foo@bar.com", &token_in(&mail.link()), "Another-pass-1").ok();
    App::start().admin().action("user/sendLoginInfo", &[("user", "1")]).fails(400, "SMTP");
}
