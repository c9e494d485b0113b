use super::*;

const CREDENTIALS: &str = "/v4/accounts/1/api-credentials";

#[test]
fn each_account_reply_has_exactly_the_documented_fields() {
    let app = App::start();
    let admin = app.admin();
    app.cli("account set 1 --category TRIAL --limit API_KEYS=5 --limit CHARACTERS=20000000000").ok();
    let account = json!({ "accountId": "integer", "name": "text", "active": "text", "description": "text" });
    let credential = json!({ "name": "text", "clientId": "text", "clientSecret": "text", "active": "text" });
    let changed = with(account.clone(), json!({ "apiCredentials": [credential] }));

    let made =
        admin.json("PUT", CREDENTIALS, json!({ "name": "Demo", "active": "yes", "description": "production" })).ok();
    let path = format!("{CREDENTIALS}/{}", text(&made["apiCredentials"][0]["clientId"]));
    assert_eq!(shape(&made), changed);
    assert_eq!(shape(&admin.json("PUT", &path, json!({ "name": "Renamed" })).ok()), changed);
    assert_eq!(shape(&admin.call("POST", &format!("{path}/secret")).is(201).json()), changed);

    let saved = admin
        .json("PUT", "/v4/accounts/1", json!({ "name": "Demo Account", "description": "production", "active": "no" }))
        .ok();
    let setting =
        json!({ "accountCategory": "text", "accountCategoryFeatures": [{ "name": "text", "value": "integer" }] });
    assert_eq!(
        shape(&saved),
        with(account, json!({ "apiCredentials": [with(credential, history_shape())], "accountSetting": setting }))
    );
    assert_eq!(saved, admin.get("/v4/accounts/1").ok());
    assert_eq!(
        [&saved["name"], &saved["active"], &saved["accountSetting"]["accountCategory"]],
        ["Demo Account", "yes", "TRIAL"]
    );
    let values: Vec<i64> = saved["accountSetting"]["accountCategoryFeatures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|feature| feature["value"].as_i64().unwrap())
        .collect();
    assert_eq!(values, [5, 20_000_000_000, 2_147_483_647, 0, 2_147_483_647, 2_147_483_647, 2_147_483_647]);

    assert_eq!(admin.json("POST", CREDENTIALS, json!({ "name": "RENAMED" })).codes(400), [1016]);
    admin.call("DELETE", &path).is(204);
    assert_eq!(admin.call("DELETE", &path).codes(400), [1015]);
    assert_eq!(admin.call("POST", &format!("{path}/secret")).codes(400), [1020]);
}

#[test]
fn deactivating_regenerating_or_deleting_a_credential_ends_its_tokens() {
    let app = App::start();
    for (name, method, ending) in [("off", "PUT", ""), ("renewed", "POST", "/secret"), ("gone", "DELETE", "")] {
        let credential = app.admin().create_credential(1, name);
        let client = app.anonymous().bearer(&app.anonymous().client_token(&credential));
        let own = || client.get("/v4/accounts/api-credentials/self");
        assert_eq!(own().ok(), json!({ "accountId": 1, "clientId": credential["clientId"] }));
        let path = format!("{CREDENTIALS}/{}", text(&credential["clientId"]));
        assert!(
            app.admin().json(method, &format!("{path}{ending}"), json!({ "name": name, "active": "no" })).status < 300
        );
        assert_eq!(app.anonymous().json("POST", "/v4/token", credential.clone()).codes(401), [54]);
        app.admin().json("PUT", &path, json!({ "name": name, "active": "yes" }));
        assert_eq!(own().codes(401), [56]);
    }
}

#[test]
fn nobody_in_an_inactive_account_can_authenticate() {
    let app = App::start();
    let (id, boss) = app.other_account("boss");
    let (key, credential, visitor) = (boss.own_key(), boss.create_credential(id, "job"), app.anonymous());
    let (client, (browser, _)) =
        (visitor.bearer(&visitor.client_token(&credential)), visitor.console(&boss.email, PASSWORD));
    let statuses = || {
        let by_secret = [
            visitor.sign_in(&boss.email, PASSWORD),
            visitor.json("POST", "/v4/token", credential.clone()),
            visitor.key(&key).me(),
        ];
        let by_token = [
            boss.me(),
            client.get("/v4/accounts/api-credentials/self"),
            browser.get(&format!("/auth/verify?account={id}")),
        ];
        by_secret.iter().chain(&by_token).map(|reply| reply.status).collect::<Vec<_>>()
    };
    app.cli(&format!("account set {id} --active no")).ok();
    assert_eq!(statuses(), [401; 6]);
    app.cli(&format!("account set {id} --active yes")).ok();
    assert_eq!(statuses(), [200, 200, 200, 401, 401, 401]);
}

#[test]
fn parallel_creations_through_every_api_never_pass_a_limit() {
    let app = App::start();
    let admin = app.admin();
    app.cli("account set 1 --limit USERS=6 --limit API_KEYS=2").ok();
    let statuses = at_once(24, |n| {
        let email = format!("n{n}@example.com");
        match n % 3 {
            0 => admin.create_bare(&email, "N"),
            1 => admin.json("POST", USERS, new_user(&email)),
            _ => admin.action("user/create", &crate::legacy::new_user(&email, &email)),
        }
        .status
    });
    assert_eq!((count_of(&statuses, 200), count_of(&statuses, 400)), (5, 19));
    assert_eq!(admin.usernames("").len(), 6);
    app.cli("user add cli@example.com").fails("USERS limit of 6");

    let statuses = at_once(8, |n| admin.json("POST", CREDENTIALS, json!({ "name": format!("c{n}") })).status);
    assert_eq!(count_of(&statuses, 200), 2);
    assert_eq!(admin.json("POST", CREDENTIALS, json!({ "name": "more" })).codes(400), [1015]);
}
