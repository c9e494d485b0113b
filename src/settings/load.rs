//! Defaults, then the TOML file, then `SELVEDGE_*` variables.

use std::path::{Path, PathBuf};

use figment::error::Kind;
use figment::providers::{Format, Serialized, Toml};
use figment::value::{Dict, Map};
use figment::{Figment, Metadata, Profile, Provider};

use super::{Hashing, Secret, Settings};

/// Where the package keeps the service's settings, so that commands find them unaided.
const PACKAGED_FILE: &str = "/etc/selvedge/selvedge.toml";

/// One variable, kept as text: figment's own provider would turn the password `007` into 7.
#[derive(Clone)]
struct Variable {
    name: String,
    value: String,
}

impl Provider for Variable {
    fn metadata(&self) -> Metadata {
        Metadata::named(format!("the variable {}", self.name))
    }

    fn data(&self) -> Result<Map<Profile, Dict>, figment::Error> {
        let key = self.name.trim_start_matches("SELVEDGE_").to_lowercase().replace("__", ".");
        // Only in a variable do commas separate a gate's groups.
        if key.starts_with("gates.") && key.ends_with(".group") {
            return Serialized::default(&key, self.value.split(',').collect::<Vec<_>>()).data();
        }
        Serialized::default(&key, &self.value).data()
    }
}

impl Variable {
    fn all() -> Result<Vec<Self>, String> {
        let named = std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value)));
        named
            .filter(|(name, _)| name.starts_with("SELVEDGE_") && name != "SELVEDGE_CONFIG")
            .map(|(name, value)| match value.into_string() {
                Ok(value) => Ok(Self { name, value }),
                Err(_) => Err(format!("the variable {name} is not UTF-8")),
            })
            .collect()
    }

    /// Passing over a misspelt requirement would widen its gate, so that is left to stop the start.
    fn names_a_setting(&self) -> bool {
        let alone = Figment::from(self.clone()).extract_lossy::<Settings>();
        self.name.starts_with("SELVEDGE_GATES__")
            || !alone.is_err_and(|error| matches!(error.kind, Kind::UnknownField(..)))
    }
}

