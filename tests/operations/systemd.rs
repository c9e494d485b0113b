//! The package in a container that boots a real systemd.

use std::path::{Path, PathBuf};

use crate::support::*;

struct Machine {
    init: String,
    _container: Process,
}

/// A minimal Debian from the mirror that apt uses. It takes minutes to fetch, so it is kept.
fn debian() -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("debian");
    if !folder.exists() {
        let format = ["indextargets", "--format", "$(REPO_URI)", "Codename: bookworm", "Origin: Debian"];
        let mirror = run(tool("apt-get").args(format), b"").ok();
        let draft = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep().join("root");
        let mut debootstrap = tool("debootstrap");
        debootstrap.args(["--variant=minbase", "--include=systemd,dbus,adduser,procps", "bookworm"]);
        run(debootstrap.arg(&draft).args(mirror.lines().next()), b"").ok();
        std::fs::rename(draft, &folder).unwrap();
    }
    folder
}

impl Machine {
    /// With `shared` at `/mnt`. Nothing that it writes is kept.
    fn boot(shared: &Path) -> Self {
        let mut nspawn = tool("systemd-nspawn");
        nspawn.args([
            "--private-network",
            "--register=no",
            "--keep-unit",
            "--volatile=overlay",
            "--boot",
            "--directory",
        ]);
        nspawn.arg(debian()).arg(format!("--bind-ro={}:/mnt", shared.display()));
        let mut container = Process::spawn(&mut nspawn, &shared.join("boot.log"));
        until("the machine to boot", || {
            assert!(container.exited().is_none(), "{}", container.log());
            container.log().contains("multi-user.target")
        });
        let init = run(tool("pgrep").args(["-P", &container.id().to_string()]), b"").ok().trim().to_owned();
        Self { init, _container: container }
    }

    /// As if pasted into root's shell, which goes on after a failure.
    fn paste(&self, script: &str) -> Ran {
        let mut nsenter = tool("nsenter");
        nsenter
            .env_clear()
            .env("PATH", "/usr/sbin:/usr/bin")
            .args(["--all", "--target", &self.init, "bash", "-c", script]);
        run(&mut nsenter, b"")
    }

    #[track_caller]
    fn run(&self, script: &str) -> String {
        self.paste(&format!("set -ex\n{script}")).ok()
    }

    #[track_caller]
    fn serves(&self) {
        let request = r"exec 3<>/dev/tcp/127.0.0.1/8001; printf 'GET /readyz HTTP/1.0\r\n\r\n' >&3; head -n 1 <&3";
        assert_has(&self.run(request), "200");
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        run(tool("kill").args(["-KILL", &self.init]), b"");
    }
}

fn build_package(folder: &Path) -> String {
    let mut build = std::process::Command::new(project_file("deploy/build-deb"));
    run(build.arg(env!("CARGO_BIN_EXE_selvedge")).arg(folder), b"").ok().trim().to_owned()
}

