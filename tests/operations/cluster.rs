//! Several nodes on one Postgres.

use crate::support::postgres::Postgres;
use crate::support::relay::Relay;
use crate::support::*;

const KEY: &str = "u_admin@example.com_SharedByEveryNode";

fn nodes(database: &Database, relay: &Relay, count: usize) -> Vec<App> {
    let settings = format!("secret_key = '{}'\nadmin.api_key = '{KEY}'", "k".repeat(32));
    at_once(count, |_| Setup::on(database.clone()).with_relay(relay.clone(), "none").set(&settings).start())
}

fn admin(node: &App) -> Client {
    node.anonymous().key(KEY)
}

#[test]
#[ignore = "needs Postgres's programs"]
fn nodes_start_together_share_everything_and_outlive_each_other() {
    let (server, relay) = (Postgres::start(), Relay::start());
    let mut nodes = nodes(&server.database(), &relay, 3);
    assert_eq!(admin(&nodes[2]).audit("action=user.create").len(), 1);

    admin(&nodes[0]).create("ann@example.com", "Ann", "").ok();
    let ann = nodes[1].signed_in("ann@example.com");
    ann.at(&nodes[2].url).me().ok();
    ann.at(&nodes[0].url).call("DELETE", "/api/v2/auth").ok();
    ann.at(&nodes[2].url).me().is(401);
    let statuses: Vec<u16> = (0..11).map(|n| nodes[n % 3].anonymous().sign_in(&ann.email, "wrong").status).collect();
    assert_eq!(statuses[9..], [401, 429]);

    nodes[0].cli("account set 1 --limit USERS=22").ok();
    let statuses = at_once(30, |n| admin(&nodes[n % 3]).create_bare(&format!("n{n}@example.com"), "N").status);
    assert_eq!((count_of(&statuses, 200), count_of(&statuses, 400)), (20, 10));
    until("the queue to empty", || nodes[0].cli("mail queue --json").json() == json!([]));
    assert_eq!(relay.mails().len(), 20);

    let token = nodes[0].anonymous().sign_in(ADMIN, ADMIN_PASSWORD).text();
    nodes.remove(0).kill();
    nodes[0].anonymous().bearer(&token).delete(&ann.email).ok();
}

#[test]
#[ignore = "needs Postgres's programs"]
fn nodes_follow_a_promoted_standby_and_lose_no_acknowledged_write() {
    let primary = Postgres::start();
    let database = primary.database();
    let standby = primary.standby();
    let hosts = format!("127.0.0.1:{},127.0.0.1:{}", standby.port, primary.port);
    let nodes = nodes(
        &Database { url: database.url.replace(&format!("127.0.0.1:{}", primary.port), &hosts) },
        &Relay::start(),
        2,
    );
    let acknowledged = parking_lot::Mutex::new(Vec::new());
    at_once(3, |role| {
        let Some(node) = nodes.get(role) else {
            until("some writes", || acknowledged.lock().len() >= 10);
            primary.stop();
            return standby.promote();
        };
        let (mut tried, mut written) = (0, 0);
        until("writes after the failover", || {
            tried += 1;
            let email = format!("node{role}n{tried}@example.com");
            let reply = admin(node).create_bare(&email, "N");
            if reply.status != 503 {
                reply.ok();
                acknowledged.lock().push(email);
                written += 1;
            }
            written >= 40
        });
    });
    let present = admin(&nodes[0]).usernames("perPage=1000");
    assert!(acknowledged.lock().iter().all(|email| present.contains(email)));
}