impl Settings {
    pub fn load(file: Option<&Path>) -> Result<Self, String> {
        let packaged = Path::new(PACKAGED_FILE);
        let file = file.or(packaged.exists().then_some(packaged));
        let mut sources = Figment::new();
        if let Some(file) = file {
            let text =
                std::fs::read_to_string(file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
            sources = sources.merge(Toml::string(text.trim_start_matches('\u{feff}')));
        }
        let (known, unknown): (Vec<_>, Vec<_>) = Variable::all()?.into_iter().partition(Variable::names_a_setting);
        let sources = known.into_iter().fold(sources, Figment::merge);
        let source_of = |metadata: Option<&Metadata>| match (metadata, file) {
            (Some(metadata), _) if metadata.name.starts_with("the variable") => metadata.name.to_string(),
            (Some(_), Some(file)) => file.display().to_string(),
            _ => "the settings".to_owned(),
        };

        let mut settings: Self = sources.extract_lossy().map_err(|error| {
            let source = source_of(error.metadata.as_ref());
            match error.path.join(".") {
                key if key.is_empty() => format!("{source}: {}", without_quoted_lines(&error.kind.to_string())),
                key => format!("{key} in {source}: {}", error.kind),
            }
        })?;
        settings.unknown_variables = unknown.into_iter().map(|variable| variable.name).collect();
        settings
            .read_secret_files()
            .and_then(|()| settings.validate())
            .map_err(|(key, reason)| format!("{key} in {}: {reason}", source_of(sources.find_metadata(&key))))?;
        Ok(settings)
    }

    fn read_secret_files(&mut self) -> Result<(), (String, String)> {
        let secrets = [
            ("database_url", &mut self.database_url, &self.database_url_file),
            ("secret_key", &mut self.secret_key, &self.secret_key_file),
            ("admin.password", &mut self.admin.password, &self.admin.password_file),
            ("admin.api_key", &mut self.admin.api_key, &self.admin.api_key_file),
            ("smtp.password", &mut self.smtp.password, &self.smtp.password_file),
            ("ldap.bind_password", &mut self.ldap.bind_password, &self.ldap.bind_password_file),
            ("metrics.token", &mut self.metrics.token, &self.metrics.token_file),
        ];
        for (key, value, file) in secrets {
            let Some(file) = file else { continue };
            let refused = |reason: String| (format!("{key}_file"), reason);
            if value.is_some() {
                return Err(refused(format!("cannot be set together with {key}")));
            }
            let text = std::fs::read_to_string(as_credential(file))
                .map_err(|error| refused(format!("cannot read {}: {error}", file.display())))?;
            *value = Some(Secret::new(text.trim_end_matches(['\r', '\n'])));
        }
        Ok(())
    }

    fn validate(&self) -> Result<(), (String, String)> {
        self.database().map_err(|reason| ("database_url".to_owned(), reason))?;
        let is_web_url = url::Url::parse(&self.public_url()).is_ok_and(|url| {
            matches!(url.scheme(), "http" | "https") && url.query().is_none() && url.fragment().is_none()
        });
        let at_least = |secret: &Option<Secret>, length: usize| {
            secret.as_ref().is_none_or(|secret| secret.expose().chars().count() >= length)
        };
        let is_cookie_part = |part: &Option<String>| {
            part.iter().flat_map(|part| part.bytes()).all(|byte| byte.is_ascii_graphic() && byte != b';')
        };
        let weakest = Hashing::default();
        let rules = [
            ("public_url", is_web_url, "must be an http or https URL with no query"),
            ("secret_key", at_least(&self.secret_key, 32), "must have at least 32 characters"),
            ("metrics.token", at_least(&self.metrics.token, 16), "must have at least 16 characters"),
            ("database_connections", (4..=1_000).contains(&self.database_connections), "must be from 4 to 1000"),
            (
                "tls.key_file",
                self.tls.cert_file.is_some() == self.tls.key_file.is_some(),
                "must be set together with tls.cert_file",
            ),
            (
                "hashing.memory_kib",
                (weakest.memory_kib..=1_048_576).contains(&self.hashing.memory_kib),
                "must be from 19456 to 1048576",
            ),
            ("hashing.passes", (weakest.passes..=20).contains(&self.hashing.passes), "must be from 2 to 20"),
            ("hashing.lanes", (1..=16).contains(&self.hashing.lanes), "must be from 1 to 16"),
            ("hashing.queue", self.hashing.queue <= 400, "must be at most 400"),
            ("throttle.per_name_and_address", self.throttle.per_name_and_address > 0, "must be at least 1"),
            ("throttle.per_name", self.throttle.per_name > 0, "must be at least 1"),
            ("throttle.per_address", self.throttle.per_address > 0, "must be at least 1"),
            ("retention.audit_days", self.retention.audit_days > 0, "must be at least 1"),
            (
                "smtp.timeout_seconds",
                self.smtp.timeout_seconds.is_none_or(|seconds| (1..=60).contains(&seconds)),
                "must be from 1 to 60",
            ),
            ("ldap.timeout_seconds", self.ldap.timeout_seconds > 0, "must be at least 1"),
            ("ldap.check_interval_minutes", self.ldap.check_interval_minutes > 0, "must be at least 1"),
            ("console.cookie_domain", is_cookie_part(&self.console.cookie_domain), "must be a domain name"),
            ("console.cookie_path", is_cookie_part(&self.console.cookie_path), "must be a path"),
        ];
        match rules.into_iter().find(|(_, holds, _)| !holds) {
            Some((key, _, reason)) => Err((key.to_owned(), reason.to_owned())),
            None => Ok(()),
        }
    }
}

/// A syntax error quotes its line, which may hold a password.
fn without_quoted_lines(message: &str) -> String {
    let is_quoted = |line: &str| line.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ').starts_with('|');
    message.lines().filter(|line| !is_quoted(line)).collect::<Vec<_>>().join(": ")
}

/// systemd hands the file `folder/name` to the service as the credential `folder_name`, so one
/// setting serves the service and a command run as root.
fn as_credential(file: &Path) -> PathBuf {
    let credential = || {
        let folder = PathBuf::from(std::env::var_os("CREDENTIALS_DIRECTORY")?);
        let (parent, name) = (file.parent()?.file_name()?.to_str()?, file.file_name()?.to_str()?);
        Some(folder.join(format!("{parent}_{name}"))).filter(|path| path.exists())
    };
    credential().unwrap_or_else(|| file.to_owned())
}
