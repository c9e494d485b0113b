//! Running the service: its first start, checks, backups, secret key, mail and upkeep.

pub mod archive;
pub mod audit;
pub mod backup;
pub mod check;
pub mod delivery;
pub mod monitoring;
pub mod outbox;
pub mod outgoing;
pub mod rekey;
pub mod secret_key;
pub mod setup;
pub mod upkeep;
pub mod workers;
