use crate::model::{Interface, Time};

named_enum! {
    /// Each kind is a JWT audience of its own, so none can stand in for another.
    TokenKind {
        Access = "access",
        Client = "client",
        /// A session's only cookie.
        Console = "console",
        /// A session has these two instead when its cookie must reach other services. They share one row.
        ConsoleOnly = "console-only",
        Gate = "gate",
        Reset = "reset",
        /// Follows a right password, and opens only the next step.
        HalfSignedIn = "half-signed-in",
        /// Never handed out. Its row stands for a seed that waits for its first code.
        TotpEnrolment = "totp-enrolment",
    }
}

/// A live access token or console cookie, as its owner sees it.
#[derive(Clone, Debug, serde::Serialize)]
pub struct SignIn {
    pub id: String,
    pub interface: Interface,
    pub address: String,
    pub created_at: Time,
    pub expires_at: Time,
    pub by_admin: bool,
    pub is_current: bool,
}
