use super::*;

/// Not in NFC.
const OLD_PASSWORD: &str = "cafe\u{301} Old-1";
const HASHES: &str = include_str!("../fixtures/staff/hashes.txt");

#[track_caller]
fn signs_in(app: &App, n: usize) {
    let tries = ["wrong", OLD_PASSWORD, OLD_PASSWORD]
        .map(|password| app.anonymous().sign_in(&format!("n{n}@example.com"), password).status);
    assert_eq!(tries, [401, 200, 200], "hash {n}");
}

#[test]
fn an_imported_hash_signs_in_and_becomes_ours() {
    let app = App::start();
    let rows: String = HASHES.lines().enumerate().map(|(n, hash)| format!("n{n}@example.com;{hash}\n")).collect();
    let file = format!("email;password_hash\n{rows}");
    assert!(!import(&app, "--json", &file).ok().contains("$argon2"));
    (0..HASHES.lines().count()).for_each(|n| signs_in(&app, n));
    assert_eq!(import(&app, "--update --json", &file).json()["unchanged"], HASHES.lines().count());
    let stored = app.database.lines("SELECT password_hash AS line FROM users");
    assert!(stored.iter().all(|hash| hash.starts_with("$argon2id$v=19$m=19456")));
}

#[test]
fn a_costly_or_partial_hash_is_refused_and_a_mark_of_no_password_is_none() {
    let setup = initialised();
    let changed = |from: &str, to: &str| HASHES.lines().find(|hash| hash.contains(from)).unwrap().replacen(from, to, 1);
    let one = |hash: &str| import(&setup, "--dry-run", format!("email;hash\nn@example.com;{hash}"));
    for (from, to) in [
        ("m=19456", "m=4194304"),
        ("t=2", "t=9999"),
        ("$04$", "$20$"),
        ("sha256$$2b$04", "sha256$$2b$15"),
        ("sha256$1000", "sha256$900000000"),
        ("scrypt:1024", "scrypt:1048576"),
        ("scrypt:1024:8:1", "scrypt:2:1000:200000"),
        ("rounds=1200", "rounds=999999999"),
        ("AAAPo", "P////"),
    ] {
        one(&changed(from, to)).fails("costs too much");
    }
    for hash in [changed("UPiP2/", ""), changed("$6$", "!$6$"), "{SSHA}AAAA".into(), format!("*{}", "A".repeat(40))] {
        one(&hash).fails("must be a whole");
    }
    for mark in ["!", "!YmRkZ2V0c29tZXJhbmRvbUxldHRlcnM0MGxvbmcx", "*", "{CRYPT}!"] {
        assert!(!one(mark).ok().contains("password:"), "{mark}");
    }
}

#[test]
fn keycloak_ldap_and_django_exports_bring_their_hashes() {
    let app = App::start();
    let hashes: Vec<&str> = HASHES.lines().collect();
    let user = |n: usize, hash: &str, data: Value| {
        let parts: Vec<&str> = hash.rsplit('$').collect();
        let secret = json!({ "value": format!("{}=", parts[0]), "salt": format!("{}==", parts[1]) });
        let password =
            json!({ "type": "password", "secretData": secret.to_string(), "credentialData": data.to_string() });
        json!({ "email": format!("n{n}@example.com"), "groups": ["/Legal/EU"], "credentials": [{ "type": "otp" }, password] })
    };
    let argon2 = json!({ "memory": ["19456"], "type": ["id"], "version": ["1.3"], "parallelism": ["1"] });
    let users = [
        user(0, hashes[0], json!({ "algorithm": "argon2", "hashIterations": 2, "additionalParameters": argon2 })),
        user(1, hashes[8], json!({ "algorithm": "pbkdf2-sha256", "hashIterations": 1_000 })),
    ];
    assert_has(&import(&app, "", json!({ "realm": "r", "users": users }).to_string()).ok(), "New groups: Legal/EU.");
    import(&app, "", format!("dn: uid=n2\nmail: n2@example.com\nuserPassword: {}\n", hashes[12])).ok();
    import(&app, "", json!([{ "pk": 1, "fields": { "email": "n3@example.com", "password": hashes[6] } }]).to_string())
        .ok();
    (0..4).for_each(|n| signs_in(&app, n));

    let in_the_clear = import(&app, "--json", "email,Initial password\nclear@example.com,Plain-secret-1\n").ok();
    assert!(!in_the_clear.contains("Plain-secret"));
    assert_eq!(app.anonymous().sign_in("clear@example.com", "Plain-secret-1").status, 401);
}
