//! Postgres as hosts and administrators set it up.

use std::os::unix::process::CommandExt;

use crate::support::postgres::Postgres;
use crate::support::*;

fn at(url: String) -> Setup {
    Setup::on(Database { url })
}

/// A database that the user `app` may use, made with `options`. Returns it as the superuser's, and `app`'s URL.
fn database_for_app(server: &Postgres, name: &str, options: &str) -> (Database, String) {
    let cluster = Database { url: server.url() };
    if cluster.lines("SELECT CAST(rolname AS text) AS line FROM pg_roles WHERE rolname = 'app'").is_empty() {
        cluster.execute("CREATE ROLE app LOGIN PASSWORD 'wh?t#&sslmode=x'");
    }
    cluster.execute(&format!("CREATE DATABASE {name} {options}"));
    let url = format!("postgres://test@127.0.0.1:{}/{name}", server.port);
    (Database { url: url.clone() }, url.replace("test@", "app:wh?t#&sslmode=x@"))
}

#[test]
#[ignore = "needs Postgres's programs"]
fn odd_urls_and_an_extension_in_another_schema_work() {
    let server = Postgres::start();
    server.require_password_of("app");
    let (database, url) = database_for_app(&server, "hosted", "OWNER app");
    database.execute("CREATE SCHEMA \"My extensions\"; CREATE EXTENSION pg_trgm SCHEMA \"My extensions\"; GRANT USAGE ON SCHEMA \"My extensions\" TO app");
    let setup = at(format!("{url}?application_name=me@here"));
    setup.cli("check").ok();
    assert!(
        database.lines("SELECT CAST(tablename AS text) AS line FROM pg_tables WHERE schemaname = 'public'").is_empty()
    );
    let app = setup.start();
    assert_eq!(app.admin().usernames("username=admin"), [ADMIN]);
    assert!(!at(url.replace("wh?t", "wr?ng")).cli("check").fails("password authentication failed").contains("wr?ng"));

    let port = free_port();
    at(format!("postgres:///db?port={port}")).cli("check").fails(&format!("/var/run/postgresql/.s.PGSQL.{port}"));
}

#[test]
#[ignore = "needs Postgres's programs"]
fn sslrootcert_system_trusts_the_systems_authorities_and_no_other() {
    let (server, authority) = (Postgres::start(), Authority::new());
    server.serve_tls(&authority);
    let setup = || at(format!("{}?sslrootcert=system", server.url()));
    setup().variable("SSL_CERT_FILE", authority.file("ca.pem").display()).cli("check").ok();
    setup().cli("check").fails("certificate verify failed");
    at(format!("{}?sslrootcert=system&sslmode=require", server.url())).cli("check").fails("needs sslmode=verify-full");
}

#[test]
#[ignore = "needs Postgres's programs"]
fn check_names_an_encoding_or_a_missing_right() {
    let server = Postgres::start();
    let latin = at(database_for_app(&server, "latin", "OWNER app ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0").1);
    for command in ["check", "serve"] {
        latin.cli(command).fails("encoding is LATIN1");
    }
    let (database, url) = database_for_app(&server, "foreign_owned", "");
    let setup = at(url);
    setup.cli("check").fails("must own the database");
    database.execute("GRANT CREATE ON SCHEMA public TO app");
    setup.cli("check").fails("CREATE EXTENSION pg_trgm");
    database.execute("CREATE EXTENSION pg_trgm");
    setup.cli("user add ann@example.com").ok();
    setup.cli("check").ok();
    database.execute("REVOKE DELETE ON tokens FROM app");
    setup.cli("check").fails("lacks DELETE on the table tokens");
}

#[test]
#[ignore = "needs root, Postgres's programs and PgBouncer"]
fn check_tells_a_pooler_in_transaction_mode_from_one_in_session_mode() {
    let server = Postgres::start();
    for (mode, round_robin) in [("session", 0), ("transaction", 0), ("transaction", 1)] {
        let port = free_port();
        let setup = at(format!("postgres://test@127.0.0.1:{port}/postgres"));
        let config = format!(
            "[databases]\npostgres = host=127.0.0.1 port={} user=test\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
             unix_socket_dir =\nauth_type = any\npool_mode = {mode}\nserver_round_robin = {round_robin}\nmin_pool_size = 2\n",
            server.port
        );
        run(tool("chmod").arg("755").arg(setup.path("")), b"").ok();
        let mut command = tool("pgbouncer");
        command.uid(65_534).arg(setup.write("pgbouncer.ini", config));
        let _pooler = Process::spawn(&mut command, &setup.path("pooler.log")).listening_on(port);
        for _ in 0..3 {
            let check = setup.cli("check");
            drop(if mode == "session" { check.ok() } else { check.fails("transaction mode") });
        }
    }
}

#[test]
#[ignore = "needs Postgres's programs"]
fn a_backup_is_taken_from_a_read_only_server() {
    let primary = Postgres::start();
    let setup = Setup::on(primary.database());
    setup.cli("user add ann@example.com").ok();
    let standby = primary.standby();
    let url = setup.database.url.replace(&primary.port.to_string(), &standby.port.to_string());
    primary.stop();
    let setup = setup.variable("SELVEDGE_DATABASE_URL", url);
    setup.cli("backup copy").ok();
    let target = Setup::on_sqlite();
    target.cli(&format!("restore {}", setup.path("copy").display())).ok();
    assert_has(&target.cli("user list").ok(), "ann@example.com");
}
