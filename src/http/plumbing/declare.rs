//! Declares a call's parameters once, for both parsing and the OpenAPI document. serde's derive cannot
//! do the parsing: it stops at the first bad value, and callers are told of all.

use std::sync::Arc;

use utoipa::openapi::schema::{KnownFormat, Object, ObjectBuilder, SchemaFormat, SchemaType, Type};

use super::failure::Outcome;
use super::params::{Param, Params, Place};
use crate::model::{self, Parsed, Problem, text};

pub(super) type Read<T> = Arc<dyn Fn(&Params) -> Outcome<T> + Send + Sync>;

/// One or more parameters, and how they become a `T`.
pub struct Declaration<T> {
    params: Vec<Param>,
    read: Read<T>,
}

/// What a handler takes, as the `P` of its `Call<P>`. `params!` implements it.
pub trait Declared: Sized + 'static {
    fn declaration() -> Declaration<Self>;
}

impl Declared for () {
    fn declaration() -> Declaration<Self> {
        Declaration::new(Vec::new(), |_| Ok(()))
    }
}

/// Joins declarations into one, which reports the problems of all and then builds its value.
macro_rules! combine {
    ($($name:ident = $declaration:expr),+ => $value:expr) => {{
        let ($($name,)+) = ($($declaration.into_parts(),)+);
        let params = [$($name.0),+].concat();
        $(let $name = $name.1;)+
        $crate::http::plumbing::declare::Declaration::new(params, move |sent| {
            $crate::http::plumbing::all! { $($name = $name(sent)),+ }
            $value
        })
    }};
}

/// A struct whose every field says which parameters it comes from.
macro_rules! params {
    ($($(#[$meta:meta])* $visibility:vis struct $name:ident { $($field:ident: $type:ty = $declaration:expr),+ $(,)? })+) => {$(
        $(#[$meta])*
        $visibility struct $name {
            $($visibility $field: $type),+
        }

        impl $crate::http::plumbing::declare::Declared for $name {
            fn declaration() -> $crate::http::plumbing::declare::Declaration<Self> {
                $crate::http::plumbing::declare::combine!($($field = $declaration),+ => Ok(Self { $($field),+ }))
            }
        }
    )+};
}

pub(crate) use {combine, params};

impl<T: 'static> Declaration<T> {
    pub fn new(params: Vec<Param>, read: impl Fn(&Params) -> Outcome<T> + Send + Sync + 'static) -> Self {
        Self { params, read: Arc::new(read) }
    }

    pub fn params(&self) -> &[Param] {
        &self.params
    }

    pub fn into_parts(self) -> (Vec<Param>, Read<T>) {
        (self.params, self.read)
    }

    /// For a form that has no route of its own to declare it.
    pub fn read(&self, sent: &Params) -> Outcome<T> {
        (self.read)(sent)
    }

    pub fn map<U: 'static>(self, convert: impl Fn(T) -> U + Send + Sync + 'static) -> Declaration<U> {
        Declaration::new(self.params, move |sent| (self.read)(sent).map(&convert))
    }

    /// A further rule, whose refusal names the first parameter.
    pub fn then<U: 'static>(self, check: impl Fn(T) -> Parsed<U> + Send + Sync + 'static) -> Declaration<U> {
        let name = self.params.first().map_or("", |param| param.name);
        Declaration::new(
            self.params,
            move |sent| Ok(check((self.read)(sent)?).map_err(|rejection| rejection.of(name))?),
        )
    }

    /// Names the words that the parser takes.
    pub fn among(self, words: impl IntoIterator<Item = &'static str>) -> Self {
        let schema = ObjectBuilder::new().schema_type(Type::String).enum_values(Some(words)).build();
        self.described(|param| param.schema = schema.clone())
    }

    pub fn in_query(self) -> Self {
        self.described(|param| param.place = Place::Query)
    }

    /// For what the constructors cannot tell.
    pub fn described(mut self, change: impl Fn(&mut Param)) -> Self {
        self.params.iter_mut().for_each(change);
        self
    }

    /// As the members of a JSON object, which is empty when absent.
    pub fn nested_in(self, name: &'static str) -> Self {
        let param = Param { members: self.params, ..param(name, Object::with_type(Type::Object)) };
        Self::new(vec![param], move |sent| (self.read)(&sent.object(name)?))
    }
}

