use serde_json::json;

use super::output::Output;
use super::{Outcome, Session};
use crate::model::Finding;
use crate::service::Certificates;

pub fn run(session: Outcome<Session>, out: Output) -> Outcome {
    let mut findings = vec![Finding::of("settings", session.as_ref().map(|_| "read"))];
    if let Ok(Session { directory, operator, .. }) = &session {
        let settings = directory.settings();
        findings.extend(directory.check_up(operator)?);
        findings.push(match Certificates::load(&settings.tls) {
            Ok(Some(certificates)) => Finding::of("tls", certificates.check_dates(directory.now())),
            Ok(None) => Finding::ok("tls", "not set, so plain HTTP is served"),
            Err(cause) => Finding::failed("tls", cause),
        });
        findings.extend(settings.cookie_faults().map(|fault| Finding::failed("settings", fault)));
        findings.extend(settings.warnings().iter().map(|warning| Finding::warning("settings", warning)));
    }
    let rows = findings.iter().map(|finding| json!(finding)).collect();
    out.table(&[("PART", "part"), ("RESULT", "result"), ("DETAIL", "detail")], rows)?;
    let mut failed: Vec<&str> =
        findings.iter().filter(|finding| finding.is_failure()).map(|finding| finding.part).collect();
    failed.dedup();
    if failed.is_empty() { Ok(()) } else { Err(format!("these failed: {}", failed.join(", ")).into()) }
}
