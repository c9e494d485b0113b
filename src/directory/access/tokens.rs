//! Issuing, listing and ending tokens. A token is a signed JWT whose row must still exist.

use std::time::Duration;

use crate::crypto::{Claims, Purpose};
use crate::directory::store::WriteLock;
use crate::directory::store::rows::TokenRow;
use crate::directory::store::tokens::{self, Ending};
use crate::directory::tx::{Actor, Target, Tx};
use crate::directory::{AuthFailure, Caller, Credential, Directory, Error, Result};
use crate::model::{Action, Methods, Origin, SignIn, Time, TokenKind, random_text};

pub struct IssuedToken {
    pub(in crate::directory) id: String,
    pub text: String,
    /// For the wide cookie, when a session has one.
    pub for_gates: Option<String>,
    pub lifetime: Duration,
    pub expires_at: Time,
}

pub enum Holder<'a> {
    User(i64, Methods),
    Impersonator { user_id: i64, admin_id: i64, methods: Methods },
    Client(&'a str),
}

impl Tx<'_> {
    pub fn issue(&mut self, kind: TokenKind, holder: Holder<'_>, lifetime: Duration) -> Result<IssuedToken> {
        let (user_id, admin_id, client_id, methods) = match holder {
            Holder::User(id, methods) => (Some(id), None, None, methods),
            Holder::Impersonator { user_id, admin_id, methods } => (Some(user_id), Some(admin_id), None, methods),
            Holder::Client(id) => (None, None, Some(id.to_owned()), Methods::default()),
        };
        let expires_at = self.now.plus(lifetime);
        let is_split = kind == TokenKind::Console && self.directory.settings.splits_cookie();
        let mut claims = Claims {
            aud: if is_split { TokenKind::ConsoleOnly } else { kind },
            sub: user_id.map(|id| id.to_string()).or(client_id.clone()).unwrap_or_default(),
            jti: random_text(22),
            iat: self.now.seconds(),
            exp: expires_at.seconds(),
        };
        let text = self.keys.sign(&claims)?;
        claims.aud = TokenKind::Gate;
        let for_gates = is_split.then(|| self.keys.sign(&claims)).transpose()?;
        self.new_tokens.push(TokenRow {
            id: claims.jti.clone(),
            kind: kind.name().to_owned(),
            user_id,
            client_id,
            admin_id,
            interface: self.actor.origin.interface.name().to_owned(),
            address: self.actor.origin.ip_text(),
            created_at: self.now.0,
            expires_at: expires_at.0,
            methods: methods.to_string(),
        });
        Ok(IssuedToken { id: claims.jti, text, for_gates, lifetime, expires_at })
    }

    pub fn end(&mut self, ending: Ending<'_>) -> Result<usize> {
        Ok(tokens::end(self.conn, ending)?)
    }
}

impl Directory {
    /// The claims of a well-signed, unexpired token of one of `kinds`. It may have been revoked.
    pub(in crate::directory) fn claims(&self, token: &str, kinds: &[TokenKind]) -> Result<Claims> {
        match self.keys()?.verify(token).filter(|claims| kinds.contains(&claims.aud)) {
            None => Err(AuthFailure::TokenInvalid.into()),
            Some(claims) if claims.exp <= self.now().seconds() => Err(AuthFailure::TokenExpired.into()),
            Some(claims) => Ok(claims),
        }
    }

    pub fn sign_ins(&self, caller: &Caller) -> Result<Vec<SignIn>> {
        let user = caller.user()?;
        self.read(|conn| Ok(tokens::sign_ins(conn, user.id, self.now(), caller.token_id())?))
    }

    /// Ends the token that the caller came with.
    pub fn sign_out(&self, caller: &Caller) -> Result<()> {
        caller.user()?;
        let id = caller.token_id().ok_or_else(|| {
            Error::Refused("only a token can be signed out; an API key ends when it is replaced".into())
        })?;
        self.end_sign_in(caller, id)
    }

    /// As `sign_out`, also for a token that opens nothing now: a change of policy would bring it back.
    pub fn revoke(&self, credential: Option<Credential>, origin: Origin) -> Result<()> {
        self.sign_out(&self.authenticate_before_policy(&credential.ok_or(AuthFailure::Missing)?, origin)?)
    }

    /// Ends one of the caller's own tokens. One that has ended already is no error.
    pub fn end_sign_in(&self, caller: &Caller, id: &str) -> Result<()> {
        let user = caller.user()?;
        self.write(WriteLock::Activity, Actor::of(caller), |tx| {
            if id.bytes().all(|byte| byte.is_ascii_alphanumeric()) && tx.end(Ending::One { user_id: user.id, id })? > 0
            {
                tx.audit(Action::SignOut, Target::from(user), Vec::new());
            }
            Ok(())
        })
    }

    /// What a form must carry to show that it came from a page served with `cookie`.
    pub fn form_token(&self, cookie: &str) -> Result<String> {
        Ok(self.keys()?.digest(Purpose::Csrf, "", cookie))
    }
}
