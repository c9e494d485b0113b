//! Stand-ins for a phone and a security key, for tests that need no peer.

use std::cell::Cell;
use std::time::{Duration, SystemTime};

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::{App, Client, Reply, Value, json, text};

pub const TOTP: &str = "/api/v2/users/me/factors/totp";

pub struct Phone {
    pub key: String,
    pub recovery_codes: Vec<String>,
    /// How far the service's clock has been moved.
    ahead: Cell<Duration>,
}

impl Phone {
    pub fn scan(uri: &str) -> Self {
        let key = uri.split(['?', '&']).find_map(|pair| pair.strip_prefix("secret=")).unwrap().to_owned();
        Self { key, recovery_codes: Vec::new(), ahead: Cell::default() }
    }

    /// Uses up the code of this step.
    #[track_caller]
    pub fn enrol(user: &Client, password: &str) -> Self {
        let phone = Self::scan(&text(&user.form("POST", TOTP, &[("password", password)]).ok()["uri"]));
        let codes = user.form("PUT", TOTP, &[("otp", &phone.code(0))]).ok()["recoveryCodes"].clone();
        Self { recovery_codes: serde_json::from_value(codes).unwrap(), ..phone }
    }

    pub fn code(&self, steps_ahead: u64) -> String {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap() + self.ahead.get();
        let totp = totp_rs::Builder::new().with_secret(totp_rs::Secret::try_from_base32(&self.key).unwrap()).build();
        totp.unwrap().generate(now.as_secs() + steps_ahead * 30).to_string()
    }

    pub fn wait(&self, app: &App, span: Duration) {
        app.clock.advance(span);
        self.ahead.set(self.ahead.get() + span);
    }

    /// For a service that was started with a clock.
    pub fn next(&self, app: &App) -> String {
        self.wait(app, Duration::from_secs(30));
        self.code(0)
    }
}

pub const PRESENT: u8 = 0x01;
pub const VERIFIED: u8 = 0x05;
pub const SYNCED: u8 = 0x18;

pub struct SecurityKey {
    pair: EcdsaKeyPair,
    id: [u8; 16],
    pub user_handle: String,
    pub origin: String,
    pub flags: u8,
    pub counter: u32,
}

fn options_of(page: &Reply) -> Value {
    serde_json::from_str(&page.attribute("data-options")).unwrap()
}

impl SecurityKey {
    pub fn new(origin: &str, flags: u8) -> Self {
        let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        Self { pair, id: rand::random(), user_handle: String::new(), origin: origin.to_owned(), flags, counter: 0 }
    }

    fn client_data(&self, kind: &str, options: &Value) -> String {
        json!({ "type": kind, "challenge": options["challenge"], "origin": self.origin }).to_string()
    }

    fn authenticator_data(&self, host: &Value, more_flags: u8) -> Vec<u8> {
        [digest(&SHA256, text(host).as_bytes()).as_ref(), &[self.flags | more_flags], &self.counter.to_be_bytes()]
            .concat()
    }

    fn answer(&self, parts: &[(&str, &[u8])]) -> Value {
        let response: serde_json::Map<_, _> =
            parts.iter().map(|(name, bytes)| ((*name).to_owned(), URL_SAFE_NO_PAD.encode(bytes).into())).collect();
        let id = URL_SAFE_NO_PAD.encode(self.id);
        json!({ "id": id, "rawId": id, "type": "public-key", "response": response })
    }

    pub fn create(&mut self, page: &Reply) -> String {
        let (options, point) = (options_of(page), self.pair.public_key().as_ref());
        self.user_handle = text(&options["user"]["id"]);
        // CBOR, written out: an ES256 key, in an attestation of the format "none".
        let key = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", &point[1..33], b"\x22\x58\x20", &point[33..]].concat();
        let data =
            [&self.authenticator_data(&options["rp"]["id"], 0x40)[..], &[0; 16], &[0, 16], &self.id, &key].concat();
        let object = [&b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"[..], &[data.len() as u8], &data].concat();
        let client_data = self.client_data("webauthn.create", &options);
        self.answer(&[("clientDataJSON", client_data.as_bytes()), ("attestationObject", &object)]).to_string()
    }

    pub fn sign(&self, page: &Reply) -> String {
        let options = options_of(page);
        let (client_data, data) =
            (self.client_data("webauthn.get", &options), self.authenticator_data(&options["rpId"], 0));
        let signed = [&data, digest(&SHA256, client_data.as_bytes()).as_ref()].concat();
        let signature = self.pair.sign(&SystemRandom::new(), &signed).unwrap();
        let parts = [
            ("clientDataJSON", client_data.as_bytes()),
            ("authenticatorData", &data),
            ("signature", signature.as_ref()),
        ];
        let mut answer = self.answer(&parts);
        answer["response"]["userHandle"] = self.user_handle.clone().into();
        answer.to_string()
    }
}
