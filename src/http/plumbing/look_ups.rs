//! Runs the look-ups that are waiting on one request thread back to back, in one SQLite read
//! transaction, since taking its file lock costs more than a query by key. The transaction starts after
//! all of their requests have arrived, so none can miss a change that was acknowledged before it was sent.

use std::cell::RefCell;
use std::sync::Arc;

use tokio::sync::oneshot;

use super::failure::Outcome;
use crate::directory::{Directory, Error};

type LookUp = Box<dyn FnOnce(&Directory)>;

thread_local! {
    static WAITING: RefCell<Vec<LookUp>> = const { RefCell::new(Vec::new()) };
}

pub async fn run<T: 'static>(
    directory: &Arc<Directory>,
    read: impl FnOnce(&Directory) -> Outcome<T> + 'static,
) -> Outcome<T> {
    let (reply, outcome) = oneshot::channel();
    let is_first = WAITING.with_borrow_mut(|waiting| {
        waiting.push(Box::new(move |directory| drop(reply.send(read(directory)))));
        waiting.len() == 1
    });
    if is_first {
        // A new task runs after those that are ready now, and waits for nothing else.
        let directory = Arc::clone(directory);
        actix_web::rt::spawn(async move { run_waiting(&directory) });
    }
    outcome.await.map_err(|_| Error::Internal("a look-up panicked".into()))?
}

fn run_waiting(directory: &Directory) {
    let waiting = WAITING.take();
    let _transaction = (waiting.len() > 1).then(|| directory.begin_read_transaction());
    waiting.into_iter().for_each(|look_up| look_up(directory));
}
