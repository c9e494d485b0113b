use crate::support::*;

fn shown(username: &str, name: &str, role: &str) -> Value {
    json!({ "username": username, "displayName": name, "roles": [role], "authenticationType": "local", "disabled": false })
}

#[test]
fn a_user_is_created_listed_changed_and_deleted_with_the_documented_replies() {
    let app = App::start();
    let admin = app.admin();
    assert_eq!(admin.create_bare("user@example.com", "User").ok(), shown("user@example.com", "User", ""));
    assert_eq!(admin.user("user@example.com").ok(), shown("user@example.com", "User", ""));
    let users = [shown(ADMIN, "Super Admin", "superadmin"), shown("user@example.com", "User", "")];
    assert_eq!(
        admin.get("/api/v2/users").ok(),
        json!({ "users": users, "page": 1, "perPage": 25, "totalPages": 1, "totalItems": 2 })
    );

    let manager = shown("user@example.com", "Manager", "admin");
    assert_eq!(admin.update("user@example.com", &[("displayName", "Manager"), ("roles", "admin")]).ok(), manager);
    assert_eq!(admin.delete("user@example.com").ok(), manager);
    admin.user("user@example.com").fails(404, "user@example.com");
}

#[test]
fn parameters_come_from_the_query_a_form_multipart_or_json() {
    let app = App::start();
    let admin = app.admin();
    admin.call("POST", "/api/v2/users?username=q@example.com&displayName=Q").ok();
    admin.multipart("POST", "/api/v2/users", &[("username", "m@example.com"), ("displayName", "Mü")]).ok();
    admin
        .json(
            "POST",
            "/api/v2/users?displayName=J",
            json!({ "username": "j@example.com", "displayName": "J", "roles": ["Super Admin"] }),
        )
        .ok();
    assert_eq!(
        column(
            &admin.json("GET", "/api/v2/users", json!({ "displayName": "mü", "page": 1 })).ok()["users"],
            "username"
        ),
        ["m@example.com"]
    );
    assert_eq!(admin.user("j@example.com").ok()["roles"], json!(["superadmin"]));
    admin
        .form("PUT", "/api/v2/users/q@example.com?displayName=A", &[("displayName", "B")])
        .fails(400, "displayName was sent more than once");
}

#[test]
fn lists_filter_literally_ignoring_case_and_page_in_order() {
    let app = App::start();
    let admin = app.admin();
    for (email, name) in [
        ("a_b@example.com", "Émile Roux"),
        ("a.b@example.com", "100% \"Sure\""),
        ("Zed@münchen.example", "ΟΔΥΣΣΕΥΣ"),
        ("b@example.com", "a_b"),
    ] {
        admin.create_bare(email, name).ok();
    }
    admin.update("b@example.com", &[("roles", "linguist"), ("disabled", "true")]).ok();
    let cases: [(&str, &[&str]); 14] = [
        ("username=a_b", &["a_b@example.com"]),
        ("username=A_", &["a_b@example.com"]),
        ("username=roux", &[]),
        ("username=M%C3%9CNCHEN", &["Zed@münchen.example"]),
        ("displayName=%C3%A9mile", &["a_b@example.com"]),
        ("displayName=E%CC%81MILE", &["a_b@example.com"]),
        ("displayName=%25", &["a.b@example.com"]),
        ("displayName=%22sure%22", &["a.b@example.com"]),
        ("displayName=%CE%9F%CE%94%CE%A5%CE%A3", &["Zed@münchen.example"]),
        ("displayName=example", &[]),
        ("roles=Linguist,super_admin", &[ADMIN, "b@example.com"]),
        ("roles=translator&username=a", &["a.b@example.com", "a_b@example.com", "Zed@münchen.example"]),
        ("disabled=true&authenticationTypes=LOCAL", &["b@example.com"]),
        ("authenticationTypes=ldap", &[]),
    ];
    for (query, expected) in cases {
        assert_eq!(admin.usernames(query), expected, "{query}");
        assert_eq!(
            admin.get(&format!("/api/v2/users?perPage=1&{query}")).ok()["totalItems"],
            expected.len(),
            "{query}"
        );
    }
    assert_eq!(admin.usernames("perPage=2&page=2"), [ADMIN, "b@example.com"]);
    let beyond = admin.get("/api/v2/users?perPage=2&page=9&username=example").ok();
    assert_eq!(beyond, json!({ "users": [], "page": 9, "perPage": 2, "totalPages": 3, "totalItems": 5 }));
}

#[test]
fn an_address_is_one_user_however_it_is_spelled() {
    let app = App::start();
    let admin = app.admin();
    for (first, again) in
        [("Ann@Example.com", "ann@example.com"), ("é@bücher.example", "E\u{301}@xn--bcher-kva.example")]
    {
        admin.create_bare(first, "First").ok();
        let details = format!("the specified user already exists: {again}");
        assert_eq!(
            admin.create_bare(again, "Again").is(400).json(),
            json!({ "error": { "code": 400, "message": "user could not be added", "details": details } })
        );
        assert_eq!(admin.user(&encode(again)).ok()["username"], first);
    }
}

#[test]
fn a_plus_sign_in_a_path_is_itself_and_in_a_form_gets_a_hint() {
    let app = App::start();
    let admin = app.admin();
    admin.create_bare("a+b@example.com", "Plus").ok();
    admin.create_bare("c/d%41@example.com", "Slash").ok();
    assert_eq!(admin.user("a+b@example.com").ok(), admin.user("a%2Bb@example.com").ok());
    assert_eq!(admin.user("c%2Fd%2541@example.com").ok()["displayName"], "Slash");
    let raw = b"username=x+y@example.com&displayName=X".to_vec();
    admin.send("POST", "/api/v2/users", "application/x-www-form-urlencoded", raw).fails(400, "%2B");
}

