use base64::Engine;

use super::*;

#[test]
fn each_user_reply_has_exactly_the_documented_fields() {
    let app = App::start();
    let admin = app.admin();
    let created = admin.json("POST", USERS, new_user("jsmith@domain.com")).ok();
    assert_eq!(created, with(new_user("jsmith@domain.com"), json!({ "userId": 2, "accountId": 1 })));
    assert_eq!(
        admin
            .json("PUT", &format!("{USERS}/2"), with(new_user("jsmith@domain.com"), json!({ "lastName": "Doe" })))
            .ok(),
        with(created.clone(), json!({ "lastName": "Doe" }))
    );

    app.cli_with_input("user set-password jsmith@domain.com", PASSWORD).ok();
    let john = app.signed_in("jsmith@domain.com");
    admin.join(1, 2, &admin.create_group(1, "Finance")).ok();
    john.get("/auth/verify?permission=TRANSLATE").is(200);
    let full = eventually("the translation date", || {
        Some(john.get(&format!("{USERS}/2")).ok()).filter(|user| user["lastTranslationDate"].is_string())
    });

    let listed = with(shape(&new_user("")), json!({ "userId": "integer" }));
    let activity = json!({ "lastLoginDate": "9999/99/99 99:99:99", "lastTranslationDate": "9999/99/99 99:99:99", "groups": [{ "id": "text", "name": "text" }] });
    let page_of = |user: Value| json!({ "totalCount": "integer", "pageNumber": "integer", "pageSize": "integer", "accountId": "integer", "users": [user] });
    assert_eq!(shape(&full), with(shape(&created), activity.clone()));
    assert_eq!(shape(&admin.get(&format!("{USERS}?pageNumber=1&pageSize=3")).ok()), page_of(listed.clone()));
    let found = admin.json("POST", &format!("{USERS}/search"), json!({ "searchTerm": "John" })).ok();
    assert_eq!(shape(&found), page_of(with(with(listed, history_shape()), activity)));
    let own = json!({ "lastName": "Doe", "accountCategory": "STANDARD", "eulaAccepted": "yes", "allowChangePassword": true, "deleteContentEnabled": false });
    assert_eq!(john.get("/v4/accounts/users/self").ok(), with(created, own));

    assert!(admin.send("DELETE", &format!("{USERS}/2"), "application/json", Vec::new()).is(204).bytes.is_empty());
    assert_eq!(admin.get(&format!("{USERS}/2")).codes(400), [1002]);
}

#[test]
fn a_token_lasts_a_day_and_says_so() {
    let app = Setup::new().start_with_clock();
    let sign_in = |password: &str| {
        app.anonymous().bearer("").json("POST", "/v4/token/user", json!({ "username": ADMIN, "password": password }))
    };
    let token = sign_in(ADMIN_PASSWORD).ok();
    assert_eq!(
        token,
        json!({ "accessToken": token["accessToken"], "validityInSeconds": 86_400, "tokenType": "Bearer", "expiresAt": token["expiresAt"] })
    );
    let claims = base64::engine::general_purpose::URL_SAFE_NO_PAD
        .decode(text(&token["accessToken"]).split('.').nth(1).unwrap())
        .unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&claims).unwrap()["exp"], token["expiresAt"].as_i64().unwrap() / 1_000);

    let failed = sign_in("wrong").is(401).json();
    assert_eq!((&failed["status"], &failed["status"]["code"]), (&failed["errors"][0], &json!(54)));
    app.clock.advance(DAY);
    assert_eq!(app.anonymous().bearer(&text(&token["accessToken"])).get(USERS).codes(401), [55]);
    assert_eq!(app.anonymous().bearer("junk").get(USERS).codes(401), [56]);
}

#[test]
fn a_new_user_is_an_inactive_translator_with_one_invitation() {
    let app = Setup::new().with_mail().start();
    let created = app
        .admin()
        .json("POST", USERS, json!({ "firstName": "Ann", "lastName": "Lee", "email": "ann@example.com" }))
        .ok();
    assert_eq!([&created["middleName"], &created["userRole"], &created["active"]], ["", "translator", "no"]);
    app.anonymous().reset("ann@example.com", &token_in(&app.relay().take("ann@example.com").link()), PASSWORD).ok();
    app.anonymous().sign_in("ann@example.com", PASSWORD).is(401);
    app.admin().json("PUT", &format!("{USERS}/2"), with(created, json!({ "active": "yes" }))).ok();
    app.anonymous().sign_in("ann@example.com", PASSWORD).is(200);
    assert_eq!(app.cli("mail queue --all --json").json().as_array().unwrap().len(), 1);
}

#[test]
fn every_problem_is_reported_at_once_and_nothing_changes() {
    let app = App::start();
    let (admin, mark) = (app.admin(), app.audit_mark());
    let bad = json!({ "middleName": "x".repeat(256), "lastName": 7, "email": "nope", "userRole": "superadmin", "active": true });
    assert_eq!(admin.json("POST", USERS, bad).codes(400), [18, 19, 20, 20, 1005, 20]);
    assert_eq!(admin.json("PUT", &format!("{USERS}/1"), json!({ "firstName": "Partial" })).codes(400), [18; 5]);
    assert_eq!(admin.send("POST", USERS, "application/json", b"{".to_vec()).codes(400), [15]);
    assert_eq!(admin.json("POST", USERS, new_user("ADMIN@example.com")).codes(400), [1004]);
    assert_eq!(admin.json("PUT", &format!("{USERS}/1"), new_user("moved@example.com")).codes(400), [1006]);
    assert_eq!(
        admin.json("PUT", &format!("{USERS}/1"), with(new_user(ADMIN), json!({ "lastName": "" }))).codes(400),
        [18]
    );
    assert_eq!(admin.get(&format!("{USERS}?pageNumber=0&pageSize=101")).codes(400), [1021, 1022]);
    assert_eq!(admin.get("/v4/accounts/x/users/-1").codes(400), [1021, 1021]);
    assert_eq!(admin.get("/v4/accounts/12").codes(400), [1002]);
    assert_eq!(admin.get("/v4/accounts/12/users").codes(400), [1003]);
    assert_eq!(app.audit_mark(), mark);
}

#[test]
fn a_translator_may_change_only_their_own_names() {
    let app = App::start();
    let ann = app.person("ann", "translator");
    let path = format!("{USERS}/{}", ann.id);
    let own = ann.get(&path).ok();
    ann.json("PUT", &path, with(own.clone(), json!({ "middleName": "Marie" }))).ok();
    assert_eq!(ann.me().ok()["displayName"], "ann Marie Tester");
    for change in [json!({ "userRole": "admin" }), json!({ "active": "no" })] {
        assert_eq!(ann.json("PUT", &path, with(own.clone(), change)).codes(403), [403]);
    }
}

#[test]
fn every_reply_has_the_logs_request_id_and_echoes_the_trace_id() {
    let app = App::start();
    let traced = app.admin().header("trace-id", "not a uuid");
    for reply in
        [traced.get(USERS), traced.bearer("junk").get(USERS), traced.get("/v4/nothing"), traced.call("PATCH", USERS)]
    {
        assert_eq!(reply.header("trace-id"), "not a uuid");
        app.logged(&uuid::Uuid::parse_str(&reply.header("beglobal-request-id")).unwrap().to_string());
    }
}
