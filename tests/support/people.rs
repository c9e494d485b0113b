//! Shorthand for the steps that most tests begin with.

use super::{App, Client, Reply, Value, column, json, text, token_in};

pub const PASSWORD: &str = "Correct-horse-1";

/// A user who has signed in. It calls with their token.
pub struct Person {
    pub id: i64,
    pub email: String,
    pub token: String,
    client: Client,
}

impl std::ops::Deref for Person {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Client {
    pub fn sign_in(&self, name: &str, password: &str) -> Reply {
        self.form("POST", "/api/v2/auth", &[("username", name), ("password", password)])
    }

    pub fn sign_in_with_code(&self, name: &str, password: &str, code: &str) -> Reply {
        self.form("POST", "/api/v2/auth", &[("username", name), ("password", password), ("otp", code)])
    }

    /// With the usual password.
    pub fn create(&self, email: &str, name: &str, role: &str) -> Reply {
        self.form(
            "POST",
            "/api/v2/users",
            &[("username", email), ("displayName", name), ("roles", role), ("password", PASSWORD)],
        )
    }

    /// With no password, which is quicker.
    pub fn create_bare(&self, email: &str, name: &str) -> Reply {
        self.form("POST", "/api/v2/users", &[("username", email), ("displayName", name)])
    }

    pub fn update(&self, email: &str, pairs: &[(&str, &str)]) -> Reply {
        self.form("PUT", &format!("/api/v2/users/{email}"), pairs)
    }

    pub fn user(&self, email: &str) -> Reply {
        self.get(&format!("/api/v2/users/{email}"))
    }

    pub fn delete(&self, email: &str) -> Reply {
        self.call("DELETE", &format!("/api/v2/users/{email}"))
    }

    pub fn restore(&self, email: &str) -> Reply {
        self.call("POST", &format!("/api/v2/users/{email}/restore"))
    }

    pub fn me(&self) -> Reply {
        self.user("me")
    }

    #[track_caller]
    pub fn own_key(&self) -> String {
        text(&self.get("/api/v2/users/me/credentials").ok()["key"])
    }

    #[track_caller]
    pub fn usernames(&self, query: &str) -> Vec<String> {
        column(&self.get(&format!("/api/v2/users?{query}")).ok()["users"], "username")
    }

    #[track_caller]
    pub fn reset_token(&self, email: &str) -> String {
        let reply =
            self.form("POST", &format!("/api/v2/users/{email}/password/request-reset"), &[("suppressEmail", "true")]);
        token_in(&text(&reply.ok()["resetPasswordUrl"]))
    }

    pub fn reset(&self, email: &str, token: &str, password: &str) -> Reply {
        self.form(
            "PUT",
            &format!("/api/v2/users/{email}/password/reset-token"),
            &[("resetToken", token), ("newPassword", password)],
        )
    }

    pub fn change_password(&self, who: &str, old: &str, new: &str) -> Reply {
        self.form("PUT", &format!("/api/v2/users/{who}/password"), &[("oldPassword", old), ("newPassword", new)])
    }

    /// Every audit record that matches `query`.
    #[track_caller]
    pub fn audit(&self, query: &str) -> Vec<Value> {
        let mut records: Vec<Value> = Vec::new();
        loop {
            let cursor = records.last().map_or(json!(0), |record| record["id"].clone());
            match &self.get(&format!("/api/v2/audit?limit=1000&cursor={cursor}&{query}")).ok()["records"]
                .as_array()
                .unwrap()[..]
            {
                [] => return records,
                more => records.extend_from_slice(more),
            }
        }
    }

    /// Returns its id.
    #[track_caller]
    pub fn create_group(&self, account: i64, name: &str) -> String {
        text(&self.json("POST", &format!("/v4/accounts/{account}/groups"), json!({ "name": name })).ok()["id"])
    }

    pub fn join(&self, account: i64, user: i64, group: &str) -> Reply {
        self.json("POST", &format!("/v4/accounts/{account}/users/{user}/groups"), json!({ "groupIds": [group] }))
    }

