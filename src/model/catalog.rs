named_enum! {
    /// The lists that the legacy API's ids refer to.
    CatalogKind {
        WorkflowStep = "workflow-step",
        Client = "client",
        BusinessUnit = "business-unit",
        Domain = "domain",
        SubDomain = "sub-domain",
    }
}

impl CatalogKind {
    /// The parameter that carries a user's ids of this kind.
    pub fn parameter(self) -> &'static str {
        match self {
            Self::WorkflowStep => "workflowStep",
            Self::Client => "client",
            Self::BusinessUnit => "projectBusinessUnits",
            Self::Domain => "domain",
            Self::SubDomain => "subDomain",
        }
    }
}

/// Ids count from 1 for each kind in each account.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct CatalogEntry {
    pub kind: CatalogKind,
    pub id: i64,
    pub name: String,
    pub abbreviation: String,
}
