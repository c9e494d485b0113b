use std::fmt;

pub type Parsed<T> = Result<T, Rejection>;

/// The kind of mistake, for the APIs that give each kind a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missing,
    OutOfRange,
    Invalid,
    UnknownRole,
    Immutable,
    NotPositive,
    PageTooLarge,
}

/// Why a value was refused. The reason reads on from the value's name.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub fault: Fault,
    pub reason: String,
}

impl Rejection {
    pub fn new(fault: Fault, reason: impl Into<String>) -> Self {
        Self { fault, reason: reason.into() }
    }

    pub fn invalid(reason: impl Into<String>) -> Self {
        Self::new(Fault::Invalid, reason)
    }

    pub fn missing() -> Self {
        Self::new(Fault::Missing, "is missing or empty")
    }

    pub fn too_long(most: usize) -> Self {
        Self::new(Fault::OutOfRange, format!("must be at most {most} characters"))
    }

    pub fn of(self, field: &str) -> Problem {
        Problem { field: field.to_owned(), fault: self.fault, reason: self.reason }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Rejection {}

/// A refused value, and the parameter that carried it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub field: String,
    pub fault: Fault,
    pub reason: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.field, self.reason)
    }
}
