use super::*;

/// The ids that a call can carry.
#[derive(Clone)]
struct Ids {
    account: i64,
    user: i64,
    group: String,
    client: String,
}

fn ids_in(app: &App, account: i64, user: i64) -> (Ids, Value) {
    let credential = app.admin().create_credential(account, "job");
    (
        Ids { account, user, group: app.admin().create_group(account, "Team"), client: text(&credential["clientId"]) },
        credential,
    )
}

fn calls(Ids { account, user, group, client }: &Ids) -> Vec<(&'static str, String, Value)> {
    let (name, groups) = (json!({ "name": "Taken" }), json!({ "groupIds": [group] }));
    let calls = [
        ("GET", String::new(), json!({})),
        ("PUT", String::new(), name.clone()),
        ("GET", "/users".into(), json!({})),
        ("POST", "/users".into(), new_user("planted@example.com")),
        ("POST", "/users/search".into(), json!({})),
        ("POST", "/users/export".into(), json!({})),
        ("GET", format!("/users/{user}"), json!({})),
        ("PUT", format!("/users/{user}"), new_user("victim@example.com")),
        ("DELETE", format!("/users/{user}"), json!({})),
        ("POST", format!("/users/{user}/groups"), groups.clone()),
        ("DELETE", format!("/users/{user}/groups"), groups),
        ("POST", "/groups".into(), name.clone()),
        ("POST", "/groups/search".into(), json!({ "searchTerm": "Team" })),
        ("PUT", format!("/groups/{group}"), name.clone()),
        ("DELETE", format!("/groups/{group}"), json!({})),
        ("POST", "/api-credentials".into(), name.clone()),
        ("PUT", format!("/api-credentials/{client}"), name),
        ("POST", format!("/api-credentials/{client}/secret"), json!({})),
        ("DELETE", format!("/api-credentials/{client}"), json!({})),
    ];
    calls.map(|(method, path, body)| (method, format!("/v4/accounts/{account}{path}"), body)).into()
}

#[test]
fn no_swapped_id_reaches_into_another_account() {
    let app = App::start();
    let (victim, (account, stranger)) = (app.person("victim", ""), app.other_account("stranger"));
    let ((theirs, _), (own, credential)) = (ids_in(&app, 1, victim.id), ids_in(&app, account, stranger.id));
    let client = app.anonymous().bearer(&app.anonymous().client_token(&credential));
    let (mark, harmless) = (app.audit_mark(), calls(&own));

    for swapped in 1..16 {
        let pick = |bit: u8| if swapped & bit == 0 { &own } else { &theirs };
        let ids = Ids {
            account: pick(1).account,
            user: pick(2).user,
            group: pick(4).group.clone(),
            client: pick(8).client.clone(),
        };
        for (method, path, body) in calls(&ids).into_iter().filter(|call| !harmless.contains(call)) {
            for caller in [&*stranger, &client] {
                let codes = caller.json(method, &path, body.clone()).json()["errors"].clone();
                assert!(
                    [403, 1002, 1015, 1020].map(Value::from).contains(&codes[0]["code"]),
                    "{method} {path} {body}: {codes}"
                );
            }
        }
    }
    // Not even a Super Admin can put a user in another account's group.
    assert_eq!(app.admin().join(1, victim.id, &own.group).codes(400), [1002]);
    assert_eq!(stranger.usernames(""), [stranger.email.as_str()]);
    assert_eq!(stranger.call("DELETE", "/api/v2/users/batch-delete?usernames=victim").ok(), 0);
    assert_eq!(stranger.action("user/list", &[("user", &victim.id.to_string())]).ok(), json!([]));
    assert_eq!(app.audit_mark(), mark);
}
