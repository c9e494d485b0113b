//! Parses named values into the model's types. Every refusal names its parameter.

use std::borrow::Cow;

use actix_web::web::Bytes;
use serde_json::Value;
use utoipa::openapi::schema::{Object, SchemaType, Type};

use super::body::Sent;
use crate::model::{Fault, Parsed, Problem, Rejection, text};

const MOST_ITEMS: usize = 500;

#[derive(Clone)]
pub struct Param {
    pub name: &'static str,
    pub place: Place,
    pub is_required: bool,
    pub is_list: bool,
    /// Of the value, or of each item of a list. Its type is also what JSON may send beside text.
    pub schema: Object,
    /// Of an object.
    pub members: Vec<Param>,
}

/// Where a parameter is documented. The query and the body are read as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Path,
    Query,
    /// Or the query, for a method without a body.
    Body,
}

pub struct Params {
    sent: Sent,
    path: Vec<(&'static str, String)>,
    declared: &'static [Param],
}

impl Params {
    pub(super) fn new(mut sent: Sent, path: Vec<(&'static str, String)>, declared: &'static [Param]) -> Self {
        // PHP writes a list as `user[0]=2` or `user[]=2`. Any other index is refused when the value is read.
        for (name, value) in &mut sent.values {
            if let Some((base, index)) = name.split_once('[')
                && declared.iter().any(|param| param.name == base)
            {
                if !index.strip_suffix(']').is_some_and(|index| index.bytes().all(|byte| byte.is_ascii_digit())) {
                    *value = serde_json::json!([[]]);
                }
                name.truncate(base.len());
            }
        }
        Self { sent, path, declared }
    }

    pub(super) fn in_path(&self, name: &str) -> &str {
        self.path.iter().find(|(own, _)| *own == name).map_or("", |(_, value)| value)
    }

    pub fn required<T>(&self, name: &str, parse: impl FnOnce(&str) -> Parsed<T>) -> Result<T, Problem> {
        self.optional(name, parse)?.ok_or_else(|| Rejection::missing().of(name))
    }

    pub fn optional<T>(&self, name: &str, parse: impl FnOnce(&str) -> Parsed<T>) -> Result<Option<T>, Problem> {
        let read = || {
            let mut texts = self.values(name).map(|value| self.text_of(name, value));
            let Some(first) = texts.next().transpose()? else { return Ok(None) };
            for other in texts {
                if other? != first {
                    return Err(Rejection::invalid("was sent more than once, with different values"));
                }
            }
            parse(&first).map(Some)
        };
        read().map_err(|rejection| rejection.of(name))
    }

    /// As `optional`, where an empty value means none.
    pub fn filled<T>(&self, name: &str, parse: impl FnOnce(&str) -> Parsed<T>) -> Result<Option<T>, Problem> {
        Ok(self
            .optional(name, |input| if text::trim(input).is_empty() { Ok(None) } else { parse(input).map(Some) })?
            .flatten())
    }

    /// From a repeated parameter, a JSON array, or text with commas. Empty items reach `parse`.
    pub fn list<T>(&self, name: &str, parse: impl Fn(&str) -> Parsed<T>) -> Result<Option<Vec<T>>, Problem> {
        let read = || {
            let mut values = self.values(name).peekable();
            if values.peek().is_none() {
                return Ok(None);
            }
            let mut items = Vec::new();
            for value in values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)) {
                for item in self.text_of(name, value)?.split(',') {
                    if items.len() == MOST_ITEMS {
                        return Err(Rejection::new(Fault::OutOfRange, format!("must have at most {MOST_ITEMS} items")));
                    }
                    items.push(parse(item.trim())?);
                }
            }
            Ok(Some(items))
        };
        read().map_err(|rejection| rejection.of(name))
    }

    /// As `list`, without the empty items.
    pub fn filled_list<T>(&self, name: &str, parse: impl Fn(&str) -> Parsed<T>) -> Result<Option<Vec<T>>, Problem> {
        let items = self.list(name, |item| if item.is_empty() { Ok(None) } else { parse(item).map(Some) })?;
        Ok(items.map(|items| items.into_iter().flatten().collect()))
    }

    /// A nested JSON object, which is empty when absent.
    pub fn object(&self, name: &str) -> Result<Self, Problem> {
        let declared = self.declaration(name).map_or(&[][..], |param| &param.members);
        let mut sent = Sent::default();
        for value in self.values(name) {
            sent.values
                .extend(value.as_object().ok_or_else(|| Rejection::invalid("must be an object").of(name))?.clone());
        }
        Ok(Self { sent, path: Vec::new(), declared })
    }

    pub fn file(&self, name: &str) -> Option<Bytes> {
        self.sent.files.iter().find(|(field, bytes)| field == name && !bytes.is_empty()).map(|(_, bytes)| bytes.clone())
    }

    /// Every value that was sent as text.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.sent.values.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
    }

    pub(super) fn refuse_undeclared(&self) -> Result<(), Problem> {
        for (name, value) in &self.sent.values {
            if self.declared.iter().all(|param| param.name != name) {
                return Err(Rejection::invalid("is not a parameter of this call").of(&text::excerpt(name)));
            }
            if value.is_null() || value.as_array().is_some_and(Vec::is_empty) {
                return Err(Rejection::missing().of(name));
            }
        }
        Ok(())
    }

    fn declaration(&self, name: &str) -> Option<&'static Param> {
        self.declared.iter().find(|param| param.name == name && param.place != Place::Path)
    }

    fn values(&self, name: &str) -> impl Iterator<Item = &Value> {
        self.sent.values.iter().filter(move |(sent, value)| sent == name && !value.is_null()).map(|(_, value)| value)
    }

    fn text_of<'a>(&self, name: &str, value: &'a Value) -> Parsed<Cow<'a, str>> {
        match (value, self.declaration(name).map(|param| &param.schema.schema_type)) {
            (Value::String(text), _) => Ok(text.into()),
            (Value::Number(_), Some(SchemaType::Type(Type::Integer)))
            | (Value::Bool(_), Some(SchemaType::Type(Type::Boolean))) => Ok(value.to_string().into()),
            (Value::Number(_), Some(SchemaType::Array(types))) if types.contains(&Type::Integer) => {
                Ok(value.to_string().into())
            }
            (_, Some(SchemaType::Type(Type::Integer))) => Err(Rejection::invalid("must be a number")),
            (_, Some(SchemaType::Type(Type::Boolean))) => Err(Rejection::invalid("must be true or false")),
            _ => Err(Rejection::invalid("must be a string")),
        }
    }
}

/// For a value that a use case checks itself.
pub fn as_sent(input: &str) -> Parsed<String> {
    Ok(input.to_owned())
}
