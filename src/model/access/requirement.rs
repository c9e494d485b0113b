use crate::model::{Parsed, Permission, Rejection, Role, RoleChoice, User};

/// What a proxy asks of a user. Any one item of the list will do.
#[derive(Clone, Debug)]
pub enum Requirement {
    Account(Vec<i64>),
    Permission(Vec<Permission>),
    /// A Super Admin is an Admin too.
    Role(Vec<Role>),
    /// By name or id.
    Group(Vec<String>),
}

impl Requirement {
    pub fn parse_role(word: &str) -> Parsed<Role> {
        match Role::parse(word)? {
            Role::Unassigned => Err(Rejection::missing()),
            role => Ok(role),
        }
    }

    pub fn is_met(&self, user: &User, mut is_member: impl FnMut(&str) -> bool) -> bool {
        match self {
            Self::Account(ids) => ids.contains(&user.account_id),
            Self::Permission(wanted) => wanted.iter().any(|permission| user.role.permissions().contains(permission)),
            Self::Role(roles) => roles
                .iter()
                .flat_map(|role| RoleChoice::from(*role).matches())
                .any(|wanted| wanted == user.role || (wanted, user.role) == (Role::Admin, Role::SuperAdmin)),
            Self::Group(wanted) => wanted.iter().any(|wanted| is_member(wanted)),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Account(_) => "account",
            Self::Permission(_) => "permission",
            Self::Role(_) => "role",
            Self::Group(_) => "group",
        }
    }
}

impl std::fmt::Display for Requirement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let items: Vec<String> = match self {
            Self::Account(ids) => ids.iter().map(i64::to_string).collect(),
            Self::Permission(wanted) => wanted.iter().map(|permission| permission.name().to_owned()).collect(),
            Self::Role(roles) => roles.iter().map(|role| role.name().to_owned()).collect(),
            Self::Group(names) => names.iter().map(|name| format!("\"{name}\"")).collect(),
        };
        write!(f, "{} {}", self.kind(), items.join(" or "))
    }
}
