use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{AuthType, Dialect, FactorPolicy, Fault, Parsed, Rejection, Role, Stamp, User};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Account {
    pub id: i64,
    pub name: String,
    pub description: String,
    pub active: bool,
    pub plan: Plan,
    pub factor_policy: FactorPolicy,
}

named_enum! {
    /// The Cloud API's category features. Only `USERS` and `API_KEYS` are enforced.
    Feature {
        ApiKeys = "API_KEYS",
        Characters = "CHARACTERS",
        CustomLps = "CUSTOM_LPS",
        DeleteContent = "DELETE_CONTENT",
        Dictionaries = "DICTIONARIES",
        GenericLps = "GENERIC_LPS",
        Users = "USERS",
    }
}

named_enum! {
    /// The legacy API's roles that have a limit. Admins take no seat.
    Seat { ProjectManager = "PROJECT_MANAGER", Linguist = "LINGUIST", Guest = "GUEST" }
}

impl Seat {
    pub fn of(role: Role) -> Option<Self> {
        Self::named(Dialect::Legacy.show(role))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limit(pub i64);

impl Limit {
    /// How the vendors' APIs say that there is none.
    pub const NONE: Self = Self(i32::MAX as i64);

    pub fn parse(input: &str) -> Parsed<Self> {
        match input.trim() {
            "" | "unlimited" => Ok(Self::NONE),
            number => number
                .parse()
                .ok()
                .filter(|most| *most >= 0)
                .map(Self)
                .ok_or_else(|| Rejection::new(Fault::OutOfRange, "must be a whole number from 0 up, or unlimited")),
        }
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == Self::NONE { f.write_str("unlimited") } else { self.0.fmt(f) }
    }
}

/// An account's category and limits. Stored as JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    pub category: String,
    pub features: BTreeMap<Feature, Limit>,
    pub seats: BTreeMap<Seat, Limit>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { category: "STANDARD".to_owned(), features: BTreeMap::new(), seats: BTreeMap::new() }
    }
}

impl Plan {
    pub fn feature(&self, feature: Feature) -> Limit {
        let unset = if feature == Feature::DeleteContent { Limit(0) } else { Limit::NONE };
        self.features.get(&feature).copied().unwrap_or(unset)
    }

    pub fn seat(&self, seat: Seat) -> Limit {
        self.seats.get(&seat).copied().unwrap_or(Limit::NONE)
    }

    /// The first limit that a change of head count would pass. An account that is already over a
    /// lowered limit may still shrink or stand still.
    pub fn passed_by(&self, before: &UserCounts, after: &UserCounts) -> Option<(&'static str, Limit)> {
        let users = (Feature::Users.name(), self.feature(Feature::Users), before.total(), after.total());
        let seats =
            Seat::ALL.iter().map(|seat| (seat.name(), self.seat(*seat), before.seated(*seat), after.seated(*seat)));
        std::iter::once(users)
            .chain(seats)
            .find(|(_, limit, before, after)| after > before && *after > limit.0)
            .map(|(name, limit, ..)| (name, limit))
    }
}

/// The kinds of user that are counted apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct UserKind {
    pub role: Role,
    pub disabled: bool,
    pub auth_type: AuthType,
}

/// How many users of each kind an account has, or gains. Deleted users do not count.
#[derive(Clone, Debug, Default)]
pub struct UserCounts(pub BTreeMap<UserKind, i64>);

impl UserCounts {
    pub fn add(&mut self, user: &User, count: i64) {
        if user.deleted_at.is_none() {
            let kind = UserKind { role: user.role, disabled: user.disabled, auth_type: user.auth_type };
            *self.0.entry(kind).or_default() += count;
        }
    }

    pub fn count(&self, wanted: impl Fn(&UserKind) -> bool) -> i64 {
        self.0.iter().filter(|(kind, _)| wanted(kind)).map(|(_, count)| count).sum()
    }

    pub fn total(&self) -> i64 {
        self.count(|_| true)
    }

    pub fn seated(&self, seat: Seat) -> i64 {
        self.count(|kind| Seat::of(kind.role) == Some(seat))
    }

    /// The Super Admins who can sign in without an outside directory.
    pub fn active_super_admins(&self) -> i64 {
        self.count(|kind| kind.role == Role::SuperAdmin && !kind.disabled && kind.auth_type == AuthType::Local)
    }
}

/// A Cloud API credential, without its secret.
#[derive(Clone, Debug, Serialize)]
pub struct Client {
    pub id: String,
    pub account_id: i64,
    pub name: String,
    pub active: bool,
    pub created: Stamp,
    pub modified: Stamp,
}
