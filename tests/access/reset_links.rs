use crate::support::*;

const NEW: &str = "Brand-new-pass-1";

fn ask(caller: &Client, name: &str) -> Reply {
    caller.call("POST", &format!("/api/v2/users/{name}/password/request-reset-self"))
}

#[test]
fn a_mailed_link_survives_a_scanner_and_sets_a_password_once() {
    let app = Setup::new().with_mail().start();
    let (ann, visitor) = (app.person("ann", ""), app.anonymous());
    let key = ann.own_key();
    ask(&visitor.header("host", "evil.example").header("x-forwarded-host", "evil.example"), &ann.email).ok();
    let link = app.relay().take(&ann.email).link();
    let (path, token) = (link.strip_prefix(&app.url).unwrap(), token_in(&link));

    visitor.call("HEAD", path).is(200);
    let page = visitor.get(path).is(200);
    assert_has(&page.text(), "at least 8 characters");
    assert_eq!(page.header("referrer-policy"), "no-referrer");
    let post = |new: &str, again: &str| {
        visitor.form(
            "POST",
            "/reset-password",
            &[("token", &token), ("newPassword", new), ("repeatedPassword", again), ("replaceKey", "yes")],
        )
    };
    post("weak", "weak").fails(400, "New password must have");
    post(NEW, "Mistyped-1").fails(400, "differs");
    assert_has(&post(NEW, NEW).is(200).text(), "Your password is set");

    visitor.sign_in(&ann.email, NEW).is(200);
    visitor.key(&key).me().is(401);
    visitor.get(path).fails(400, "This link has been used");
    post(NEW, NEW).fails(400, "This link has been used");
    visitor.get("/reset-password?token=cut").fails(400, "not valid");
}

#[test]
fn a_token_is_for_one_user_and_using_one_ends_the_others() {
    let app = App::start();
    let (ann, visitor) = (app.person("ann", ""), app.anonymous());
    let [first, second] = [(); 2].map(|()| app.admin().reset_token(&ann.email));
    visitor.reset(ADMIN, &first, NEW).fails(401, "resetToken");
    visitor.reset(&ann.email, &first, "newPassword").fails(400, "newPassword");
    assert_eq!(visitor.reset(&ann.email, &first, NEW).ok()["username"], ann.email);
    for dead in [&first, &second] {
        visitor.reset(&ann.email, dead, "Yet-another-1").is(401);
    }
    ann.me().is(401);
}

#[test]
fn a_link_ends_after_a_day_or_a_role_change() {
    let app = Setup::new().start_with_clock();
    let (ann, admin) = (app.person("ann", ""), app.admin());
    let before_promotion = admin.reset_token(&ann.email);
    admin.update(&ann.email, &[("roles", "superadmin")]).ok();
    app.anonymous().reset(&ann.email, &before_promotion, NEW).is(401);

    let page = format!("/reset-password?token={}", admin.reset_token(&ann.email));
    app.clock.advance(DAY - MINUTE);
    app.anonymous().get(&page).is(200);
    app.clock.advance(MINUTE);
    app.anonymous().get(&page).fails(400, "This link has expired");
}

#[test]
fn an_admin_may_name_a_callback_within_the_allowed_origins() {
    let app = Setup::new().with_mail().set("edge.callback_origins = ['https://your-app:7777']").start();
    let ann = app.person("ann", "");
    let request = |pairs: &[(&str, &str)]| {
        app.admin().form("POST", "/api/v2/users/ann@example.com/password/request-reset", pairs)
    };
    for bad in ["javascript:alert(1)", "/relative", "https://your-app:7777@evil.example/", "https://your-app/"] {
        request(&[("callbackUrl", bad)]).fails(400, "callbackUrl");
    }
    request(&[("suppressEmail", "true")]).ok();
    let reply = request(&[("callbackUrl", "https://your-app:7777/reset-password?lang=de")]).ok();
    let link = app.relay().take(&ann.email).link();
    assert!(link.starts_with("https://your-app:7777/reset-password?lang=de&token=ey"));
    assert_eq!(reply, json!({ "username": ann.email, "resetPasswordUrl": link, "expirationInHours": 24 }));
    assert_eq!(app.cli("mail queue --all --json").json().as_array().unwrap().len(), 1);
}

#[test]
fn asking_for_oneself_reveals_nothing_and_sends_three_mails_an_hour() {
    let app = Setup::new().with_mail().start_with_clock();
    let (ann, off, visitor) = (app.person("ann", ""), app.person("off", ""), app.anonymous());
    app.admin().update(&off.email, &[("disabled", "true")]).ok();
    for name in [&ann.email, &ann.email, &ann.email, &ann.email, &off.email, "nobody@example.com"] {
        let message = "The password reset instructions have been sent to your email";
        assert_eq!(
            ask(&visitor, name).ok(),
            json!({ "username": name, "resetPasswordUrl": message, "expirationInHours": 24 })
        );
    }
    let queued = || column(&app.cli("mail queue --all --json").json(), "recipient");
    assert_eq!(queued(), ["ann@example.com"; 3]);
    app.clock.advance(HOUR);
    ask(&visitor, &ann.email).ok();
    assert_eq!(queued().len(), 4);
    ask(&App::start().anonymous(), ADMIN).fails(400, "SMTP");
}

#[test]
fn one_address_cannot_ask_without_end() {
    let app = Setup::new().with_mail().set("throttle.per_address = 3").start();
    assert_eq!([0, 1, 2, 3].map(|n| ask(&app.anonymous(), &format!("n{n}@example.com")).status), [200, 200, 200, 429]);
}
