use serde_json::json;

use super::{InAccount, Outcome, Session};
use crate::model::{CatalogKind, Name};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List an account's entries and their ids
    List {
        #[command(flatten)]
        account: InAccount,
    },
    /// Add an entry
    Add {
        /// workflow-step, client, business-unit, domain or sub-domain
        #[arg(value_parser = CatalogKind::parse)]
        kind: CatalogKind,
        /// The entry's name
        #[arg(value_parser = Name::parse)]
        name: Name,
        /// A workflow step's abbreviation
        #[arg(long, value_parser = Name::parse_or_empty)]
        abbr: Option<Name>,
        #[command(flatten)]
        account: InAccount,
    },
    /// Remove an entry, also from the users who have it
    Remove {
        /// workflow-step, client, business-unit, domain or sub-domain
        #[arg(value_parser = CatalogKind::parse)]
        kind: CatalogKind,
        /// The entry's id
        id: i64,
        #[command(flatten)]
        account: InAccount,
    },
}

impl Command {
    pub(super) fn run(self, Session { directory, operator, out }: &Session) -> Outcome {
        directory.prepare_existing()?;
        let (did, entry) = match self {
            Self::List { account } => {
                let entries = directory.catalog(operator, account.id)?.into_iter().map(|entry| json!(entry));
                return out.table(
                    &[("KIND", "kind"), ("ID", "id"), ("NAME", "name"), ("ABBR", "abbreviation")],
                    entries.collect(),
                );
            }
            Self::Add { kind, name, abbr, account } => {
                ("Added", directory.add_to_catalog(operator, account.id, kind, name, abbr.unwrap_or_default())?)
            }
            Self::Remove { kind, id, account } => {
                ("Removed", directory.remove_from_catalog(operator, account.id, kind, id)?)
            }
        };
        out.done(format_args!("{did} {} {}, {}.", entry.kind.name(), entry.id, entry.name), &entry)
    }
}
