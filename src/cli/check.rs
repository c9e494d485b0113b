use std::io::ErrorKind;
use std::net::{SocketAddr, TcpListener};

use serde_json::json;

use super::output::Output;
use super::{Outcome, Session, service_user};
use crate::files;
use crate::model::Finding;
use crate::service::Certificates;
use crate::settings::Settings;

pub fn run(settings: Result<Settings, String>, out: Output) -> Outcome {
    let mut findings = Vec::new();
    if let Err(cause) = settings.map_err(Into::into).and_then(|settings| examine(settings, out, &mut findings)) {
        findings.insert(0, Finding::failed("settings", cause));
    }
    let rows = findings.iter().map(|finding| json!(finding)).collect();
    out.table(&[("PART", "part"), ("RESULT", "result"), ("DETAIL", "detail")], rows)?;
    let mut failed: Vec<&str> =
        findings.iter().filter(|finding| finding.is_failure()).map(|finding| finding.part).collect();
    failed.dedup();
    if failed.is_empty() { Ok(()) } else { Err(format!("these failed: {}", failed.join(", ")).into()) }
}

fn examine(settings: Settings, out: Output, findings: &mut Vec<Finding>) -> Outcome {
    let listening = check_listen(settings.listen);
    let user = service_user::become_it(&settings)?;
    findings.extend(service_user::unreadable_files(&settings, user.as_deref()));
    let Session { directory, operator, .. } = Session::open(settings, out)?;
    let settings = directory.settings();
    let read = user.map_or_else(|| "read".to_owned(), |user| format!("read; the rest is tried as the user {user}"));
    findings.insert(0, Finding::ok("settings", read));
    findings.extend(directory.check(&operator)?);
    findings.push(match Certificates::load(&settings.tls) {
        Ok(Some(certificates)) => Finding::of("tls", certificates.check_dates(directory.now())),
        Ok(None) => Finding::ok("tls", "not set, so plain HTTP is served"),
        Err(cause) => Finding::failed("tls", cause),
    });
    findings.extend(listening);
    findings.extend(files::scratch_folder(&settings.data_dir).err().map(|cause| Finding::failed("files", cause)));
    findings.extend(settings.cookie_faults().map(|fault| Finding::failed("settings", fault)));
    findings.extend(settings.warnings().iter().map(|warning| Finding::warning("settings", warning)));
    Ok(())
}

/// Only the IP address: the running service may hold the port.
fn check_listen(listen: SocketAddr) -> Option<Finding> {
    let error = TcpListener::bind((listen.ip(), 0)).err().filter(|error| error.kind() != ErrorKind::AddrInUse)?;
    Some(Finding::failed(
        "listen",
        format!("cannot listen on {}, which is no IP address of this machine: {error}", listen.ip()),
    ))
}
