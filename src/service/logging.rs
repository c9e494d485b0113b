//! The log, on standard error.

use tracing::Level;
use tracing_subscriber::filter::Targets;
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
    let lines =
        tracing_subscriber::fmt::layer().with_target(false).log_internal_errors(false).with_writer(std::io::stderr);
    let _ = match format {
        LogFormat::Text => own.with(lines).try_init(),
        LogFormat::Json => own.with(lines.json().flatten_event(true).with_span_list(false)).try_init(),
    };
}
