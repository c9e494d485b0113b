//! The route table's entries. The router, the parameter reader and the OpenAPI document all read them.

use std::sync::Arc;

use actix_web::http::Method;
use actix_web::{HttpRequest, HttpResponse};
use futures_util::future::LocalBoxFuture;

use super::call::Call;
use super::failure::{Failure, Outcome};
use super::reply::{Reply, Schemas, Shape};
use crate::model::Interface;

pub struct Api {
    pub interface: Interface,
    /// An unknown path that starts with one of these is refused in this API's envelope.
    pub prefixes: &'static [&'static str],
    pub routes: Vec<Route>,
    pub refuse: fn(&Failure, &HttpRequest, &super::Site) -> HttpResponse,
    /// The name and error envelope of an API that is in the OpenAPI document.
    pub published: Option<(&'static str, Describe)>,
}

type Describe = fn(&mut Schemas) -> Shape;
type Handler = Arc<dyn Fn(Call) -> LocalBoxFuture<'static, Outcome<HttpResponse>> + Send + Sync>;

#[derive(Clone)]
pub struct Route {
    /// `None` answers every method.
    pub method: Option<Method>,
    pub path: String,
    pub summary: &'static str,
    pub params: &'static [Param],
    pub is_public: bool,
    pub handler: Handler,
    pub shape: Describe,
}

impl Route {
    pub fn new<R: Reply, F: Future<Output = Outcome<R>> + 'static>(
        method: Method,
        path: &str,
        handler: impl Fn(Call) -> F + Copy + Send + Sync + 'static,
    ) -> Self {
        Self {
            method: Some(method),
            path: path.to_owned(),
            summary: "",
            params: &[],
            is_public: false,
            handler: Arc::new(move |call| Box::pin(async move { handler(call).await?.into_response() })),
            shape: R::shape,
        }
    }

    pub fn says(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    pub fn takes(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// Documents that the route needs no credentials. It is the use case that decides so.
    pub fn public(self) -> Self {
        Self { is_public: true, ..self }
    }

    pub fn method_name(&self) -> &str {
        self.method.as_ref().map_or("ANY", Method::as_str)
    }
}

/// What JSON may send for a parameter, beside text.
#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Email,
    Number,
    Flag,
    Choice(&'static [&'static str]),
    Texts,
    Numbers,
    Object(&'static [Param]),
}

#[derive(Clone, Copy)]
pub struct Param {
    pub name: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    /// Documented in the query even where the method has a body.
    pub in_query: bool,
}

pub const fn optional(name: &'static str, kind: Kind) -> Param {
    Param { name, kind, is_required: false, in_query: false }
}

pub const fn required(name: &'static str, kind: Kind) -> Param {
    Param { is_required: true, ..optional(name, kind) }
}

pub const fn query(name: &'static str, kind: Kind) -> Param {
    Param { in_query: true, ..optional(name, kind) }
}
