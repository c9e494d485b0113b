//! A Postgres server that one test may stop, freeze or promote.

use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::process::{Pid, Signal};
use tempfile::TempDir;

use super::{Authority, Database, free_port, run, tool};

pub struct Postgres {
    folder: TempDir,
    pub port: u16,
}

const NOBODY: u32 = 65_534;

impl Postgres {
    fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        if rustix::process::geteuid().is_root() {
            std::os::unix::fs::chown(folder.path(), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        Self { folder, port: free_port() }
    }

    /// Postgres refuses to run as root.
    fn command(&self, name: &str) -> Command {
        let mut command = tool(name);
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.current_dir(self.folder.path()).args(["-D", "cluster"]);
        command
    }

    pub fn start() -> Self {
        let server = Self::empty();
        run(
            server.command("initdb").args(["-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"]),
            b"",
        )
        .ok();
        server.resume();
        server
    }

    /// A synchronous standby of this server.
    pub fn standby(&self) -> Self {
        let standby = Self::empty();
        let port = self.port.to_string();
        run(
            standby.command("pg_basebackup").args([
                "-h",
                "127.0.0.1",
                "-p",
                &port,
                "-U",
                "test",
                "-R",
                "-c",
                "fast",
                "--no-sync",
            ]),
            b"",
        )
        .ok();
        standby.resume();
        let primary = Database { url: self.url() };
        primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'");
        primary.execute("SELECT pg_reload_conf()");
        super::until("synchronous replication", || {
            primary.lines("SELECT sync_state AS line FROM pg_stat_replication") == ["sync"]
        });
        standby
    }

    pub fn url(&self) -> String {
        format!("postgres://test@127.0.0.1:{}/postgres", self.port)
    }

    pub fn database(&self) -> Database {
        Database::on_server(&self.url())
    }

    pub fn resume(&self) {
        let options =
            format!("-p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off", self.port);
        run(self.command("pg_ctl").args(["-w", "-l", "log", "-o", &options, "start"]), b"").ok();
    }

    pub fn require_password_of(&self, user: &str) {
        let rules = format!("host all {user} 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\n");
        std::fs::write(self.folder.path().join("cluster/pg_hba.conf"), rules).unwrap();
        self.restart();
    }

    pub fn serve_tls(&self, authority: &Authority) {
        for (from, to) in [("cert.pem", "server.crt"), ("key.pem", "server.key")] {
            let mut install = tool("install");
            install.args(["-m", "600"]).args(rustix::process::geteuid().is_root().then_some("--owner=65534"));
            run(install.arg(authority.file(from)).arg(self.folder.path().join("cluster").join(to)), b"").ok();
        }
        Database { url: self.url() }.execute("ALTER SYSTEM SET ssl = on");
        self.restart();
    }

    fn restart(&self) {
        self.stop();
        self.resume();
    }

    /// As in a crash.
    pub fn stop(&self) {
        run(self.command("pg_ctl").args(["-w", "-m", "immediate", "stop"]), b"");
    }

    pub fn promote(&self) {
        run(self.command("pg_ctl").args(["-w", "promote"]), b"").ok();
    }

    /// Sends `signal` to the server and each of its backends.
    pub fn signal(&self, signal: Signal) {
        let Ok(file) = std::fs::read_to_string(self.folder.path().join("cluster/postmaster.pid")) else { return };
        let parent = file.lines().next().unwrap();
        let send = |pid: &str| {
            rustix::process::kill_process(Pid::from_raw(pid.parse().unwrap()).unwrap(), signal).unwrap_or(())
        };
        send(parent);
        run(tool("pgrep").args(["-P", parent]), b"").stdout.lines().for_each(send);
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.signal(Signal::CONT);
        self.stop();
    }
}
