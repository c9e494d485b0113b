mod backups;
mod cluster;
mod files;
mod openapi;
mod packaging;
mod postgres;
mod schema;
mod secret_key;
mod secret_values;
mod service;
mod settings;
mod systemd;

use crate::support::*;

/// A directory with something of every kind, and the secrets that open it.
struct Populated {
    admin_key: String,
    ann: Person,
    ann_key: String,
    credential: Value,
    link: String,
}

impl Populated {
    fn new(app: &App) -> Self {
        let (admin, ann) = (app.admin(), app.person("ann", "linguist"));
        admin.action("user/edit", &[("user", "2"), ("userName", "älee"), ("note", "a\nb"), ("workflowStep", "1")]).ok();
        admin.join(1, ann.id, &admin.create_group(1, "Legal")).ok();
        app.cli("account add Branch --limit USERS=3").ok();
        app.cli("user add gone@example.com").ok();
        admin.delete("gone@example.com").ok();
        Self {
            admin_key: app.admin_key(),
            ann_key: ann.own_key(),
            credential: admin.create_credential(1, "job"),
            link: admin.reset_token(&ann.email),
            ann,
        }
    }

    fn admin(&self, app: &App) -> Client {
        app.anonymous().key(&self.admin_key)
    }

    /// What the APIs show of it, some through the search index.
    fn views(&self, app: &App) -> [Value; 5] {
        let admin = self.admin(app);
        let search = admin.json("POST", "/v4/accounts/1/users/search", json!({ "searchTerm": "tester" }));
        [
            admin.action("user/list", &[("includeDeleted", "true"), ("user", "1,2,3")]),
            search,
            admin.get("/v4/accounts/1"),
            admin.get("/v4/accounts/2"),
            admin.get("/api/v2/audit?limit=10"),
        ]
        .map(Reply::ok)
    }

    /// Whether Ann's password, key, token and link, and the client secret, work.
    fn working(&self, app: &App) -> [bool; 5] {
        let visitor = app.anonymous();
        let replies = [
            visitor.sign_in("älee", PASSWORD),
            visitor.key(&self.ann_key).get("/api/v2/users/me/credentials"),
            self.ann.at(&app.url).me(),
            visitor.get(&format!("/reset-password?token={}", self.link)),
            visitor.json("POST", "/v4/token", self.credential.clone()),
        ];
        replies.map(|reply| reply.status == 200)
    }
}