    /// Returns the body for `/v4/token`.
    #[track_caller]
    pub fn create_credential(&self, account: i64, name: &str) -> Value {
        let made = self.json("POST", &format!("/v4/accounts/{account}/api-credentials"), json!({ "name": name })).ok();
        json!({ "clientId": made["apiCredentials"][0]["clientId"], "clientSecret": made["apiCredentials"][0]["clientSecret"] })
    }

    #[track_caller]
    pub fn client_token(&self, credential: &Value) -> String {
        text(&self.json("POST", "/v4/token", credential.clone()).ok()["accessToken"])
    }

    /// Signs in to the console. Returns a client with its cookie, and the token that its forms carry.
    #[track_caller]
    pub fn console(&self, name: &str, password: &str) -> (Client, String) {
        let signed_in = self.console_sign_in(&[("username", name), ("password", password)]).is(303);
        let cookies = signed_in.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap());
        let cookies: Vec<&str> = cookies.filter_map(|line| line.split(';').next()).collect();
        let browser = self.header("cookie", &cookies.join("; "));
        let csrf = browser.get("/profile").is(200).field("csrf");
        (browser, csrf)
    }

    pub fn console_sign_in(&self, pairs: &[(&str, &str)]) -> Reply {
        self.visitor_form("/sign-in", pairs)
    }

    /// Posts one of the forms that come before a sign-in.
    pub fn visitor_form(&self, path: &str, pairs: &[(&str, &str)]) -> Reply {
        let page = self.get("/sign-in").is(200);
        let visitor = self.header("cookie", page.cookie("selvedge_visitor").unwrap().split(';').next().unwrap());
        visitor.form("POST", path, &[pairs, &[("csrf", &page.field("csrf"))]].concat())
    }
}

impl Reply {
    /// The value of a page's input.
    #[track_caller]
    pub fn field(&self, name: &str) -> String {
        let html = self.text();
        let input =
            html.split_once(&format!("name=\"{name}\"")).unwrap_or_else(|| panic!("no field {name} in {html}")).1;
        first_attribute(input, "value")
    }

    #[track_caller]
    pub fn attribute(&self, name: &str) -> String {
        first_attribute(&self.text(), name)
    }
}

#[track_caller]
fn first_attribute(html: &str, name: &str) -> String {
    let value = html.split_once(&format!("{name}=\"")).unwrap_or_else(|| panic!("no {name} in {html}")).1;
    let entities = [("&#x2f;", "/"), ("&quot;", "\""), ("&#x27;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
    entities.iter().fold(value.split('"').next().unwrap().to_owned(), |value, (from, to)| value.replace(from, to))
}

impl App {
    /// Creates `name@example.com` in the first account, and signs them in.
    #[track_caller]
    pub fn person(&self, name: &str, role: &str) -> Person {
        let email = format!("{name}@example.com");
        self.admin().create(&email, &format!("{name} Tester"), role).ok();
        self.signed_in(&email)
    }

    /// Creates an account with the admin `name@example.com`. Returns its id, and them.
    #[track_caller]
    pub fn other_account(&self, name: &str) -> (i64, Person) {
        let id = self.cli(&format!("account add {name} --json")).json()["id"].as_i64().unwrap();
        self.cli_with_input(
            &format!("user add {name}@example.com --role admin --account {id} --ask-password"),
            PASSWORD,
        )
        .ok();
        (id, self.signed_in(&format!("{name}@example.com")))
    }

    #[track_caller]
    pub fn signed_in(&self, email: &str) -> Person {
        let session = self.anonymous().action("auth/login", &[("userName", email), ("password", PASSWORD)]).ok();
        let token = text(&session["token"]);
        Person {
            id: session["user"]["id"].as_i64().unwrap(),
            email: email.to_owned(),
            client: self.anonymous().bearer(&token),
            token,
        }
    }

    /// The id of the newest audit record, which any change would move.
    pub fn audit_mark(&self) -> Value {
        self.admin().audit("").last().unwrap()["id"].clone()
    }
}
