use serde_json::{Map, Value, json};

use super::output::Columns;
use super::{Outcome, Session};
use crate::directory::AccountChange;
use crate::model::{Account, FactorPolicy, Feature, Limit, Name, Note, Parsed, Rejection, Seat, UserCounts, text};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the accounts, with their limits
    List,
    /// Add an account; `user add --account` gives it an admin
    Add {
        /// The account's name
        #[arg(value_parser = Name::parse)]
        name: Name,
        #[command(flatten)]
        terms: Terms,
    },
    /// Change an account's details and limits
    Set {
        /// The account's id
        id: i64,
        /// A new name
        #[arg(long, value_parser = Name::parse)]
        name: Option<Name>,
        #[command(flatten)]
        terms: Terms,
    },
}

#[derive(clap::Args)]
pub struct Terms {
    /// What the account is for
    #[arg(long, value_parser = Note::parse)]
    description: Option<Note>,
    /// Nobody in an inactive account can authenticate
    #[arg(long, value_name = "yes|no", value_parser = text::boolean)]
    active: Option<bool>,
    /// The category that the Cloud API shows
    #[arg(long, value_parser = Name::parse)]
    category: Option<Name>,
    /// A number or "unlimited" for USERS, API_KEYS, or a feature that is only shown; may be repeated
    #[arg(long = "limit", value_name = "FEATURE=N", value_parser = |pair: &str| limit(pair, Feature::parse))]
    features: Vec<(Feature, Limit)>,
    /// A number or "unlimited" for PROJECT_MANAGER, LINGUIST or GUEST; may be repeated
    #[arg(long, value_name = "ROLE=N", value_parser = |pair: &str| limit(pair, Seat::parse))]
    seats: Vec<(Seat, Limit)>,
    /// Who must have a second factor
    #[arg(long, value_name = "nobody|admins|everyone", value_parser = FactorPolicy::parse)]
    require_factor: Option<FactorPolicy>,
}

fn limit<T>(pair: &str, parse_name: fn(&str) -> Parsed<T>) -> Parsed<(T, Limit)> {
    let (name, most) = pair
        .split_once('=')
        .filter(|(_, most)| !most.is_empty())
        .ok_or_else(|| Rejection::invalid("must have the form NAME=NUMBER"))?;
    Ok((parse_name(name)?, Limit::parse(most)?))
}

impl Terms {
    fn into_change(self, name: Option<Name>) -> AccountChange {
        AccountChange {
            name,
            description: self.description,
            active: self.active,
            category: self.category,
            features: self.features,
            seats: self.seats,
            factor_policy: self.require_factor,
        }
    }
}

const COLUMNS: Columns = &[
    ("ID", "id"),
    ("NAME", "name"),
    ("ACTIVE", "active"),
    ("CATEGORY", "category"),
    ("USERS", "users"),
    ("LIMITS", "summary"),
];

fn record(account: &Account, counts: &UserCounts) -> Value {
    let plan = &account.plan;
    let features = Feature::ALL.iter().map(|feature| (feature.name(), plan.feature(*feature)));
    let seats = Seat::ALL.iter().map(|seat| (seat.name(), plan.seat(*seat)));
    let set = features
        .clone()
        .chain(seats.clone())
        .filter(|(name, limit)| *limit != Limit::NONE && *name != Feature::DeleteContent.name());
    let as_json = |(name, limit): (&str, Limit)| (name.to_owned(), json!(limit));
    json!({
        "id": account.id,
        "name": account.name,
        "description": account.description,
        "active": account.active,
        "category": plan.category,
        "require_factor": account.factor_policy,
        "users": counts.total(),
        "limits": features.map(as_json).collect::<Map<_, _>>(),
        "seats": seats.map(as_json).collect::<Map<_, _>>(),
        "summary": set.map(|(name, limit)| format!("{name}={limit}")).collect::<Vec<_>>().join(" "),
    })
}

impl Command {
    pub(super) fn run(self, Session { directory, operator, out }: &Session) -> Outcome {
        if matches!(self, Self::Add { .. }) { directory.prepare() } else { directory.prepare_existing() }?;
        let (did, account) = match self {
            Self::List => {
                return out.table(
                    COLUMNS,
                    directory.accounts(operator)?.iter().map(|(account, counts)| record(account, counts)).collect(),
                );
            }
            Self::Add { name, terms } => ("Added", directory.create_account(operator, name, terms.into_change(None))?),
            Self::Set { id, name, terms } => {
                ("Saved", directory.update_account(operator, id, terms.into_change(name))?)
            }
        };
        let (account, counts) = directory.account_usage(operator, account.id)?;
        out.done(format_args!("{did} account {}, {}.", account.id, account.name), &record(&account, &counts))
    }
}
