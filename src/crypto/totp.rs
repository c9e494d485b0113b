//! One-time codes as in RFC 6238: SHA-1, 6 digits and 30 seconds, which every authenticator app takes.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use totp_rs::{Algorithm, Builder, Secret};

use super::{CryptoError, Keyring, Purpose};
use crate::model::{Code, Time};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What an authenticator app and the service share.
pub struct Seed(Secret);

impl Seed {
    /// 160 bits that follow from the random `enrolment`, so that nothing need be stored until a code confirms them.
    pub fn derive(keys: &Keyring, owner: &str, enrolment: &str) -> Self {
        Self(keys.raw_digest(Purpose::Totp, owner, enrolment).as_ref()[..20].into())
    }

    pub fn seal(&self, keys: &Keyring, owner: &str) -> Result<String, CryptoError> {
        keys.seal(Purpose::Totp, owner, &self.0.to_base32())
    }

    pub fn open(keys: &Keyring, owner: &str, sealed: &str) -> Result<Self, CryptoError> {
        let seed = Secret::try_from_base32(keys.open(Purpose::Totp, owner, sealed)?);
        seed.map(Self).map_err(|_| CryptoError("a stored seed is not base 32"))
    }

    pub fn uri(&self, issuer: &str, account: &str) -> String {
        let [issuer, account] = [issuer, account].map(|text| utf8_percent_encode(text, RESERVED).to_string());
        let secret = self.0.to_base32();
        format!("otpauth://totp/{issuer}:{account}?secret={secret}&issuer={issuer}&algorithm=SHA1&digits=6&period=30")
    }

    /// The time step whose code this is: that of `now`, or one to either side.
    pub fn step_of(&self, code: &Code, now: Time) -> Result<Option<i64>, CryptoError> {
        let builder = Builder::new().with_algorithm(Algorithm::SHA1).with_digits(6).with_step_duration(30).with_skew(1);
        let totp = builder.with_secret(self.0.clone()).build().map_err(|_| CryptoError("a seed is too short"))?;
        Ok(totp.check(code.reveal(), now.seconds().unsigned_abs()).map(u64::cast_signed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Appendix B, whose codes have two more digits in front.
    #[test]
    fn the_vectors_of_rfc_6238_hold_for_one_step_either_way() {
        let seed = Seed(b"12345678901234567890"[..].into());
        for (seconds, code) in [
            (59, "94287082"),
            (1_111_111_109, "07081804"),
            (1_111_111_111, "14050471"),
            (1_234_567_890, "89005924"),
            (2_000_000_000, "69279037"),
            (20_000_000_000, "65353130"),
        ] {
            let step_at =
                |drift: i64| seed.step_of(&Code::parse(&code[2..]).unwrap(), Time((seconds + drift) * 1_000)).unwrap();
            assert_eq!([-30, 0, 30].map(step_at), [Some(seconds / 30); 3]);
            assert_eq!(step_at(60), None);
            assert!(seconds < 60 || step_at(-60).is_none());
        }
    }
}
