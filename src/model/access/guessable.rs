//! Tells, offline, whether a password is among the first that an attacker would try.

use zxcvbn::Score;
use zxcvbn::matching::patterns::MatchPattern;

use crate::model::{Parsed, Password, Rejection, User};

impl Password {
    /// Refuses what zxcvbn expects to fall within 100 million guesses.
    pub fn check_unguessable(&self, user: &User) -> Parsed<()> {
        let own = own_words(user);
        let estimate = zxcvbn::zxcvbn(self.as_typed(), &own.iter().map(String::as_str).collect::<Vec<_>>());
        if estimate.score() >= Score::Three {
            return Ok(());
        }
        let longest = estimate.sequence().iter().max_by_key(|piece| piece.token.len());
        let cause = match longest.map(|piece| &piece.pattern) {
            Some(MatchPattern::Dictionary(found)) if own.contains(&found.matched_word) => {
                "it is built on a name or e-mail address that others know"
            }
            Some(MatchPattern::Dictionary(_)) => "it is built on a common password, word or name",
            Some(MatchPattern::Spatial(_)) => "it follows the keys of a keyboard",
            Some(MatchPattern::Repeat(_) | MatchPattern::Sequence(_)) => "it repeats or counts",
            Some(MatchPattern::Date(_) | MatchPattern::Regex(_)) => "it is built on a date",
            _ => "it is too short",
        };
        Err(Rejection::invalid(format!("is easy to guess, as {cause}. Try several words that do not belong together")))
    }
}

/// Each name whole, in its parts, and with the parts joined.
fn own_words(user: &User) -> Vec<String> {
    let (mailbox, domain) = user.email.as_str().rsplit_once('@').unwrap_or_default();
    let (first, last) = (&user.names.first, &user.names.last);
    let (forward, backward) = (format!("{first} {last}"), format!("{last} {first}"));
    let mut words = vec!["selvedge".to_owned()];
    for name in [&user.names.display, &forward, &backward, user.login_name(), user.email.as_str(), mailbox, domain] {
        let name = name.to_lowercase();
        let parts: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
        words.extend(["", " ", ".", "-", "_"].map(|between| parts.join(between)));
        words.extend(parts.iter().map(|part| (*part).to_owned()));
        words.push(name);
    }
    words.sort();
    words.dedup();
    words
}
