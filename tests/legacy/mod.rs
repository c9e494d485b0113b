mod across_apis;
mod clients;
mod sessions;
mod users;

use crate::support::PASSWORD;

pub fn new_user<'a>(login: &'a str, email: &'a str) -> Vec<(&'a str, &'a str)> {
    vec![
        ("userName", login),
        ("email", email),
        ("firstName", "foo"),
        ("lastName", "bar"),
        ("password", PASSWORD),
        ("role", "linguist"),
    ]
}
