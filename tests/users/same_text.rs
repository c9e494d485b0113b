//! Text that looks the same is the same.

use super::*;

fn create(admin: &Client, login: &str, email: &str) -> Reply {
    let fields = [("firstName", "A"), ("lastName", "B"), ("password", PASSWORD), ("role", "GUEST")];
    admin.action("user/create", &[&fields[..], &[("userName", login), ("email", email)]].concat())
}

#[test]
fn a_pasted_address_is_the_same_user_and_is_stored_clean() {
    let app = App::start();
    let admin = app.admin();
    assert_eq!(admin.create("\u{200f}ann@exam\u{ad}ple.com\u{200b}", "Ann", "").ok()["username"], "ann@example.com");
    for spelling in [
        "\u{feff}ann@example.com",
        "ann@example.com\u{200d}",
        "a\u{2060}nn@example.com",
        "\u{a0}ＡＮＮ@example.com\u{3000}",
    ] {
        admin.create_bare(spelling, "Twin").fails(400, "already exists");
        assert_eq!(admin.user(&encode(spelling)).ok()["displayName"], "Ann");
        app.anonymous().sign_in(spelling, PASSWORD).is(200);
    }
    let ann = app.signed_in("ann@example.com");
    ann.user(&encode("\u{200f}ann@example.com")).ok();
    assert_eq!(admin.usernames(&format!("username={}", encode("\u{200e}an\u{200b}n@"))), [ann.email]);
}

#[test]
fn names_that_look_the_same_are_duplicates_and_one_that_cannot_be_seen_is_missing() {
    let app = App::start();
    let admin = app.admin();
    create(&admin, "anna strauß", "anna@example.com").ok();
    admin.create_group(1, "anna strauß");
    admin.create_credential(1, "anna strauß");
    app.cli("catalog add client 'anna strauß'").ok();
    for twin in ["an\u{200b}na strauß", "anna\u{a0}strauß", "ANNA  STRAUSS", "ａｎｎａ strauß\u{fe0f}"] {
        create(&admin, twin, "other@example.com").fails(400, "already exists");
        assert_eq!(admin.json("POST", "/v4/accounts/1/groups", json!({ "name": twin })).codes(400), [1100]);
        assert_eq!(admin.json("POST", "/v4/accounts/1/api-credentials", json!({ "name": twin })).codes(400), [1016]);
        app.cli(&format!("catalog add client '{twin}'")).fails("already exists");
    }
    for blank in ["\u{200b}", "\u{3164}", "\u{200d} \u{2060}"] {
        admin.create_bare("blank@example.com", blank).fails(400, "missing");
        assert_eq!(admin.json("POST", "/v4/accounts/1/groups", json!({ "name": blank })).codes(400), [18]);
    }
}

#[test]
fn joiners_and_selectors_that_shape_a_name_are_kept_as_typed() {
    let app = App::start();
    let names = ["علی\u{200c}رضا", "Ann 👩\u{200d}💻", "Bo ❤\u{fe0f}", "葛\u{e0100}", "അവന്\u{200d}"];
    for (index, name) in names.into_iter().enumerate() {
        assert_eq!(
            app.admin().create_bare(&format!("u{index}@example.com"), &format!("\u{200f}{name} ")).ok()["displayName"],
            name
        );
    }
    assert_eq!(app.admin().usernames(&format!("displayName={}", encode("علیرضا"))), ["u0@example.com"]);
}
