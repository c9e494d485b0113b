//! The Memsource legacy user API, under `/web/api`.

mod catalog;
mod errors;
mod listing;
mod replies;
mod session;
mod users;

use actix_web::http::Method;

use super::call::Call;
use super::failure::Outcome;
use super::params::{Params, as_sent};
use super::route::Kind::{Choice, Email, Flag, Number, Numbers, Text, Texts};
use super::route::{Api, Param, Route, optional, required};
use crate::directory::{Caller, Credential};
use crate::model::{CatalogKind, Interface};

const TOKEN: Param = optional("token", Text);
const USER: Param = required("user", Number);
const ROLES: &[&str] = &["ADMIN", "PROJECT_MANAGER", "LINGUIST", "GUEST"];

/// What `create` requires and `edit` may leave out, followed by what both may.
macro_rules! user_params {
    ($identity:ident, $($more:expr),*) => {
        &[
            TOKEN,
            $($more,)*
            $identity("userName", Text),
            $identity("email", Email),
            $identity("firstName", Text),
            $identity("lastName", Text),
            $identity("password", Text),
            $identity("role", Choice(ROLES)),
            optional("active", Flag),
            optional("timezone", Text),
            optional("note", Text),
            optional("terminologist", Flag),
            optional("sourceLang", Texts),
            optional("targetLang", Texts),
            optional("workflowStep", Numbers),
            optional("client", Numbers),
            optional("projectBusinessUnits", Numbers),
            optional("domain", Numbers),
            optional("subDomain", Numbers),
        ]
    };
}

const CREATE: &[Param] = user_params!(required,);
const EDIT: &[Param] = user_params!(optional, USER);
const BY_NAME: &[Param] = &[TOKEN, required("userName", Text)];
const LOGIN: &[Param] = &[required("userName", Text), required("password", Text)];
const LIST: &[Param] = &[
    TOKEN,
    optional("user", Numbers),
    optional("includeDeleted", Flag),
    optional("userName", Text),
    optional("email", Email),
];

pub fn api() -> Api {
    let actions = [
        Route::new(Method::GET, "v2/user/create", users::create).takes(CREATE).says("Create a user"),
        Route::new(Method::GET, "v2/user/edit", users::edit).takes(EDIT).says("Change what is sent"),
        Route::new(Method::GET, "v2/user/delete", users::delete).takes(&[TOKEN, USER]).says("Delete a user"),
        Route::new(Method::GET, "v2/user/undelete", users::undelete).takes(&[TOKEN, USER]).says("Undo a deletion"),
        Route::new(Method::GET, "v2/user/getLimits", users::limits)
            .takes(&[TOKEN])
            .says("Read the seats used and allowed"),
        Route::new(Method::GET, "v2/user/get", users::get).takes(&[TOKEN, USER]).says("Read a user"),
        Route::new(Method::GET, "v2/user/getByUserName", users::get_by_name)
            .takes(BY_NAME)
            .says("Read a user by login name"),
        Route::new(Method::GET, "v2/user/list", listing::list).takes(LIST).says("List all users who match"),
        Route::new(Method::GET, "v2/user/sendLoginInfo", users::send_login_info)
            .takes(&[TOKEN, USER])
            .says("Mail the login name and a link"),
        Route::new(Method::GET, "v3/auth/login", session::login).takes(LOGIN).public().says("Sign in"),
        Route::new(Method::GET, "v3/auth/whoAmI", session::who_am_i).takes(&[TOKEN]).says("Read the calling user"),
        Route::new(Method::GET, "v3/auth/logout", session::logout).takes(&[TOKEN]).says("Revoke this token"),
        Route::new(Method::GET, "v3/auth/loginOther", session::login_other)
            .takes(BY_NAME)
            .says("Sign in as another user"),
    ];
    let catalogs = [
        ("v2/workflowStep/list", CatalogKind::WorkflowStep, "List the workflow steps"),
        ("v2/client/list", CatalogKind::Client, "List the clients"),
        ("v2/businessUnit/list", CatalogKind::BusinessUnit, "List the business units"),
        ("v2/domain/list", CatalogKind::Domain, "List the domains"),
        ("v2/subDomain/list", CatalogKind::SubDomain, "List the sub-domains"),
    ]
    .map(|(path, kind, summary)| {
        Route::new(Method::GET, path, move |call| catalog::list(call, kind)).takes(&[TOKEN]).says(summary)
    });
    let mut routes = Vec::new();
    for prefix in ["/web/api", "/api"] {
        for action in actions.iter().chain(&catalogs) {
            let path = format!("{prefix}/{}", action.path);
            routes.extend([Method::GET, Method::POST].map(|method| Route {
                method: Some(method),
                path: path.clone(),
                ..action.clone()
            }));
        }
    }
    let prefixes = &["/web", "/api2", "/api/v2/user", "/api/v3"];
    Api {
        interface: Interface::Legacy,
        prefixes,
        routes,
        refuse: errors::refuse,
        published: Some(("Legacy", errors::shape)),
    }
}

/// The `token` parameter or the Authorization header, and never a cookie: a GET changes data here.
fn credential(call: &Call, params: &Params) -> Outcome<Option<Credential>> {
    Ok(params.filled("token", as_sent)?.map(|token| Credential::from_text(&token)).or_else(|| call.credential()))
}

async fn open(call: &mut Call) -> Outcome<(Caller, Params)> {
    let params = call.params().await?;
    Ok((call.authenticate(credential(call, &params)?).await?, params))
}
