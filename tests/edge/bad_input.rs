use crate::support::*;

const FORM: &str = "application/x-www-form-urlencoded";
const JSON: &str = "application/json";

#[track_caller]
fn assert_refused(reply: Reply, status: u16, cause: &str) {
    let error = reply.fails(status, cause).json()["error"].clone();
    assert_eq!(error["code"], status);
    assert!(error["message"].is_string() && error["details"].is_string());
}

#[test]
fn a_bad_body_is_refused_by_name_and_changes_nothing() {
    let app = App::start();
    let (admin, mark) = (app.admin(), app.audit_mark());
    let long = format!("username=a@example.com&displayName={}", "x".repeat(256));
    let cases = [
        (FORM, "displayName=A", 400, "username is missing"),
        (FORM, "username=a@example.com&displayName=+", 400, "displayName is missing"),
        (FORM, "username=a@example.com&displayName=A%0AB", 400, "displayName must not contain line breaks"),
        (FORM, "username=a@example.com&displayName=A%00", 400, "displayName"),
        (FORM, "username=a@example.com&displayName=%FF", 400, "displayName must be UTF-8"),
        (FORM, &long, 400, "displayName must be at most 255"),
        (FORM, "username=a@example.com&displayName=A&roles=wizard", 400, "roles must be one of"),
        (FORM, "username=a@example.com&displayName=A&roles=admin,linguist", 400, "roles must hold only one"),
        (FORM, "username=a@example.com&displayName=A&authenticationType=ldap", 400, "authenticationType"),
        (JSON, r#"{"username": "a@example.com", "displayName": 7}"#, 400, "displayName must be a string"),
        (JSON, r#"{"username": ["a@example.com"], "displayName": "A"}"#, 400, "username must be a string"),
        (JSON, r#"{"username": "a@example.com", "displayName": "A", "roles": [{}]}"#, 400, "roles"),
        (
            JSON,
            r#"{"username": "a@example.com", "username": "b@example.com", "displayName": "A"}"#,
            400,
            "username was sent more than once",
        ),
        (JSON, r#"{"username": "a@example.com", "displayName": "A"} trailing"#, 400, "not valid JSON"),
        (JSON, "[]", 400, "must be a JSON object"),
        ("text/xml", "<user/>", 415, "Content-Type"),
        ("multipart/form-data", "no boundary", 400, "multipart"),
        (
            "multipart/form-data; boundary=x",
            "--x\r\nContent-Disposition: form-data; name=\"a\"\r\n\r\ncut",
            400,
            "multipart",
        ),
    ];
    for (media_type, body, status, cause) in cases {
        assert_refused(admin.send("POST", "/api/v2/users", media_type, body.into()), status, cause);
    }
    for address in
        ["plain", "a@b", "a@@example.com", "a..b@example.com", "a:b@example.com", "<a@example.com>", "a@-x.example"]
    {
        assert_refused(admin.create_bare(address, "A"), 400, "username must be an e-mail address");
    }
    assert_refused(admin.update("me", &[("username", "other@example.com")]), 400, "username cannot be changed");
    assert_eq!(app.audit_mark(), mark);
}

#[test]
fn a_bad_query_route_or_credential_is_refused_in_the_envelope() {
    let app = App::start();
    let admin = app.admin();
    for query in [
        "page=0",
        "page=x",
        "page=99999999999999999999",
        "perPage=10001",
        "perPage=-1",
        "disabled=2",
        "roles=x",
        "username=%00",
    ] {
        assert_refused(admin.get(&format!("/api/v2/users?{query}")), 400, query.split('=').next().unwrap());
    }
    assert_refused(admin.get("/api/v2/users/me?field=id"), 400, "field");
    for name in ["%00", "%FF", "x"] {
        assert_refused(admin.user(name), 404, "does not exist");
    }
    assert_refused(admin.get("/api/v2/translations"), 404, "no such route");
    assert_refused(admin.call("PATCH", "/api/v2/users"), 405, "GET, POST");
    assert_refused(app.anonymous().me(), 401, "needs an API key");
    for header in ["Basic", "Basic !!!", "Bearer ", "Bearer a.b.c", "Digest x"] {
        assert_refused(app.anonymous().header("authorization", header).me(), 401, "");
    }
}
