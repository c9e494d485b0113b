//! A user as the legacy API shows one.

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::{CatalogEntry, CatalogKind, Dialect, Locale, Permission, Time, User, UserDetails};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LegacyUser {
    id: i64,
    user_name: String,
    first_name: String,
    last_name: String,
    role: &'static str,
    email: String,
    active: bool,
    deleted: bool,
}

impl From<User> for LegacyUser {
    fn from(user: User) -> Self {
        Self {
            id: user.id,
            user_name: user.login_name().to_owned(),
            first_name: user.names.first,
            last_name: user.names.last,
            role: Dialect::Legacy.show(user.role),
            email: user.email.into_string(),
            active: !user.disabled,
            deleted: user.deleted_at.is_some(),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LegacyUserInDetail {
    #[serde(flatten)]
    user: LegacyUser,
    timezone: String,
    note: String,
    terminologist: bool,
    active_jobs_count: u32,
    source_langs: Vec<String>,
    target_langs: Vec<String>,
    date_created: String,
    login: LastLogin,
    workflow_steps: Vec<Reference>,
    access_settings: AccessSettings,
    clients: Vec<Reference>,
    domains: Vec<Reference>,
    sub_domains: Vec<Reference>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct LastLogin {
    last_login_date: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AccessSettings {
    editor_machine_translate_enabled: bool,
    project: ProjectAccess,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProjectAccess {
    business_units: Vec<Reference>,
}

#[derive(Serialize, ToSchema)]
pub struct Reference {
    id: i64,
    name: String,
    /// For workflow steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    abbr: Option<String>,
}

impl From<&CatalogEntry> for Reference {
    fn from(entry: &CatalogEntry) -> Self {
        Self {
            id: entry.id,
            name: entry.name.clone(),
            abbr: (entry.kind == CatalogKind::WorkflowStep).then(|| entry.abbreviation.clone()),
        }
    }
}

impl From<UserDetails> for LegacyUserInDetail {
    fn from(UserDetails { user, profile, created, last_login, catalog, .. }: UserDetails) -> Self {
        let entries =
            |kind: CatalogKind| catalog.iter().filter(|entry| entry.kind == kind).map(Reference::from).collect();
        let codes = |locales: &[Locale]| locales.iter().map(|locale| locale.as_str().to_owned()).collect();
        Self {
            timezone: profile.timezone.as_str().to_owned(),
            note: profile.note.as_str().to_owned(),
            terminologist: profile.terminologist,
            active_jobs_count: 0,
            source_langs: codes(&profile.source_langs),
            target_langs: codes(&profile.target_langs),
            date_created: created.at.iso(),
            login: LastLogin { last_login_date: last_login.map(Time::iso) },
            workflow_steps: entries(CatalogKind::WorkflowStep),
            access_settings: AccessSettings {
                editor_machine_translate_enabled: user.role.permissions().contains(&Permission::Translate),
                project: ProjectAccess { business_units: entries(CatalogKind::BusinessUnit) },
            },
            clients: entries(CatalogKind::Client),
            domains: entries(CatalogKind::Domain),
            sub_domains: entries(CatalogKind::SubDomain),
            user: user.into(),
        }
    }
}
