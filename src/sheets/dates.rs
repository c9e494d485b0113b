//! Whether the day on which someone leaves has come, however it is written.

use chrono::{DateTime, Datelike, NaiveDate};

/// Earlier years are what systems write for "no date".
const FIRST_YEAR: i32 = 1971;
const DAY: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Never,
    Future,
    Past,
}

/// `None` if it is no date, or if reading the day or the month first gives different answers.
pub fn end(text: &str, today: NaiveDate) -> Option<End> {
    if text.starts_with("0000-00-00") {
        return Some(End::Never);
    }
    let judge = |day: NaiveDate| match day {
        _ if day.year() < FIRST_YEAR || day.year() > 2_900 => End::Never,
        _ if day > today => End::Future,
        _ => End::Past,
    };
    let mut ends = readings(text).into_iter().map(judge);
    let first = ends.next()?;
    ends.all(|other| other == first).then_some(first)
}

/// Also a count of days: since 1970 in `shadowExpire`, where 1 means expired, and since 1900 in a spreadsheet.
pub fn end_or_count(text: &str, today: NaiveDate) -> Option<End> {
    match text.parse::<f64>() {
        Ok(-1.0 | 0.0) => Some(End::Never),
        Ok(days @ 1.0..3e6) => {
            let days = if days < 30_000.0 { days } else { days - 25_569.0 };
            Some(if from_seconds(days * DAY)? > today { End::Future } else { End::Past })
        }
        _ => end(text, today),
    }
}

pub fn is_date(text: &str) -> bool {
    text.parse::<f64>().is_err() && !readings(text).is_empty()
}

fn from_seconds(seconds: f64) -> Option<NaiveDate> {
    Some(DateTime::from_timestamp(seconds as i64, 0)?.date_naive())
}

fn readings(text: &str) -> Vec<NaiveDate> {
    let compact = || NaiveDate::parse_from_str(text.get(..8)?, "%Y%m%d").ok();
    let one = match text.parse::<f64>() {
        // Windows counts tenths of a microsecond since 1601.
        Ok(ticks @ 1e17..1e19) => from_seconds(ticks / 1e7 - 11_644_473_600.0),
        Ok(millis @ 1e11..1e13) => from_seconds(millis / 1e3),
        Ok(seconds @ 1e8..1e10) => from_seconds(seconds),
        Ok(_) => compact().filter(|_| matches!(text.len(), 8 | 14)),
        // LDAP's generalized time.
        Err(_) if text.bytes().take_while(u8::is_ascii_digit).count() >= 10 => compact(),
        Err(_) => return in_parts(text),
    };
    one.into_iter().collect()
}

fn in_parts(text: &str) -> Vec<NaiveDate> {
    let is_separator = |c: char| !c.is_ascii_alphanumeric();
    let parts: Vec<&str> = text.split(is_separator).filter(|part| !part.is_empty()).take(3).collect();
    let [first, second, third] = parts[..] else { return Vec::new() };
    // The time may follow with only a T between.
    let third = third.split('T').next().unwrap_or_default();
    let patterns: &[&str] = match (first.len(), third.len()) {
        (4, 1 | 2) => &["%Y %m %d"],
        (_, 4) if text[..text.find(third).unwrap_or(0)].contains('.') => &["%d %m %Y", "%d %B %Y"],
        (_, 4) => &["%d %m %Y", "%m %d %Y", "%d %B %Y", "%B %d %Y"],
        (_, 2) if text.contains('.') => &["%d %m %y"],
        (_, 2) => &["%d %m %y", "%m %d %y", "%d %B %y"],
        _ => &[],
    };
    let spaced = format!("{first} {second} {third}");
    let days = patterns.iter().filter_map(|pattern| NaiveDate::parse_from_str(&spaced, pattern).ok());
    // 31.12.99 is as often "never" as it is 1999.
    days.filter(|day| third.len() == 4 || first.len() == 4 || day.year() >= 2_000).collect()
}

#[cfg(test)]
#[test]
fn a_day_in_any_spelling_is_judged_rightly_or_not_at_all() {
    use rand::{RngExt, SeedableRng, rngs::StdRng};
    let (mut random, today) = (StdRng::seed_from_u64(1), NaiveDate::from_ymd_opt(2026, 6, 15).unwrap());
    for _ in 0..1_000 {
        let day = today + chrono::TimeDelta::days(random.random_range(-900..900));
        let right = if day > today { End::Future } else { End::Past };
        let spell = |pattern: &str| day.and_hms_opt(9, 30, 0).unwrap().and_utc().format(pattern).to_string();
        let plain = "%F|%FT%T%.3fZ|%Y/%m/%d %T|%d.%m.%Y|%d.%m.%y|%-d %b %Y|%B %-d, %Y|%d-%b-%y|%Y%m%d|%Y%m%d%H%M%S.0Z|%s|%s000|%Y年%-m月%-d日";
        for text in plain.split('|').map(spell) {
            assert_eq!(end_or_count(&text, today), Some(right), "{text}");
        }
        for text in ["%d/%m/%Y", "%-m/%-d/%Y %r", "%m/%d/%y"].map(spell) {
            let found = end_or_count(&text, today);
            assert!(found == Some(right) || (found.is_none() && day.year() == today.year()), "{text}");
        }
    }
    for never in ["0", "-1", "9223372036854775807", "9.22337E+18", "9999-12-31", "1900-01-01", "0000-00-00"] {
        assert_eq!(end_or_count(never, today), Some(End::Never), "{never}");
    }
}
