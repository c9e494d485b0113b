use serde_json::json;

use super::output::Output;
use super::{Outcome, Session};
use crate::directory::Finding;
use crate::service::Certificates;

pub fn run(session: Outcome<Session>, out: Output) -> Outcome {
    let mut rows = Vec::new();
    let mut add =
        |part: &str, result: &str, detail: &str| rows.push(json!({ "part": part, "result": result, "detail": detail }));
    let mut findings: Vec<(&str, Finding)> =
        vec![("settings", session.as_ref().map(|_| "read".to_owned()).map_err(ToString::to_string))];
    if let Ok(Session { directory, operator, .. }) = &session {
        findings.extend(directory.check_up(operator)?);
        findings.push((
            "tls",
            match Certificates::load(&directory.settings().tls) {
                Ok(Some(certificates)) => certificates.check_dates(directory.now()),
                Ok(None) => Ok("not set, so plain HTTP is served".to_owned()),
                Err(cause) => Err(cause),
            },
        ));
    }
    for (part, finding) in &findings {
        match finding {
            Ok(detail) => add(part, "ok", detail),
            Err(advice) => add(part, "FAILED", advice),
        }
    }
    for warning in session.iter().flat_map(|session| session.directory.settings().warnings()) {
        add("settings", "warning", &warning);
    }
    out.table(&[("PART", "part"), ("RESULT", "result"), ("DETAIL", "detail")], rows)?;
    match findings.iter().filter(|(_, finding)| finding.is_err()).map(|(part, _)| *part).collect::<Vec<_>>() {
        failed if failed.is_empty() => Ok(()),
        failed => Err(format!("these failed: {}", failed.join(", ")).into()),
    }
}
