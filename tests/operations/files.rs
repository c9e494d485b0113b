use std::sync::atomic::{AtomicBool, Ordering};

use diesel::connection::SimpleConnection;
use diesel::{Connection, SqliteConnection};

use crate::support::*;

#[test]
fn the_new_backup_is_never_the_one_deleted() {
    let setup = Setup::on_sqlite();
    setup.cli("user add ann@example.com").ok();
    let name = |year: u32| format!("selvedge-{year}0101T000000000Z.backup");
    for (keep, left) in [(1, &[][..]), (2, &[2001]), (4, &[2000, 2001, 2999])] {
        let folder = setup.path(&keep.to_string());
        std::fs::create_dir(&folder).unwrap();
        for year in [2000, 2001, 2998, 2999] {
            std::fs::write(folder.join(name(year)), "").unwrap();
        }
        let written = text(&setup.cli(&format!("backup {keep} --keep {keep} --without-key --json")).json()["file"]);
        assert!(setup.path(&written).exists() && left.iter().all(|year| folder.join(name(*year)).exists()));
        assert_eq!(std::fs::read_dir(folder).unwrap().count(), keep);
    }
}

#[test]
fn overlapping_readers_do_not_let_the_write_ahead_log_grow() {
    let app = Setup::on_sqlite().start();
    let (admin, is_done) = (app.admin(), AtomicBool::new(false));
    let length = || std::fs::metadata(app.path("data/selvedge.db-wal")).unwrap().len();
    let mut readers = [(); 2].map(|()| SqliteConnection::establish(app.database.file().unwrap()).unwrap());
    std::thread::scope(|scope| {
        // Each reader begins before the other ends.
        scope.spawn(|| {
            for turn in (0..20_000).take_while(|_| !is_done.load(Ordering::SeqCst)) {
                readers[turn % 2].batch_execute("BEGIN; SELECT count(*) FROM audit").unwrap();
                std::thread::sleep(MINUTE / 3_000);
                let _ = readers[(turn + 1) % 2].batch_execute("COMMIT");
            }
        });
        let lengths: Vec<u64> =
            (0..700).map(|n| (admin.create_bare(&format!("u{n}@example.com"), "U").status, length()).1).collect();
        is_done.store(true, Ordering::SeqCst);
        let longest = *lengths.iter().max().unwrap();
        assert!((12 << 20..20 << 20).contains(&longest) && !lengths.is_sorted(), "{longest}");
    });
}

/// FUSE stands in for NFS, which takes a server in the kernel.
#[test]
#[ignore = "needs root and bindfs"]
fn data_on_a_shared_file_system_gets_a_warning() {
    let setup = Setup::on_sqlite();
    let mut unshare = tool("unshare");
    unshare.current_dir(setup.path("")).envs(setup.command(&[]).get_envs().map(|(name, value)| (name, value.unwrap())));
    let script = r#"mkdir data disk && bindfs disk data && "$0" check; umount data"#;
    assert_has(
        &run(unshare.args(["--mount", "sh", "-c", script, env!("CARGO_BIN_EXE_selvedge")]), b"").ok(),
        "is on FUSE",
    );
}

#[test]
#[ignore = "needs root"]
fn check_judges_files_as_the_owner_of_the_data() {
    let setup =
        Setup::on_sqlite().set("metrics.token_file = 'token'\ntls.cert_file = 'cert.pem'\ntls.key_file = 'key.pem'");
    let authority = Authority::new();
    setup.write("token", "t".repeat(20));
    let shell = |script: &str| {
        run(tool("sh").current_dir(setup.path("")).args(["-ec", script]).arg(authority.file("")), b"").ok()
    };
    shell(r#"cp "$0"/*.pem . && mkdir data && chown 65534:65534 data && chmod 755 ."#);
    assert_has(&setup.cli("check").ok(), "as the user 65534");
    for (file, key) in [("cert.pem", "tls.cert_file"), ("key.pem", "tls.key_file"), ("token", "metrics.token_file")] {
        shell(&format!("chmod 640 {file}"));
        setup.cli("check").fails(&format!("{key}: the user 65534 cannot read {file}"));
        shell(&format!("chgrp 65534 {file}"));
    }
    setup.cli("user add ann@example.com").ok();
    setup.cli("check").ok();
    shell("chown 0 data/selvedge.db");
    setup.cli("check").fails("selvedge.db");
}
