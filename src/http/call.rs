//! One request, as a handler sees it.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::dev::Payload;
use actix_web::http::header;
use base64::Engine;

use super::body::{Allowance, Sent};
use super::failure::{Outcome, all};
use super::params::Params;
use super::route::Param;
use super::{Site, look_ups};
use crate::directory::{self, AuthFailure, Caller, Credential, Directory, SignedIn};
use crate::model::{Interface, Login, Origin, Password};

pub struct Call {
    pub request: HttpRequest,
    pub payload: Payload,
    pub site: Arc<Site>,
    pub origin: Origin,
    pub declared: &'static [Param],
}

impl Call {
    pub async fn params(&mut self) -> Outcome<Params> {
        self.params_within(Allowance::USUAL).await
    }

    pub async fn params_within(&mut self, allowance: Allowance) -> Outcome<Params> {
        let always_json = self.origin.interface == Interface::Cloud;
        Ok(Params::new(Sent::read(&self.request, self.payload.take(), allowance, always_json).await?, self.declared))
    }

    pub fn query(&self) -> Outcome<Params> {
        Ok(Params::new(Sent::from_query(&self.request)?, self.declared))
    }

    /// A decoded segment of the path, in which `+` is itself.
    pub fn path(&self, name: &str) -> String {
        percent_encoding::percent_decode_str(self.request.match_info().query(name)).decode_utf8_lossy().into_owned()
    }

    /// A key as the Basic user name, or a token or key as Bearer.
    pub fn credential(&self) -> Option<Credential> {
        let value = String::from_utf8_lossy(self.request.headers().get(header::AUTHORIZATION)?.as_bytes());
        let (scheme, text) = value.split_once(' ')?;
        if !scheme.eq_ignore_ascii_case("basic") {
            return Some(Credential::from_text(text.trim()));
        }
        let pair = base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT.decode(text.trim()).unwrap_or_default();
        Some(Credential::Key(String::from_utf8_lossy(&pair).split(':').next().unwrap_or_default().to_owned()))
    }

    pub async fn caller(&self) -> Outcome<Caller> {
        self.authenticate(self.credential()).await
    }

    pub async fn authenticate(&self, credential: Option<Credential>) -> Outcome<Caller> {
        self.look_up(credential, |_, caller| Ok(caller)).await
    }

    /// Authenticates, and in the same step runs a use case that only reads a few rows by key. On SQLite
    /// that happens on this thread, which is quicker than changing threads, so it must never write, hash or wait.
    pub async fn look_up<T: Send + 'static>(
        &self,
        credential: Option<Credential>,
        read: impl FnOnce(&Directory, Caller) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let (credential, origin) = (credential.ok_or(AuthFailure::Missing)?, self.origin);
        let (credential, read) = if self.site.directory.open_own_connection() {
            let attempt = move |directory: &Directory| match directory.recognise(&credential, origin)? {
                Some(caller) => read(directory, caller).map(Break),
                None => Ok(Continue((credential, read))),
            };
            match look_ups::run(&self.site.directory, attempt).await? {
                Break(found) => return Ok(found),
                Continue(undone) => undone,
            }
        } else {
            (credential, read)
        };
        self.run(move |directory| Ok(read(directory, directory.authenticate(&credential, origin)?))).await?
    }

    /// With the name in the parameter `name_field`, and the password in `password`.
    pub async fn sign_in(&self, params: &Params, name_field: &str) -> Outcome<SignedIn> {
        all! {
            name = params.required(name_field, Login::as_typed),
            password = params.required("password", Password::parse),
        }
        let origin = self.origin;
        self.run(move |directory| directory.sign_in(&name, &password, origin)).await
    }

    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Directory) -> directory::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        self.site.run(work).await
    }
}
