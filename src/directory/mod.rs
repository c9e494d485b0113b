//! The use cases. Each one authorises its caller, validates, then writes, audits and queues its
//! mail in one transaction. Every interface calls these, and none can reach `store`.

mod accounts;
mod api_keys;
mod archive;
mod audit;
mod authenticate;
mod backup;
mod caller;
mod catalog;
mod checkup;
mod clients;
mod delivery;
mod error;
mod gates;
mod groups;
mod housekeeping;
mod import;
mod import_plan;
mod ldap_leavers;
mod ldap_sign_in;
mod ldap_users;
mod monitoring;
mod outbox;
mod overview;
mod passwords;
mod rekey;
mod reset_links;
mod secret_key;
mod setup;
mod sign_in;
mod store;
mod throttle;
mod tokens;
mod translations;
mod tx;
mod user_creation;
mod user_deletion;
mod user_lookup;
mod user_update;
mod workers;

use std::sync::OnceLock;

pub use accounts::AccountChange;
pub use authenticate::Credential;
pub use backup::RestoreKey;
pub use caller::Caller;
pub use clients::{AccountView, ClientSecret};
pub use error::{AuthFailure, Error, Result, Thing, Unique};
pub use groups::Membership;
pub use import::{ImportOptions, ImportReport};
pub use monitoring::Vitals;
pub use reset_links::{LINK_HOURS, ResetOptions};
pub use sign_in::SignedIn;
pub use tokens::IssuedToken;
pub use user_creation::{FirstPassword, NewUser};
pub use user_lookup::{UserCursor, UserRef};
pub use user_update::{CatalogChoices, UserChange};
pub use workers::Workers;

use crate::crypto::{Hasher, Keyring};
use crate::ldap::Ldap;
use crate::mail::Mailer;
use crate::model::{Clock, Time};
use crate::settings::Settings;
use store::{Conn, Store, own_connection};

pub struct Directory {
    settings: Settings,
    clock: Clock,
    store: Store,
    /// Set once the database has been migrated and has accepted the secret key.
    keys: OnceLock<Keyring>,
    hasher: Hasher,
    mailer: Option<Mailer>,
    ldap: Option<Ldap>,
    ldap_sign_ins: ldap_sign_in::LdapSignIns,
    mail_queued: workers::Bell,
    translations: translations::Translations,
    tally: throttle::Tally,
}

impl Directory {
    /// Checks the settings and touches nothing else. Every use case is unavailable until `prepare`.
    pub fn new(settings: Settings, clock: Clock) -> Result<Self> {
        Ok(Self {
            store: Store::new(settings.database().map_err(Error::Setup)?, settings.database_connections),
            keys: OnceLock::new(),
            hasher: Hasher::new(&settings.hashing)?,
            mailer: Mailer::new(&settings).map_err(Error::Setup)?,
            ldap: Ldap::new(&settings.ldap).map_err(Error::Setup)?,
            ldap_sign_ins: ldap_sign_in::LdapSignIns::default(),
            mail_queued: workers::Bell::default(),
            translations: translations::Translations::default(),
            tally: throttle::Tally::default(),
            settings,
            clock,
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn sends_mail(&self) -> bool {
        self.mailer.is_some()
    }

    pub fn uses_ldap(&self) -> bool {
        self.ldap.is_some()
    }

    /// On SQLite, gives this thread a connection on which a look-up by key takes microseconds, and says
    /// whether it has one. The thread can never write afterwards.
    pub fn open_own_connection(&self) -> bool {
        own_connection::open(&self.store)
    }

    /// Until this is dropped, such look-ups on this thread share one transaction, and so see one moment.
    pub fn hold_moment(&self) -> impl Drop {
        own_connection::Moment::begin()
    }

    fn keys(&self) -> Result<&Keyring> {
        self.keys.get().ok_or_else(|| Error::Unavailable("the database has not been reached since the start".into()))
    }

    fn read<T>(&self, work: impl FnOnce(&mut Conn) -> Result<T>) -> Result<T> {
        self.keys()?;
        self.store.read(work)
    }

    fn snapshot<T>(&self, work: impl FnOnce(&mut Conn) -> Result<T>) -> Result<T> {
        self.keys()?;
        self.store.snapshot(work)
    }
}
