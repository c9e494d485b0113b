//! The flags that pick users to list or export.

use super::{InAccount, Outcome};
use crate::model::{Dialect, Presence, RoleChoice, SearchTerm, UserFilter, text};

#[derive(clap::Args)]
pub struct Selection {
    #[command(flatten)]
    pub(super) account: InAccount,
    /// Only users with each of these words in their id, role, e-mail address or names
    #[arg(long, value_name = "WORDS")]
    search: Option<String>,
    /// Only users with this role
    #[arg(long, value_parser = |word: &str| Dialect::Edge.parse(word))]
    role: Option<RoleChoice>,
    /// Only disabled users
    #[arg(long)]
    disabled: bool,
    /// Only users who have a second factor, or only those who have none
    #[arg(long, value_name = "yes|no", value_parser = text::boolean)]
    factor: Option<bool>,
    /// Deleted users instead
    #[arg(long)]
    deleted: bool,
}

impl Selection {
    pub fn filter(&self) -> Outcome<UserFilter> {
        Ok(UserFilter {
            words: SearchTerm::parse_words(self.search.as_deref().unwrap_or_default())
                .map_err(|rejection| rejection.of("--search").to_string())?,
            roles: self.role.into_iter().flat_map(RoleChoice::matches).collect(),
            disabled: self.disabled.then_some(true),
            has_factor: self.factor,
            presence: if self.deleted { Presence::Deleted } else { Presence::Live },
            ..UserFilter::default()
        })
    }
}
