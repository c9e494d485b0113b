//! What real clients of the three APIs send, beyond the vendors' pages.

use crate::support::*;

#[test]
fn a_list_with_brackets_is_the_same_list_and_no_filter_is_dropped() {
    let app = App::start();
    let admin = app.admin();
    app.person("ann", "linguist");
    app.person("bob", "");
    for pairs in
        [&[("user[0]", "2"), ("user[1]", "3")], &[("user[]", "2"), ("user[]", "3")], &[("user", "2"), ("user[7]", "3")]]
    {
        assert_eq!(column(&admin.action("user/list", pairs).ok(), "email"), ["ann@example.com", "bob@example.com"]);
        assert_eq!(admin.multipart("POST", "/web/api/v2/user/list", pairs).ok().as_array().unwrap().len(), 2);
    }
    assert_eq!(admin.usernames("roles%5B%5D=linguist"), ["ann@example.com"]);
    for name in ["user[0][id]", "user[id]", "user["] {
        admin.action("user/list", &[(name, "2")]).fails(400, "user must be a number");
    }
    admin.get("/auth/verify?role%5Bx%5D=observer").is(403);
}

#[test]
fn the_catalogue_supplies_the_ids_that_users_take() {
    let app = App::start();
    assert_eq!(
        app.admin().action("workflowStep/list", &[]).ok(),
        json!([{ "id": 1, "name": "Translation", "abbr": "T" }])
    );
    for (kind, action) in
        [("client", "client"), ("business-unit", "businessUnit"), ("domain", "domain"), ("sub-domain", "subDomain")]
    {
        app.cli(&format!("catalog add {kind} My-{kind}")).ok();
        assert_eq!(
            app.admin().action(&format!("{action}/list"), &[]).ok(),
            json!([{ "id": 1, "name": format!("My-{kind}") }])
        );
    }
    assert_eq!(app.other_account("stranger").1.action("client/list", &[]).ok(), json!([]));
}

#[test]
fn a_base_url_may_end_in_a_slash() {
    let app = Setup::new().set("public_url = 'https://host.example/id'").start();
    for path in [
        "//api/v2/users/me",
        "/api/v2//users/me",
        "/id//api/v2/users/me",
        "//id/v4//accounts/1",
        "/web//api/v3/auth/whoAmI",
    ] {
        app.admin().get(path).ok();
    }
    app.admin().call("DELETE", "/api/v2/users//batch-delete?all=true").is(404);
}

#[test]
fn a_key_can_be_tested_and_an_unknown_api_path_is_json() {
    let app = App::start();
    let page = app.admin().get("/api/v2/language-pairs?perPage=1000").ok();
    assert_eq!(page, json!({ "languagePairs": [], "page": 1, "perPage": 1000, "totalPages": 0, "totalItems": 0 }));
    app.anonymous().key("u_admin@example.com_wrong").get("/api/v2/language-pairs").is(401);
    for path in ["/web/api2/v1/users", "/web/api2", "/api/v1/users", "/api2/v1"] {
        assert!(app.admin().get(path).is(404).json().is_object(), "{path}");
    }
}