#[test]
fn users_may_change_their_own_name_and_nothing_else() {
    let app = App::start();
    let ann = app.person("ann", "linguist");
    assert_eq!(ann.update("ANN@example.com", &[("displayName", "Ann B")]).ok()["displayName"], "Ann B");
    ann.json("PUT", "/api/v2/users/me", ann.me().ok()).ok();
    ann.update("me", &[("displayName", "Lost"), ("roles", "admin")]).is(403);
    ann.update("me", &[("disabled", "true")]).is(403);
    assert_eq!(ann.me().ok()["displayName"], "Ann B");
    assert_eq!(ann.user(ADMIN).is(403).text(), ann.user("nobody@example.com").is(403).text());
}

#[test]
fn an_admin_cannot_touch_or_make_a_super_admin() {
    let app = App::start();
    let (boss, _) = (app.person("boss", "admin"), app.person("root", "superadmin"));
    boss.create("new@example.com", "New", "superadmin").is(403);
    boss.update("me", &[("roles", "superadmin")]).is(403);
    boss.update("root@example.com", &[("displayName", "Renamed")]).is(403);
    boss.delete("root@example.com").is(403);
    boss.change_password("root@example.com", PASSWORD, "Another-pass-1").is(403);
    boss.call("POST", "/api/v2/users/root@example.com/password/request-reset").is(403);
    app.admin().delete("root@example.com").ok();
    boss.restore("root@example.com").is(403);
}

#[test]
fn the_last_super_admin_stays() {
    let app = App::start();
    let admin = app.admin();
    admin.update("me", &[("roles", "admin")]).fails(400, "last enabled local Super Admin");
    admin.update("me", &[("disabled", "true")]).is(400);
    admin.delete(ADMIN).is(400);
    admin.action("user/edit", &[("user", "1"), ("active", "false")]).is(400);
    app.cli("user disable admin@example.com").fails("Super Admin");
    app.cli("account set 1 --active no").fails("Super Admin");
    app.person("heir", "superadmin");
    admin.update("me", &[("roles", "admin")]).ok();
}

#[test]
fn permissions_follow_the_role() {
    let app = App::start();
    let flags = ["TRANSLATE", "SUBMIT_FEEDBACK", "MANAGE_FEEDBACK", "VIEW_USERS", "MANAGE_USERS"];
    for (role, expected) in [
        ("superadmin", "yyyyy"),
        ("admin", "yyyyy"),
        ("linguist", "yyynn"),
        ("translator", "yynnn"),
        ("", "yynnn"),
        ("observer", "nnnyn"),
    ] {
        let granted = app.person(&format!("as{role}"), role).get("/api/v2/users/me/permissions").ok();
        assert_eq!(
            flags.map(|flag| if granted[flag].as_bool().unwrap() { "y" } else { "n" }).concat(),
            expected,
            "{role}"
        );
    }
}

#[test]
fn a_token_or_key_finds_its_owner_for_those_who_may_read_them() {
    let app = App::start();
    let (ann, bob, (_, stranger)) = (app.person("ann", ""), app.person("bob", ""), app.other_account("stranger"));
    let owner = |caller: &Client, secret: &str| caller.get(&format!("/api/v2/users/{secret}?field=accessToken"));
    assert_eq!(owner(&app.admin(), &ann.token).ok()["username"], ann.email);
    assert_eq!(owner(&app.admin(), &ann.own_key()).ok()["username"], ann.email);
    assert_eq!(owner(&ann, &ann.token).ok()["username"], ann.email);
    assert_eq!(owner(&bob, &ann.token).is(403).text(), owner(&bob, "nonsense").is(403).text());
    assert!(!owner(&stranger, &ann.token).is(404).text().contains(&ann.token[..20]));
}

#[test]
fn any_part_of_a_name_finds_exactly_the_users_who_have_it() {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    let (app, mut random) = (App::start(), rand::rngs::StdRng::seed_from_u64(3));
    let alphabet: Vec<char> = "aaaabbbé安 \"'*%_\\(-:?".chars().collect();
    let names: Vec<Vec<char>> = (0..30)
        .map(|_| {
            format!("x{}x", (0..12).map(|_| alphabet.choose(&mut random).unwrap()).collect::<String>())
                .chars()
                .collect()
        })
        .collect();
    for (n, name) in names.iter().enumerate() {
        app.admin().create_bare(&format!("n{n:02}@example.com"), "Before Renaming").ok();
        app.admin().update(&format!("n{n:02}@example.com"), &[("displayName", &String::from_iter(name))]).ok();
    }
    for _ in 0..200 {
        let (start, length) = (random.random_range(0..10), random.random_range(2..12));
        let part: String = names.choose(&mut random).unwrap().iter().skip(start).take(length).collect();
        let holders = (0..names.len()).filter(|n| String::from_iter(&names[*n]).contains(part.trim()));
        let expected: Vec<String> = holders.map(|n| format!("n{n:02}@example.com")).collect();
        assert_eq!(
            app.admin().usernames(&format!("roles=translator&perPage=99&displayName={}", encode(&part))),
            expected,
            "{part:?}"
        );
    }
}