#[test]
#[ignore = "needs root, debootstrap and systemd-nspawn"]
fn the_package_lives_its_whole_life_under_systemd() {
    let (shared, authority) = (tempfile::tempdir().unwrap(), Authority::new());
    build_package(shared.path());
    for name in ["cert.pem", "key.pem"] {
        std::fs::copy(authority.file(name), shared.path().join(name)).unwrap();
    }
    let machine = Machine::boot(shared.path());
    machine.run("dpkg -i /mnt/*.deb; selvedge user add ann@example.com; selvedge check");
    machine.run("systemd-analyze verify --man=no selvedge.service selvedge-backup.service selvedge-backup.timer");
    machine.run("systemctl is-active selvedge-backup.timer; ls /usr/share/man/man1/selvedge.1.gz /usr/share/bash-completion/completions/selvedge");
    machine.serves();
    let warnings = || machine.run("journalctl --sync; journalctl -u selvedge -p warning");
    assert!(warnings().contains("created the first Super Admin") && !warnings().contains("serving"));

    // A secret that only root can read, and a certificate that the service cannot read at first.
    machine.run(
        r#"cd /etc/selvedge; cp -p selvedge.toml plain; install -m 600 /mnt/*.pem .; (umask 077; echo 0123456789abcdefgh >secrets/metrics-token)
        sed -i 's/^#token_file/token_file/; s/^#key_file/key_file/; s/^#cert_file = .*/cert_file = "\/etc\/selvedge\/cert.pem"/' selvedge.toml"#,
    );
    machine.paste("selvedge check").fails("the user selvedge cannot read /etc/selvedge/cert.pem");
    machine.run("cd /etc/selvedge; chgrp selvedge *.pem; chmod 640 *.pem; selvedge check; systemctl restart selvedge; systemctl reload selvedge");
    until("the reload", || machine.run("journalctl -u selvedge").contains("reloaded the certificate"));
    machine.run("mv /etc/selvedge/plain /etc/selvedge/selvedge.toml; systemctl restart selvedge");

    machine.run(
        r"cd /etc/systemd/system; mkdir selvedge-backup.timer.d
        printf '[Timer]\nOnActiveSec=1ms\nRandomizedDelaySec=0\nAccuracySec=1ms\n' >selvedge-backup.timer.d/now.conf
        systemctl daemon-reload; systemctl restart selvedge-backup.timer",
    );
    until("the backup", || {
        machine.paste("ls /var/backups/selvedge/*.backup && ! systemctl is-active selvedge-backup").succeeded
    });
    machine.run("selvedge user add later@example.com");
    let manual = std::fs::read_to_string(project_file("docs/backup.md")).unwrap();
    let steps =
        manual.split("```sh").find(|block| block.contains("selvedge restore")).unwrap().split("```").next().unwrap();
    machine.paste(steps).fails("cannot read directory.backup");
    machine.serves();
    assert_has(&machine.run("selvedge user list"), "later@example.com");
    machine.paste(&steps.replace("directory.backup", "/var/backups/selvedge/*.backup")).ok();
    machine.serves();
    let restored = machine.run("selvedge user list");
    assert!(restored.contains("ann@example.com") && !restored.contains("later@example.com"));

    machine.run("chmod 750 /var/backups/selvedge; echo '# edited' >>/etc/selvedge/selvedge.toml; dpkg -i /mnt/*.deb");
    machine.serves();
    machine.run("grep edited /etc/selvedge/selvedge.toml; rm /etc/selvedge/selvedge.toml; dpkg -i /mnt/*.deb");
    machine.serves();
    assert_eq!(machine.run("stat -c %a /var/backups/selvedge").trim(), "750");

    machine.run(
        "dpkg --purge selvedge; test ! -e /usr/bin/selvedge; test -z \"$(pgrep -x selvedge)\"; dpkg -i /mnt/*.deb",
    );
    machine.serves();
    assert_has(&machine.run("selvedge user list"), "ann@example.com");
}

#[test]
#[ignore = "needs lintian"]
fn the_package_has_no_lintian_error_and_its_manual_no_dead_link() {
    let folder = tempfile::tempdir().unwrap();
    let package = build_package(folder.path());
    run(tool("lintian").args(["--allow-root", "--fail-on", "error", &package]), b"").ok();
    assert_has(&run(tool("dpkg-deb").args(["--field", &package, "Depends"]), b"").ok(), "systemd (>= 251)");

    run(tool("dpkg-deb").args(["--extract", &package]).arg(folder.path()), b"").ok();
    let pages = run(tool("find").arg(folder.path()).args(["-name", "*.md"]), b"").ok();
    assert!(pages.lines().count() > 10);
    for page in pages.lines().map(Path::new) {
        for link in
            std::fs::read_to_string(page).unwrap().split("](").skip(1).map(|rest| rest.split(')').next().unwrap())
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
            let has_anchor = || {
                let text = std::fs::read_to_string(&target).unwrap().to_lowercase();
                text.lines().any(|line| {
                    line.starts_with('#') && line.trim_start_matches(['#', ' ']).replace(' ', "-") == anchor
                })
            };
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{link} in {}", page.display());
        }
    }
}
