mod codes;
mod guessable;
mod passkeys;
mod policy;
mod survival;
mod ways_in;

use crate::support::authenticators::{Phone, SecurityKey};
use crate::support::*;

const ORIGIN: &str = "http://localhost:8001";
const ANN: &str = "ann@example.com";

fn with_passkeys(setup: Setup) -> Setup {
    setup.set(&format!("public_url = '{ORIGIN}'"))
}

fn ann_with_phone(app: &App, role: &str) -> (Person, Phone) {
    let ann = app.person("ann", role);
    let phone = Phone::enrol(&ann, PASSWORD);
    (ann, phone)
}

fn with_code(app: &App, code: &str) -> Reply {
    app.anonymous().sign_in_with_code(ANN, PASSWORD, code)
}

#[track_caller]
fn browser_of(app: &App, name: &str, code: &str) -> Browser {
    let browser = app.browser();
    browser.submit(&browser.sign_in(name, PASSWORD).is(200), "/sign-in/code", &[("otp", code)]).is(303);
    browser
}

fn add_passkey(browser: &Browser, password: &str, key: &mut SecurityKey) -> Reply {
    let page = browser.act("/profile/factors/passkey", &[("password", password)]).is(200);
    browser.submit(&page, "/profile/factors", &[("name", "Blue key"), ("credential", &key.create(&page))])
}

fn by_passkey_alone(app: &App, key: &SecurityKey) -> Reply {
    let browser = app.browser();
    let page = browser.get("/sign-in");
    browser.submit(&page, "/sign-in/passkey", &[("credential", &key.sign(&page))])
}

fn codes_on(page: &Reply) -> Vec<String> {
    let html = page.text();
    html.split_once("readonly>").unwrap().1.split('<').next().unwrap().lines().map(str::to_owned).collect()
}
