use super::*;

const EMAIL: &str = "zbigniew.wroblewski@example.com";

fn with_user(setup: Setup) -> App {
    let app = setup.start();
    app.admin().create(EMAIL, "Zbigniew Wróblewski", "").ok();
    app
}

#[test]
fn every_page_that_takes_a_new_password_refuses_a_guessable_one_and_says_why() {
    let app = with_user(Setup::new());
    let (own, admin, token) = (app.browser(), app.browser(), app.admin().reset_token(EMAIL));
    own.sign_in(EMAIL, PASSWORD).is(303);
    admin.sign_in(ADMIN, ADMIN_PASSWORD).is(303);
    let (common, own_name) = ("a common password, word or name", "a name or e-mail address that others know");
    for (password, cause) in [
        ("Password1!", common),
        ("P@ssw0rd", common),
        ("Summer2026!", common),
        ("Zbigniew1", own_name),
        ("Wróblewski7", own_name),
        ("ZbigniewWróblewski1", own_name),
        ("Zbigniew.Wroblewski1", own_name),
        ("Ab1Ab1Ab1Ab1", "repeats"),
    ] {
        own.act("/profile/password", &[("oldPassword", PASSWORD), ("newPassword", password)]).fails(400, cause);
        app.anonymous()
            .form("POST", "/reset-password", &[("token", &token), ("newPassword", password)])
            .fails(400, cause);
        let new = [
            ("email", "zbigniew.wroblewski@example.org"),
            ("displayName", "Zbigniew Wróblewski"),
            ("role", ""),
            ("password", password),
        ];
        admin.act("/users/new", &new).fails(400, cause);
    }
    for password in ["Linen kettle 4 moss", &"Длинный пароль İ ß 7 😀".repeat(40)] {
        let token = app.admin().reset_token(EMAIL);
        app.anonymous().form("POST", "/reset-password", &[("token", &token), ("newPassword", password)]).is(200);
    }
}

#[test]
fn the_apis_and_commands_refuse_one_only_with_the_setting() {
    for is_set in [false, true] {
        let app = with_user(Setup::new().set(&format!("credentials.refuse_guessable_passwords = {is_set}")));
        let (admin, weak) = (app.admin(), "Summer2026!");
        let replies = [
            admin.change_password(EMAIL, PASSWORD, weak),
            admin.reset(EMAIL, &admin.reset_token(EMAIL), weak),
            admin.action("user/edit", &[("user", "2"), ("password", weak)]),
            admin.form("POST", "/api/v2/users", &[("username", ANN), ("displayName", "Ann"), ("password", weak)]),
        ];
        assert_eq!(replies.map(|reply| reply.status), [if is_set { 400 } else { 200 }; 4]);
        assert_eq!(app.cli_with_input(&format!("user set-password {EMAIL}"), weak).succeeded, !is_set);
    }
}
