use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use rustix::process::{Pid, Signal};

use super::{Value, eventually};

/// A server that a test started. It is killed, with its children, when dropped.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn spawn(command: &mut Command, log: &Path) -> Self {
        let file = std::fs::File::create(log).unwrap();
        command.stdin(Stdio::null()).stdout(file.try_clone().unwrap()).stderr(file).process_group(0);
        Self { child: command.spawn().unwrap(), log: log.to_owned() }
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.log).unwrap()).into_owned()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn exited(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().unwrap()
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the process to end", || self.exited())
    }

    pub fn listening_on(self, port: u16) -> Self {
        self.listening_at("127.0.0.1", port)
    }

    pub fn listening_at(mut self, address: &str, port: u16) -> Self {
        eventually("a server to listen", || {
            assert!(self.exited().is_none(), "it ended: {}", self.log());
            std::net::TcpStream::connect((address, port)).ok()
        });
        self
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.exited().is_none() {
            let _ = rustix::process::kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
    }
}

/// A command that has ended.
pub struct Ran {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.succeeded, "the command failed: {}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Returns all that it printed.
    #[track_caller]
    pub fn fails(self, cause: &str) -> String {
        let printed = self.stdout + &self.stderr;
        assert!(!self.succeeded, "the command succeeded: {printed}");
        super::assert_has(&printed, cause);
        printed
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A `serve` that should have been refused would never end by itself.
    let (pid, (ended, watch)) = (rustix::process::Pid::from_child(&child), std::sync::mpsc::channel());
    std::thread::spawn(move || {
        if watch.recv_timeout(super::MINUTE * 10).is_err() {
            let _ = rustix::process::kill_process(pid, Signal::KILL);
        }
    });
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    ended.send(()).expect("the command was killed after ten minutes");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { succeeded: output.status.success(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// A program from `PATH`, or from where Debian keeps servers.
pub fn tool(name: &str) -> Command {
    let postgres = std::fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .map(|version| version.unwrap().path().join("bin"))
        .max();
    let path = std::env::var_os("PATH").unwrap();
    let mut folders = postgres.into_iter().chain(std::env::split_paths(&path)).chain(["/usr/sbin".into()]);
    Command::new(
        folders
            .find_map(|folder| Some(folder.join(name)).filter(|file| file.is_file()))
            .unwrap_or_else(|| panic!("{name} is not installed")),
    )
}

/// For a server that cannot pick its own. It is below the range that port 0 draws from.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || (12_000 + (std::process::id() * 131 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 18_000) as u16;
    std::iter::repeat_with(next).find(|port| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}
