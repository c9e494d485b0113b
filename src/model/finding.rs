named_enum! {
    Severity { Ok = "ok", Warning = "warning", Failed = "FAILED" }
}

/// One line of `selvedge check`: what was found, or what is wrong and how to fix it.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Finding {
    pub part: &'static str,
    pub result: Severity,
    pub detail: String,
}

impl Finding {
    pub fn ok(part: &'static str, detail: impl ToString) -> Self {
        Self { part, result: Severity::Ok, detail: detail.to_string() }
    }

    pub fn warning(part: &'static str, detail: impl ToString) -> Self {
        Self { result: Severity::Warning, ..Self::ok(part, detail) }
    }

    pub fn failed(part: &'static str, detail: impl ToString) -> Self {
        Self { result: Severity::Failed, ..Self::ok(part, detail) }
    }

    pub fn of(part: &'static str, outcome: Result<impl ToString, impl ToString>) -> Self {
        outcome.map_or_else(|cause| Self::failed(part, cause), |detail| Self::ok(part, detail))
    }

    pub fn is_failure(&self) -> bool {
        self.result == Severity::Failed
    }
}
