//! Which header means what.

use crate::model::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Email,
    /// The address, unless there is an `Email` column too. Then it is the login name.
    Username,
    DisplayName,
    FirstName,
    MiddleName,
    LastName,
    Role,
    /// A role in the Cloud API's words, where `admin` may stand for a Super Admin.
    CloudRole,
    Active,
    Disabled,
    Groups,
    PasswordHash,
    AuthType,
    Deleted,
}

const SYNONYMS: [(Field, &[&str]); 14] = [
    (
        Field::Email,
        &[
            "email",
            "emailaddress",
            "mail",
            "mailaddress",
            "workemail",
            "useremail",
            "primaryemail",
            "businessemail",
            "emailadresse",
            "courriel",
        ],
    ),
    (Field::Username, &["username", "login", "loginname", "userprincipalname", "upn"]),
    (Field::DisplayName, &["displayname", "name", "fullname", "employeename", "commonname", "cn"]),
    (Field::FirstName, &["firstname", "first", "givenname", "forename", "vorname", "prénom"]),
    (Field::MiddleName, &["middlename", "middlenames", "middle", "middleinitial"]),
    (Field::LastName, &["lastname", "last", "surname", "familyname", "sn", "nachname"]),
    (Field::Role, &["role", "roles", "rolle"]),
    (Field::CloudRole, &["userrole"]),
    (Field::Active, &["active", "isactive", "enabled", "isenabled", "accountenabled", "status"]),
    (Field::Disabled, &["disabled", "isdisabled", "inactive", "deactivated", "suspended", "blocked"]),
    (Field::Groups, &["groups", "group", "groupnames", "teams", "team"]),
    (Field::PasswordHash, &["passwordhash", "hash", "hashedpassword", "pwhash", "passworddigest", "encryptedpassword"]),
    (Field::AuthType, &["authentication", "authenticationtype", "authtype"]),
    (Field::Deleted, &["deleted"]),
];

impl Field {
    /// Ignores case, spacing and punctuation.
    pub(super) fn of_header(header: &str) -> Option<Self> {
        let letters: String = text::fold(header).chars().filter(|c| c.is_alphanumeric()).collect();
        SYNONYMS.iter().find(|(_, names)| names.contains(&letters.as_str())).map(|(field, _)| *field)
    }

    /// The field that this one cannot stand beside.
    pub(super) fn meaning(self) -> Self {
        match self {
            Self::CloudRole => Self::Role,
            Self::Disabled => Self::Active,
            other => other,
        }
    }
}

/// How many columns a row would name if it were the header, which it is only if it names the address.
pub fn header_score<'a>(cells: impl Iterator<Item = &'a str>) -> Option<usize> {
    let fields: Vec<Field> = cells.filter(|cell| !cell.contains('@')).filter_map(Field::of_header).collect();
    fields.iter().any(|field| matches!(field, Field::Email | Field::Username)).then_some(fields.len())
}
