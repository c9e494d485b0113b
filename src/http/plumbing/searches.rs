//! Filters that more than one interface takes.

use super::declare::{Declaration, Typed, combine, filled};
use crate::model::{Action, AuditFilter, Parsed, Period, Rejection, SearchTerm, Time};

/// Two parameters that hold the first and the last day.
pub fn period(first: &'static str, last: &'static str, parse: fn(&str) -> Parsed<Time>) -> Declaration<Period> {
    combine!(start = filled(first, parse), end = filled(last, parse) => Ok((start, end)))
        .then(|(start, end)| Period::of_days(start, end))
}

pub fn audit_filter() -> Declaration<AuditFilter> {
    combine!(
        actor = filled("actor", SearchTerm::parse),
        target = filled("target", SearchTerm::parse),
        action = filled("action", Action::parse),
        period = period("from", "to", |day| Time::parse_day(day, '-')),
        cursor = filled("cursor", parse_cursor).described(|param| param.schema = String::schema())
        => Ok(AuditFilter { actor, target, action, period, cursor, newest_first: false })
    )
}

fn parse_cursor(input: &str) -> Parsed<i64> {
    input.parse().map_err(|_| Rejection::invalid("must be a cursor from an earlier reply"))
}
