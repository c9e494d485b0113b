//! The log, on standard error.

use std::io::{self, Write};
use std::sync::LazyLock;
use std::time::Duration;

use parking_lot::Mutex;
use tracing::{Level, Metadata};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::settings::{LogFormat, LogLevel};

pub fn start_logging(level: LogLevel, format: LogFormat) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
        LogLevel::Trace => Level::TRACE,
    };
    // Libraries are never heard, at any level: their messages quote requests and protocol traffic.
    let own = tracing_subscriber::registry().with(Targets::new().with_target("selvedge", level));
    let lines = tracing_subscriber::fmt::layer().with_target(false).log_internal_errors(false).with_writer(Stderr);
    let _ = match format {
        LogFormat::Text => own.with(lines).try_init(),
        LogFormat::Json => own.with(lines.json().flatten_event(true).with_span_list(false)).try_init(),
    };
}

/// Gives a line its priority, when standard error leads to systemd's journal.
pub fn journal_prefix(level: Level) -> &'static str {
    // The variable is inherited, so it must name this very stream.
    static IS_JOURNAL: LazyLock<bool> = LazyLock::new(|| {
        let stream = rustix::fs::fstat(io::stderr()).map(|stream| format!("{}:{}", stream.st_dev, stream.st_ino));
        stream.is_ok_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
    });
    match level {
        _ if !*IS_JOURNAL => "",
        Level::ERROR => "<3>",
        Level::WARN => "<4>",
        Level::INFO => "<6>",
        _ => "<7>",
    }
}

/// Request lines are gathered and written together, which saves a contended system call on each
/// request. Any other line goes out at once, and takes those before it along.
static GATHERED: Mutex<Vec<u8>> = Mutex::new(Vec::new());
const MOST_GATHERED: usize = 32 * 1_024;
const LONGEST_WAIT: Duration = Duration::from_millis(100);

fn write_out(lines: &mut Vec<u8>) {
    // There is nowhere to report a log that cannot be written, and the service should go on.
    let _ = io::stderr().write_all(lines);
    lines.clear();
}

struct Stderr;

struct Line {
    may_wait: bool,
    prefix: &'static str,
}

impl MakeWriter<'_> for Stderr {
    type Writer = Line;

    fn make_writer(&self) -> Line {
        Line { may_wait: false, prefix: "" }
    }

    fn make_writer_for(&self, event: &Metadata<'_>) -> Line {
        Line { may_wait: event.target().ends_with("request_log"), prefix: journal_prefix(*event.level()) }
    }
}

impl Write for Line {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut lines = GATHERED.lock();
        lines.extend_from_slice(std::mem::take(&mut self.prefix).as_bytes());
        lines.extend_from_slice(line);
        if !self.may_wait || lines.len() > MOST_GATHERED {
            write_out(&mut lines);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes the gathered lines out regularly, and once more at the end.
pub struct Flusher;

impl Flusher {
    pub fn start() -> Self {
        std::thread::spawn(|| {
            loop {
                std::thread::sleep(LONGEST_WAIT);
                write_out(&mut GATHERED.lock());
            }
        });
        Self
    }
}

impl Drop for Flusher {
    fn drop(&mut self) {
        write_out(&mut GATHERED.lock());
    }
}
