//! Filters that more than one interface takes.

use super::failure::{Outcome, all};
use super::params::Params;
use crate::model::{Action, AuditFilter, Needle, Parsed, Period, Rejection, Time};

/// Two parameters that hold the first and the last day.
pub fn period(params: &Params, first: &str, last: &str, separator: char) -> Outcome<Period> {
    all! {
        start = params.filled(first, |day| Time::parse_day(day, separator)),
        end = params.filled(last, |day| Time::parse_day(day, separator)),
    }
    Ok(Period::of_days(start, end).map_err(|rejection| rejection.of(first))?)
}

pub fn audit_filter(params: &Params) -> Outcome<AuditFilter> {
    all! {
        actor = params.filled("actor", Needle::parse),
        target = params.filled("target", Needle::parse),
        action = params.filled("action", Action::parse),
        period = period(params, "from", "to", '-'),
        cursor = params.filled("cursor", parse_cursor),
    }
    Ok(AuditFilter { actor, target, action, period, cursor, newest_first: false })
}

fn parse_cursor(input: &str) -> Parsed<i64> {
    input.parse().map_err(|_| Rejection::invalid("must be a cursor from an earlier reply"))
}
