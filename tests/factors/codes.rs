use super::*;
use crate::support::authenticators::TOTP;

const WRONG: &str = "aaaa-aaaa-aaaa-aaaa";

#[test]
#[ignore = "needs oathtool"]
fn oathtool_enrols_and_signs_in() {
    let app = App::start();
    let ann = app.person("ann", "");
    let key = Phone::scan(&text(&ann.form("POST", TOTP, &[("password", PASSWORD)]).ok()["uri"])).key;
    let code = |when: &str| run(tool("oathtool").args(["--totp", "--base32", "--now", when, &key]), b"").ok();
    ann.form("PUT", TOTP, &[("otp", &code("now"))]).ok();
    with_code(&app, &code("now + 3 minutes")).fails(401, "wrong");
    with_code(&app, &code("now + 30 seconds")).is(200);
}

#[test]
fn enrolment_needs_the_password_and_a_code_and_ends_other_tokens() {
    let app = Setup::new().with_mail().set("credentials.totp_issuer = 'R+D: Lab'").start();
    let ann = app.person("ann+x", "");
    let (other, key) = (app.signed_in(&ann.email), ann.own_key());
    ann.form("PUT", TOTP, &[("otp", "123456")]).fails(400, "start again");
    ann.form("POST", TOTP, &[("password", "wrong")]).fails(400, "password is not");
    let uri = text(&ann.form("POST", TOTP, &[("password", PASSWORD)]).ok()["uri"]);
    let phone = Phone::scan(&uri);
    let issuer = "R%2BD%3A%20Lab";
    let expected = format!(
        "otpauth://totp/{issuer}:ann%2Bx%40example.com?secret={}&issuer={issuer}&algorithm=SHA1&digits=6&period=30",
        phone.key
    );
    assert_eq!((uri, phone.key.len()), (expected, 32));

    ann.form("PUT", TOTP, &[("otp", &phone.code(9))]).fails(400, "otp is not what the app shows");
    app.anonymous().sign_in(&ann.email, PASSWORD).is(200);
    let codes = ann.form("PUT", TOTP, &[("otp", &phone.code(0))]).ok()["recoveryCodes"].clone();
    assert_eq!(codes.as_array().unwrap().iter().map(text).collect::<std::collections::BTreeSet<_>>().len(), 10);
    assert_eq!([ann.me().status, other.me().status, app.anonymous().key(&key).me().status], [200, 401, 200]);
    assert_has(&app.relay().take(&ann.email).raw, "Subject: An authenticator app was added");
    ann.form("PUT", TOTP, &[("otp", &phone.code(1))]).fails(400, "start again");

    app.anonymous().sign_in_with_code(&ann.email, PASSWORD, &text(&codes[0])).is(200);
    let kept = [app.database.contents(), app.process().log(), json!(app.admin().audit("")).to_string()].concat();
    for secret in [phone.key, text(&codes[0]), text(&codes[1]), text(&codes[1]).replace('-', "")] {
        assert!(!kept.contains(&secret));
    }
}

#[test]
fn a_new_app_replaces_the_old_only_once_confirmed() {
    let app = Setup::new().start_with_clock();
    let (ann, old) = ann_with_phone(&app, "");
    let begin = || Phone::scan(&text(&ann.form("POST", TOTP, &[("password", PASSWORD)]).ok()["uri"]));
    let (new, _in_another_tab) = (begin(), begin());
    let by_old_app = app.anonymous().bearer(&with_code(&app, &old.code(1)).is(200).text());
    let codes = ann.form("PUT", TOTP, &[("otp", &new.code(0))]).ok()["recoveryCodes"].clone();
    with_code(&app, &old.recovery_codes[0]).is(401);
    by_old_app.me().is(401);
    with_code(&app, &new.code(1)).is(200);

    let browser = browser_of(&app, ANN, &text(&codes[0]));
    let page = browser.act("/profile/factors/app", &[("password", PASSWORD)]).is(200);
    let late = Phone::scan(&page.field("uri"));
    late.wait(&app, MINUTE * 11);
    let page = browser.submit(&page, "/profile/factors", &[("otp", &late.code(0))]).fails(400, "start again");
    assert!(!page.text().contains(&late.key));
}

#[test]
fn a_code_is_taken_as_people_and_programs_send_it() {
    let app = Setup::new().start_with_clock();
    let (_, phone) = ann_with_phone(&app, "");
    let code = phone.next(&app);
    with_code(&app, &format!(" {} {}\n", &code[..3], &code[3..])).is(200);
    let code = std::iter::repeat_with(|| phone.next(&app)).find(|code| code.starts_with('0')).unwrap();
    let body = json!({ "username": ANN, "password": PASSWORD, "otp": code.parse::<u32>().unwrap() });
    app.anonymous().json("POST", "/v4/token/user", body).ok();
    with_code(&app, &phone.recovery_codes[0].to_uppercase().replace('-', " ").replace('0', "O")).is(200);
}

