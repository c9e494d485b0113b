//! When each user last passed a proxy in order to translate.

use std::collections::HashMap;

use parking_lot::Mutex;

use crate::directory::store::{WriteLock, users};
use crate::directory::{Directory, Result};
use crate::model::{MINUTE, Time};

/// Who translated in the last minute, and which of those times a worker has yet to store.
#[derive(Default)]
pub struct Translations(Mutex<HashMap<i64, Translation>>);

struct Translation {
    at: Time,
    is_stored: bool,
}

impl Directory {
    pub(in crate::directory) fn note_translation(&self, user_id: i64) {
        let now = self.now();
        let mut recent = self.translations.0.lock();
        if recent.get(&user_id).is_none_or(|last| last.at <= now.minus(MINUTE)) {
            recent.insert(user_id, Translation { at: now, is_stored: false });
        }
    }

    pub(in crate::directory) fn store_translation_dates(&self) -> Result<()> {
        let unstored: Vec<(i64, Time)> = {
            let horizon = self.now().minus(MINUTE);
            let mut recent = self.translations.0.lock();
            recent.retain(|_, last| !last.is_stored || last.at > horizon);
            recent.iter().filter(|(_, last)| !last.is_stored).map(|(id, last)| (*id, last.at)).collect()
        };
        if unstored.is_empty() {
            return Ok(());
        }
        self.store.write(WriteLock::Upkeep, |conn| {
            unstored.iter().try_for_each(|(id, at)| users::set_last_translation(conn, *id, *at))
        })?;
        let mut recent = self.translations.0.lock();
        for (id, at) in unstored {
            recent.entry(id).and_modify(|last| last.is_stored = last.at == at);
        }
        Ok(())
    }
}