/// What a parameter is parsed into, which gives its schema.
pub trait Typed: 'static {
    fn schema() -> Object {
        Object::with_type(Type::String)
    }
}

macro_rules! sent_as_text {
    ($($type:ty),+) => { $(impl Typed for $type {})+ };
}

sent_as_text!(
    String,
    model::Action,
    model::ApiKey,
    model::AuthType,
    model::GroupName,
    model::Locale,
    model::Login,
    model::Name,
    model::Note,
    model::Password,
    model::Role,
    model::RoleChoice,
    model::SearchTerm,
    model::SortKey,
    model::Time,
    model::TimeZone,
    Vec<model::Role>,
    Vec<model::SearchTerm>
);

impl Typed for model::Email {
    fn schema() -> Object {
        ObjectBuilder::new()
            .schema_type(Type::String)
            .format(Some(SchemaFormat::KnownFormat(KnownFormat::Email)))
            .build()
    }
}

impl Typed for model::Code {
    fn schema() -> Object {
        ObjectBuilder::new().schema_type(SchemaType::from_iter([Type::String, Type::Integer])).build()
    }
}

impl Typed for bool {
    fn schema() -> Object {
        Object::with_type(Type::Boolean)
    }
}

impl Typed for i64 {
    fn schema() -> Object {
        ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(1)).build()
    }
}

fn param(name: &'static str, schema: Object) -> Param {
    Param { name, place: Place::Body, is_required: false, is_list: false, schema, members: Vec::new() }
}

fn one<T: Typed, V: 'static>(
    name: &'static str,
    read: impl Fn(&Params) -> Result<V, Problem> + Send + Sync + 'static,
) -> Declaration<V> {
    Declaration::new(vec![param(name, T::schema())], move |sent| Ok(read(sent)?))
}

type Parse<T> = fn(&str) -> Parsed<T>;

pub fn in_path<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<T> {
    one::<T, _>(name, move |sent| parse(sent.in_path(name)).map_err(|rejection| rejection.of(name)))
        .described(|param| (param.place, param.is_required) = (Place::Path, true))
}

pub fn required<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<T> {
    one::<T, _>(name, move |sent| sent.required(name, parse)).described(|param| param.is_required = true)
}

pub fn optional<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<Option<T>> {
    one::<T, _>(name, move |sent| sent.optional(name, parse))
}

/// As `optional`, where an empty value means none.
pub fn filled<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<Option<T>> {
    one::<T, _>(name, move |sent| sent.filled(name, parse))
}

/// As `filled`, for one of a few words.
pub fn choice<T: Copy + Send + Sync>(
    name: &'static str,
    words: &'static [(&'static str, T)],
) -> Declaration<Option<T>> {
    one::<String, _>(name, move |sent| sent.filled(name, |word| text::choose(word, words.iter().copied())))
        .among(words.iter().map(|(word, _)| *word))
}

pub fn list<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<Option<Vec<T>>> {
    one::<T, _>(name, move |sent| sent.list(name, parse)).described(|param| param.is_list = true)
}

/// As `list`, without the empty items.
pub fn filled_list<T: Typed>(name: &'static str, parse: Parse<T>) -> Declaration<Option<Vec<T>>> {
    one::<T, _>(name, move |sent| sent.filled_list(name, parse)).described(|param| param.is_list = true)
}

/// For a call where a misspelt or null filter would widen what it does.
pub fn no_others() -> Declaration<()> {
    Declaration::new(Vec::new(), |sent| Ok(sent.refuse_undeclared()?))
}
