use std::sync::Arc;
use std::time::Duration;

use actix_web::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::cookies::Cookies;
use super::failure::{Failure, Outcome};
use super::metrics;
use crate::directory::{self, Directory, Error};

/// What all requests share.
pub struct Site {
    pub(in crate::http) directory: Arc<Directory>,
    pub(in crate::http) metrics: metrics::Requests,
    /// Imports and exports, each of which takes a core and much memory or disk.
    bulk_jobs: Arc<Semaphore>,
    /// The sub-path of `public_url`.
    pub(in crate::http) base_path: String,
    pub(in crate::http) cookies: Cookies,
}

impl Site {
    pub fn new(directory: Arc<Directory>) -> Arc<Self> {
        Arc::new(Self {
            base_path: directory.settings().base_path(),
            cookies: Cookies::new(directory.settings()),
            directory,
            metrics: metrics::Requests::default(),
            bulk_jobs: Arc::new(Semaphore::new(2)),
        })
    }

    /// Runs a use case off the request threads.
    pub(in crate::http) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Directory) -> directory::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let (directory, span) = (Arc::clone(&self.directory), tracing::Span::current());
        let task = spawn_blocking(move || span.in_scope(|| work(&directory)));
        tokio::select! {
            biased;
            done = task => Ok(done.map_err(|_| Error::Internal("a use case panicked".into()))??),
            outage = Box::pin(self.until_outage()) => Err(outage.into()),
        }
    }

    /// A query to a frozen server never returns. Slow work is left to finish for as long as the database answers.
    async fn until_outage(&self) -> Error {
        loop {
            sleep(Duration::from_secs(2)).await;
            let directory = Arc::clone(&self.directory);
            match timeout(Duration::from_secs(4), spawn_blocking(move || directory.ping())).await {
                Ok(Ok(Err(outage))) => return outage,
                Ok(_) => {}
                Err(_) => return Error::Unavailable("it has stopped answering".into()),
            }
        }
    }

    /// Move the permit into the work, which goes on when its client hangs up.
    pub(in crate::http) fn bulk_job(&self) -> Outcome<OwnedSemaphorePermit> {
        let busy = |_| {
            Failure::Request(
                StatusCode::SERVICE_UNAVAILABLE,
                "two imports or exports are running already; try again shortly".into(),
            )
        };
        Arc::clone(&self.bulk_jobs).try_acquire_owned().map_err(busy)
    }
}
