//! Runs the service: starts its parts, watches over them, and stops them in order.

mod logging;
mod systemd;
mod tls;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use actix_web::HttpServer;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

pub use logging::{journal_prefix, start_logging};
pub use tls::Certificates;

use crate::directory::{Directory, Error, Workers};
use crate::http::{self, Site};
use crate::model::Clock;
use crate::settings::{DatabaseUrl, Settings};

/// A service that listens but does not answer yet.
struct Bound {
    listener: TcpListener,
    directory: Arc<Directory>,
    certificates: Option<Arc<Certificates>>,
    is_prepared: bool,
}

/// Serves until SIGTERM or SIGINT, then finishes the requests in flight.
pub fn serve(settings: Settings) -> Result<(), String> {
    start_logging(settings.log.level, settings.log.format);
    let _flush = logging::Flusher::start();
    let bound = Bound::new(settings, Clock::default())?;
    actix_web::rt::System::new().block_on(async {
        let stop =
            until_stopped(bound.certificates.clone()).map_err(|error| format!("cannot listen for signals: {error}"))?;
        bound.run(stop).await
    })
}

/// Listens from this call on, and reloads the certificate at each SIGHUP meanwhile.
fn until_stopped(certificates: Option<Arc<Certificates>>) -> std::io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut hang_up = signal(SignalKind::hangup())?;
    let reload = move || certificates.iter().for_each(|certificates| certificates.reload());
    Ok(async move {
        loop {
            tokio::select! {
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
                _ = hang_up.recv() => systemd::reloading(&reload),
            }
        }
    })
}

impl Bound {
    fn new(mut settings: Settings, clock: Clock) -> Result<Self, String> {
        let listener =
            listen(settings.listen).map_err(|error| format!("cannot listen on {}: {error}", settings.listen))?;
        settings.listen = listener.local_addr().map_err(|error| error.to_string())?;
        for warning in settings.warnings() {
            tracing::warn!("{warning}");
        }
        for fault in settings.cookie_faults() {
            tracing::error!("{fault}");
        }
        let certificates = Certificates::load(&settings.tls)?.map(Arc::new);
        let may_come_back = matches!(settings.database(), Ok(DatabaseUrl::Postgres(_)));
        let directory = Arc::new(Directory::new(settings, clock).map_err(|error| error.to_string())?);
        let is_prepared = match directory.prepare() {
            Ok(()) => true,
            Err(error @ Error::Unavailable(_)) if may_come_back => {
                tracing::error!(%error, "answering 503 until the database can be reached");
                false
            }
            Err(error) => return Err(error.to_string()),
        };
        Ok(Self { listener, directory, certificates, is_prepared })
    }

    async fn run(self, stop: impl Future<Output = ()>) -> Result<(), String> {
        let (site, pulse) = (Site::new(Arc::clone(&self.directory)), systemd::Pulse::default());
        let worker_pulse = pulse.clone();
        let server = HttpServer::new(move || {
            worker_pulse.beat_on_this_thread();
            http::app(Arc::clone(&site))
        })
        .disable_signals()
        .tcp_nodelay(true)
        .max_connections(4_096)
        // Above the hash queue's ceiling, so that waiting sign-ins leave threads for other calls.
        .worker_max_blocking_threads(768)
        .client_request_timeout(Duration::from_secs(5))
        .shutdown_timeout(30);
        let server = match self.certificates {
            Some(certificates) => server.listen_rustls_0_23(self.listener, certificates.server_config()?),
            None => server.listen(self.listener),
        };
        let server = server.map_err(|error| error.to_string())?.run();
        let handle = server.handle();
        let serving = actix_web::rt::spawn(server);
        let workers = Workers::start(Arc::clone(&self.directory));

        let (settings, version) = (self.directory.settings(), env!("CARGO_PKG_VERSION"));
        tracing::info!(listen = %settings.listen, url = %settings.public_url(), version, "serving");
        systemd::ready();
        let outcome = tokio::select! {
            () = stop => Ok(()),
            () = pulse.feed_watchdog() => Ok(()),
            fatal = supervise(Arc::clone(&self.directory), self.is_prepared) => Err(fatal),
        };
        tracing::info!("stopping");
        systemd::stopping();
        handle.stop(true).await;
        let _ = serving.await;
        workers.stop();
        outcome
    }
}

/// With a longer backlog than the standard library's, for bursts of connections.
fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    rustix::net::listen(&listener, 2_048)?;
    Ok(listener)
}

/// Prepares a database that was down at the start. Returns when the service cannot go on, as when
/// its secret key has been rotated: a restart reads the new one.
fn supervise(directory: Arc<Directory>, mut is_prepared: bool) -> impl Future<Output = String> {
    let (report, fatal) = oneshot::channel();
    // A thread of its own, which a frozen database may hold for good without holding up the stop.
    std::thread::spawn(move || {
        while !report.is_closed() {
            std::thread::sleep(Duration::from_secs(1));
            match if is_prepared { directory.ping() } else { directory.prepare() } {
                Ok(()) if !is_prepared => {
                    tracing::info!("the database has been reached");
                    is_prepared = true;
                }
                Err(Error::Setup(cause)) => return drop(report.send(cause)),
                _ => {}
            }
        }
    });
    async { fatal.await.unwrap_or_else(|_| "the supervisor stopped".to_owned()) }
}

/// The service inside another process, on a clock that the caller controls. It stops when dropped.
pub struct Embedded {
    address: SocketAddr,
    _stop: oneshot::Sender<()>,
}

impl Embedded {
    pub fn start(config: &Path, clock: Clock) -> Result<Self, String> {
        let bound = Bound::new(Settings::load(Some(config))?, clock)?;
        let (address, (stop, stopped)) = (bound.directory.settings().listen, oneshot::channel());
        std::thread::spawn(move || {
            actix_web::rt::System::new().block_on(bound.run(async { stopped.await.unwrap_or(()) }))
        });
        Ok(Self { address, _stop: stop })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }
}
