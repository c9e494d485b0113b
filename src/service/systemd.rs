//! Tells systemd how the service is doing. Without `NOTIFY_SOCKET`, all of this does nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use sd_notify::NotifyState;

fn notify(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::warn!(%error, "cannot notify systemd");
    }
}

pub fn ready() {
    notify(&[NotifyState::Ready]);
}

pub fn stopping() {
    notify(&[NotifyState::Stopping]);
}

pub fn reloading(reload: impl FnOnce()) {
    notify(&[NotifyState::Reloading].into_iter().chain(NotifyState::monotonic_usec_now()).collect::<Vec<_>>());
    reload();
    ready();
}

/// When each request thread last showed that it runs. A database outage does not stop it, since a
/// restart would not help.
#[derive(Clone, Default)]
pub struct Pulse(Arc<Mutex<Vec<std::sync::Weak<Mutex<Instant>>>>>);

impl Pulse {
    pub fn beat_on_this_thread(&self) {
        let Some(patience) = sd_notify::watchdog_enabled() else { return };
        let last_beat = Arc::new(Mutex::new(Instant::now()));
        self.0.lock().push(Arc::downgrade(&last_beat));
        actix_web::rt::spawn(async move {
            loop {
                tokio::time::sleep(patience / 4).await;
                *last_beat.lock() = Instant::now();
            }
        });
    }

    /// Never returns.
    pub async fn feed_watchdog(&self) {
        let Some(patience) = sd_notify::watchdog_enabled() else { return std::future::pending().await };
        loop {
            tokio::time::sleep((patience / 4).max(Duration::from_millis(10))).await;
            if self
                .0
                .lock()
                .iter()
                .filter_map(std::sync::Weak::upgrade)
                .all(|last_beat| last_beat.lock().elapsed() < patience)
            {
                notify(&[NotifyState::Watchdog]);
            }
        }
    }
}
