use super::{AuthType, DAY, Email, Fault, Login, Parsed, Rejection, Role, Time, UserKind, text};

/// Folded text to look for. It has no wildcards.
#[derive(Clone, Debug)]
pub struct SearchTerm(String);

impl SearchTerm {
    const MOST_WORDS: usize = 16;

    pub fn parse(input: &str) -> Parsed<Self> {
        Ok(Self(text::fold(text::required_line(input, 255)?)))
    }

    pub fn parse_words(input: &str) -> Parsed<Vec<Self>> {
        let words = text::line(input, 1_024)?.split_whitespace().filter(|word| !text::trim(word).is_empty());
        if words.clone().count() > Self::MOST_WORDS {
            let reason = format!("must have at most {} words", Self::MOST_WORDS);
            return Err(Rejection::new(Fault::OutOfRange, reason));
        }
        words.map(Self::parse).collect()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// From `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Period {
    pub start: Option<Time>,
    pub end: Option<Time>,
}

impl Period {
    /// Includes both days.
    pub fn of_days(first: Option<Time>, last: Option<Time>) -> Parsed<Self> {
        if matches!((first, last), (Some(first), Some(last)) if first > last) {
            return Err(Rejection::new(Fault::OutOfRange, "must not be after the end of its range"));
        }
        Ok(Self { start: first, end: last.map(|day| day.plus(DAY)) })
    }

    fn is_open(&self) -> bool {
        self.start.is_none() && self.end.is_none()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Presence {
    #[default]
    Live,
    Deleted,
    Either,
}

/// A user must meet every criterion. An empty list is no criterion.
#[derive(Clone, Debug, Default)]
pub struct UserFilter {
    /// Any one of these is in the address.
    pub email_parts: Vec<SearchTerm>,
    pub name_part: Option<SearchTerm>,
    /// Each of these is in the id, role, address or a name.
    pub words: Vec<SearchTerm>,
    pub roles: Vec<Role>,
    pub auth_types: Vec<AuthType>,
    pub disabled: Option<bool>,
    pub ids: Vec<i64>,
    pub email: Option<Email>,
    pub login: Option<Login>,
    pub group_id: Option<String>,
    pub created: Period,
    pub modified: Period,
    pub last_login: Period,
    pub never_signed_in: Option<bool>,
    pub has_factor: Option<bool>,
    pub presence: Presence,
}

impl UserFilter {
    /// Whether the user counts alone can say how many users match.
    pub fn is_countable(&self) -> bool {
        let Self {
            email_parts,
            name_part,
            words,
            roles: _,
            auth_types: _,
            disabled: _,
            ids,
            email,
            login,
            group_id,
            created,
            modified,
            last_login,
            never_signed_in,
            has_factor,
            presence,
        } = self;
        email_parts.is_empty()
            && name_part.is_none()
            && words.is_empty()
            && ids.is_empty()
            && email.is_none()
            && login.is_none()
            && group_id.is_none()
            && never_signed_in.is_none()
            && has_factor.is_none()
            && created.is_open()
            && modified.is_open()
            && last_login.is_open()
            && *presence == Presence::Live
    }

    pub fn admits(&self, kind: &UserKind) -> bool {
        (self.roles.is_empty() || self.roles.contains(&kind.role))
            && (self.auth_types.is_empty() || self.auth_types.contains(&kind.auth_type))
            && self.disabled.is_none_or(|disabled| disabled == kind.disabled)
    }

    pub fn is_empty(&self) -> bool {
        self.is_countable() && self.roles.is_empty() && self.auth_types.is_empty() && self.disabled.is_none()
    }
}

named_enum! {
    SortKey {
        Id = "id",
        Email = "email",
        Name = "name",
        Role = "role",
        Created = "created",
        Modified = "modified",
        LastLogin = "last-login",
        Deleted = "deleted",
    }
}

#[derive(Clone, Copy, Debug)]
pub struct UserOrder {
    pub key: SortKey,
    pub descending: bool,
}

impl UserOrder {
    pub fn by(key: SortKey) -> Self {
        Self { key, descending: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Page {
    /// From 1.
    pub number: i64,
    pub size: i64,
}

impl Page {
    pub fn parse_number(input: &str) -> Parsed<i64> {
        Self::at_most(input, i32::MAX.into(), Fault::OutOfRange)
    }

    pub fn parse_size(input: &str, most: i64) -> Parsed<i64> {
        Self::at_most(input, most, Fault::PageTooLarge)
    }

    fn at_most(input: &str, most: i64, fault: Fault) -> Parsed<i64> {
        match text::positive(input)? {
            number if number > most => Err(Rejection::new(fault, format!("must be at most {most}"))),
            number => Ok(number),
        }
    }

    pub fn offset(self) -> i64 {
        (self.number - 1).saturating_mul(self.size)
    }

    pub fn count_for(self, total: i64) -> i64 {
        (total + self.size - 1) / self.size
    }
}

#[derive(Debug)]
pub struct Paged<T> {
    pub items: Vec<T>,
    pub total: i64,
}
