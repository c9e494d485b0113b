//! Each fault must give 503, never 401 or 500, and end without a restart.

use std::path::PathBuf;

use rustix::process::Signal;

use crate::support::postgres::Postgres;
use crate::support::*;

fn assert_outage(app: &App, ann: &Person) {
    let calls: [&(dyn Fn() -> Reply + Sync); 7] = [
        &|| app.admin().me(),
        &|| ann.get("/v4/accounts/users/self"),
        &|| ann.action("auth/whoAmI", &[]),
        &|| ann.get("/auth/verify"),
        &|| app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD),
        &|| app.admin().create_bare("during@example.com", "During"),
        &|| app.anonymous().get("/readyz"),
    ];
    for reply in at_once(calls.len(), |index| calls[index]()) {
        assert_eq!(reply.fails(503, "the database is unavailable").header("retry-after"), "2");
    }
    app.anonymous().get("/healthz").is(200);
}

fn assert_recovers(app: &App, email: &str) {
    until("readiness", || app.anonymous().get("/readyz").status == 200);
    app.admin().create_bare(email, "After").ok();
    assert_eq!(at_once(8, |_| app.admin().user(email).status), [200; 8]);
}

#[test]
#[ignore = "needs Postgres's programs"]
fn postgres_stopping_freezing_or_being_down_at_the_start() {
    let server = Postgres::start();
    let app = Setup::on(server.database()).start();
    let ann = app.person("ann", "");
    at_once(8, |_| ann.me().ok());

    server.stop();
    assert_outage(&app, &ann);
    server.resume();
    assert_recovers(&app, "stopped@example.com");

    server.signal(Signal::STOP);
    assert_outage(&app, &ann);
    server.signal(Signal::CONT);
    assert_recovers(&app, "frozen@example.com");

    server.stop();
    let same_port = format!("listen = '{}'", app.address);
    let app = app.kill().set(&same_port).start();
    assert_outage(&app, &ann);
    server.resume();
    assert_recovers(&app, "late@example.com");
    ann.me().ok();
    assert!(!app.path("data/selvedge.db").exists());
}

#[test]
#[ignore = "needs Postgres's programs"]
fn postgres_freezing_or_stopping_in_the_middle_of_a_write() {
    let server = Postgres::start();
    let app = Setup::on(server.database()).start();
    app.database.execute(
        "CREATE FUNCTION dawdle() RETURNS trigger AS 'BEGIN PERFORM pg_sleep(3); RETURN new; END' LANGUAGE plpgsql;
         CREATE TRIGGER dawdle BEFORE INSERT ON audit FOR EACH ROW WHEN (new.target LIKE 'slow%') EXECUTE FUNCTION dawdle()",
    );
    let interrupted = |email: &str, fault: &dyn Fn()| {
        std::thread::scope(|scope| {
            let write = scope.spawn(|| app.admin().create_bare(email, "Slow").status);
            until("the write to begin", || {
                !app.database
                    .lines("SELECT query AS line FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
                    .is_empty()
            });
            fault();
            assert_eq!(write.join().unwrap(), 503);
        });
    };
    interrupted("slow1@example.com", &|| server.stop());
    server.resume();
    assert_recovers(&app, "first@example.com");
    interrupted("slow2@example.com", &|| server.signal(Signal::STOP));
    server.signal(Signal::CONT);
    assert_recovers(&app, "second@example.com");
    // An unanswered write may still go through, but only whole.
    assert_eq!(app.admin().usernames("username=slow"), column(&app.admin().audit("target=slow").into(), "target"));
    app.admin().user("slow1@example.com").is(404);
}

/// A small file system of its own.
struct Disk(PathBuf);

impl Disk {
    fn mount(path: PathBuf, options: &str) -> Self {
        std::fs::create_dir(&path).unwrap();
        run(tool("mount").args(["-t", "tmpfs", "-o", options, "disk"]).arg(&path), b"").ok();
        Self(path)
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        run(tool("umount").arg("--lazy").arg(&self.0), b"");
    }
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_refuses_writes_and_keeps_reading() {
    let setup = Setup::on_sqlite();
    let _disk = Disk::mount(setup.path("data"), "size=8m");
    let app = setup.start();
    std::fs::write(app.path("data/filler"), vec![1; 8 << 20]).unwrap_err();
    let refused = (0..200)
        .map(|n| format!("n{n}@example.com"))
        .find(|email| app.admin().create_bare(email, "N").status == 503)
        .unwrap();
    app.logged("disk is full");
    app.admin().user(&refused).is(404);
    std::fs::write(app.path("data/filler"), vec![1; 8 << 20]).unwrap_err();
    app.cli("backup data/copy").fails("No space left");
    app.cli("backup elsewhere").ok();

    std::fs::remove_file(app.path("data/filler")).unwrap();
    assert_recovers(&app, &refused);
    assert!(!app.path("data/copy").exists());
}

#[test]
#[ignore = "needs root"]
fn a_read_only_data_folder_is_explained_at_the_start_and_survived_later() {
    let setup = Setup::on_sqlite();
    let disk = Disk::mount(setup.path("data"), "ro");
    setup.cli("serve").fails(&format!("ReadWritePaths={}", setup.path("data").display()));
    drop(disk);

    let app = setup.start();
    let set_immutable = |flag: &str| {
        run(
            tool("chattr")
                .arg(flag)
                .args(["data", "data/selvedge.db", "data/selvedge.db-wal"].map(|name| app.path(name))),
            b"",
        )
        .ok()
    };
    set_immutable("+i");
    let statuses = [
        app.admin().create_bare("ann@example.com", "Ann"),
        app.admin().create_bare("ann@example.com", "Ann"),
        app.admin().me(),
    ]
    .map(|reply| reply.status);
    set_immutable("-i");
    assert_eq!(statuses, [503, 503, 200]);
    until("writes to work again", || app.admin().create_bare("ann@example.com", "Ann").status == 200);
}