#[test]
fn each_code_signs_in_once_and_a_retry_blocks_nobody() {
    let app = Setup::new().with_mail().start();
    let (_, phone) = ann_with_phone(&app, "");
    app.relay().take(ANN);
    for code in [phone.code(1), phone.recovery_codes[3].clone()] {
        let statuses = at_once(20, |_| with_code(&app, &code).status);
        assert_eq!(count_of(&statuses, 200), 1, "{statuses:?}");
    }
    assert_has(&app.relay().take(ANN).text(), "A recovery code was used");
}

#[test]
fn ten_wrong_codes_block_the_user_for_twice_as_long_each_time() {
    let app = Setup::new().with_mail().start_with_clock();
    let (_, phone) = ann_with_phone(&app, "");
    app.relay().take(ANN);
    let block = || {
        for n in 0..10 {
            app.anonymous().from(&format!("192.0.2.{n}")).sign_in_with_code(ANN, PASSWORD, WRONG).is(401);
            app.anonymous().sign_in(ANN, PASSWORD).is(401);
        }
        with_code(&app, &phone.code(1)).is(429).header("retry-after").parse::<u64>().unwrap().div_ceil(300) * 5
    };
    assert_eq!(block(), 15);
    assert_has(&app.relay().take(ANN).text(), "Codes are blocked");
    assert_has(&app.anonymous().console(ADMIN, ADMIN_PASSWORD).0.get("/").text(), ANN);
    app.anonymous().reset(ANN, &app.admin().reset_token(ANN), PASSWORD).ok();
    with_code(&app, &phone.code(1)).is(429);
    phone.wait(&app, MINUTE * 15);
    assert_eq!(block(), 30);
    phone.wait(&app, MINUTE * 30);
    with_code(&app, &phone.next(&app)).is(200);
    assert_eq!(block(), 15);
    app.cli(&format!("user unlock {ANN}")).ok();
    assert_eq!(block(), 15);
}

#[test]
fn guesses_in_parallel_or_spread_out_are_bounded_too() {
    let app = Setup::new().start_with_clock();
    let (_, phone) = ann_with_phone(&app, "");
    assert_eq!(count_of(&at_once(20, |_| with_code(&app, WRONG).status), 401), 10);
    app.cli(&format!("user unlock {ANN}")).ok();
    for _ in 0..30 {
        phone.wait(&app, MINUTE * 2);
        with_code(&app, WRONG).is(401);
    }
    with_code(&app, &phone.next(&app)).is(429);
}

#[test]
fn the_profile_adds_renews_and_removes_without_javascript() {
    let app = App::start();
    let ann = app.person("ann", "");
    let (browser, key) = (app.browser(), app.anonymous().key(&ann.own_key()));
    browser.sign_in(ANN, PASSWORD).is(303);
    let before = browser.client();
    browser.act("/profile/factors/app", &[("password", "wrong")]).fails(400, "Password is not your current one");
    let page = browser.act("/profile/factors/app", &[("password", PASSWORD)]).is(200);
    let phone = Phone::scan(&page.field("uri"));
    let page = browser.submit(&page, "/profile/factors", &[("otp", &phone.code(9))]).fails(400, &phone.key);
    let page = browser.submit(&page, "/profile/factors", &[("otp", &phone.code(0))]).is(200);
    before.get("/profile").is(303);
    assert_eq!(
        browser.submit(&page, "/profile/recovery-codes/saved", &[("replaceKey", "yes")]).header("location"),
        "/profile"
    );
    key.me().is(401);

    let first = codes_on(&page);
    with_code(&app, &first[0]).is(200);
    assert_has(&browser.get("/profile").text(), "You have 9 recovery codes left");
    browser.act("/profile/recovery-codes", &[("password", "wrong")]).is(400);
    let second = codes_on(&browser.act("/profile/recovery-codes", &[("password", PASSWORD)]));
    assert_eq!([&first[1], &second[1]].map(|code| with_code(&app, code).status), [401, 200]);

    let other = browser_of(&app, ANN, &second[2]);
    let id = browser.get("/profile").field("id");
    browser.act("/profile/factors/remove", &[("id", &id), ("password", "wrong")]).is(400);
    browser.act("/profile/factors/remove", &[("id", &id), ("password", PASSWORD)]).is(303);
    assert_eq!([browser.is_signed_in(), other.is_signed_in()], [true, false]);
    app.anonymous().sign_in(ANN, PASSWORD).is(200);
    assert_eq!(app.database.lines("SELECT digest AS line FROM recovery_codes"), [""; 0]);
}
