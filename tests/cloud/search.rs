use calamine::{Data, Reader, Xlsx};

use super::*;

fn search(caller: &Client, query: &str, body: Value) -> Vec<String> {
    let found = caller.json("POST", &format!("{USERS}/search?{query}"), body).ok();
    column(&found["users"], "email").iter().map(|email| email.split('@').next().unwrap().to_owned()).collect()
}

#[test]
fn each_word_is_found_in_the_id_role_address_or_names() {
    let app = App::start();
    let admin = app.admin();
    for (email, name, role) in [
        ("one@a.example", "John Doe", "linguist"),
        ("two@b.example", "Doe John Émile", ""),
        ("three@b.example", "John Roe", "observer"),
    ] {
        admin.create(email, name, role).ok();
    }
    admin.update("three@b.example", &[("displayName", "John Smythe")]).ok();
    let cases: [(&str, &[&str]); 10] = [
        ("", &["admin", "one", "two", "three"]),
        ("doe  JOHN", &["one", "two"]),
        ("éMILE jo", &["two"]),
        ("b.example", &["two", "three"]),
        ("linguist", &["one"]),
        ("translator", &["two"]),
        ("4", &["three"]),
        ("smythe", &["three"]),
        ("roe", &[]),
        ("j%n", &[]),
    ];
    for (term, expected) in cases {
        assert_eq!(search(&admin, "", json!({ "searchTerm": term })), expected, "{term}");
    }
    assert_eq!(admin.call("POST", &format!("{USERS}/search?pageSize=1&pageNumber=2")).ok()["totalCount"], 4);
}

#[test]
fn filters_include_both_end_days_and_each_sort_runs_both_ways() {
    let app = Setup::new().start_with_clock();
    let admin = app.admin();
    app.clock.advance(DAY * 2);
    let early = app.person("early", "admin");
    early.create_bare("never@example.com", "Never Seen").ok();
    app.clock.advance(DAY * 2);
    app.person("late", "linguist");
    app.clock.advance(MINUTE);
    app.signed_in(&early.email).update("never@example.com", &[("displayName", "Still Never")]).ok();

    let all = admin.call("POST", &format!("{USERS}/search")).ok()["users"].clone();
    let (first_day, last_day) = (&all[1]["creationDate"], &all[3]["creationDate"]);
    assert_eq!(
        [&all[2]["createdByUserId"], &all[2]["lastModifiedByUserEmail"], &all[1]["createdByUserEmail"]],
        [&json!(early.id), &json!(early.email), &json!(ADMIN)]
    );
    let filters: [(Value, &[&str]); 8] = [
        (json!({ "creationDateStart": first_day, "creationDateEnd": first_day }), &["early", "never"]),
        (json!({ "lastModifyDateStart": last_day }), &["never", "late"]),
        (json!({ "lastModifyDateEnd": first_day }), &["admin", "early"]),
        (json!({ "lastLoginDateStart": last_day }), &["early", "late"]),
        (json!({ "lastLoginDateEnd": first_day }), &[]),
        (json!({ "emptyLastLoginDate": true }), &["admin", "never"]),
        (json!({ "emptyLastLoginDate": false, "userRoles": ["LINGUIST"] }), &["late"]),
        (json!({ "userRoles": ["ADMIN", "TRANSLATOR"] }), &["admin", "early", "never"]),
    ];
    for (filter, expected) in filters {
        assert_eq!(search(&admin, "", json!({ "filter": filter })), expected, "{filter}");
    }
    let orders = [
        ("creationDate", ["admin", "early", "never", "late"]),
        ("lastModifyDate", ["admin", "early", "late", "never"]),
        ("lastLoginDate", ["admin", "never", "late", "early"]),
    ];
    for (field, mut expected) in orders {
        assert_eq!(search(&admin, &format!("sortField={field}"), json!({})), expected);
        expected.reverse();
        assert_eq!(search(&admin, &format!("sortField={field}&sortDirection=DESC"), json!({})), expected);
    }
    let bad = json!({ "filter": { "creationDateStart": "2026-01-01", "lastModifyDateStart": last_day, "lastModifyDateEnd": first_day, "userRoles": ["X"] } });
    assert_eq!(admin.json("POST", &format!("{USERS}/search?sortField=name"), bad).codes(400), [20, 20, 19, 1005]);
}

#[test]
fn the_export_is_a_workbook_with_true_dates_and_names_that_stay_text() {
    let app = App::start();
    let admin = app.admin();
    admin.create("sum@example.com", "=1+1 <b>", "superadmin").ok();
    admin.create("other@example.com", "007", "").ok();
    let reply = admin
        .json("POST", &format!("{USERS}/export"), json!({ "searchTerm": "sum", "filter": { "userRoles": ["ADMIN"] } }))
        .is(200);
    assert_has(&reply.header("content-type"), "spreadsheetml");
    let mut workbook = Xlsx::new(std::io::Cursor::new(reply.bytes)).unwrap();
    let sheet = workbook.worksheet_range("Users").unwrap();
    let cell = |title: &str| sheet[1][sheet[0].iter().position(|header| header == title).unwrap()].clone();
    assert_eq!(sheet.height(), 2);
    assert_eq!([cell("Display name"), cell("User role")], ["=1+1 <b>", "admin"].map(|text| Data::String(text.into())));
    assert!(matches!((cell("Created"), cell("Last login")), (Data::DateTime(_), Data::Empty)));
    assert!(workbook.worksheet_formula("Users").unwrap().is_empty());
}
