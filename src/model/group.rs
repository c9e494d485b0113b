use super::{Parsed, text};

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Group {
    /// A UUID.
    pub id: String,
    pub account_id: i64,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupName(String);

impl GroupName {
    pub const MOST: usize = 224;

    pub fn parse(input: &str) -> Parsed<Self> {
        Ok(Self(text::required_line(input, Self::MOST)?.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn key(&self) -> String {
        text::fold(&self.0)
    }
}
