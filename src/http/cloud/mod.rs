//! The Language Weaver Cloud API, under `/v4`.

mod accounts;
mod errors;
mod groups;
mod search;
mod tokens;
mod users;
mod words;

use actix_web::http::Method;

use super::route::Kind::{Choice, Email, Flag, Number, Object, Text, Texts};
use super::route::{Api, Kind, Param, Route, optional, query, required};
use crate::model::Interface;

const YES_NO: Kind = Choice(&["yes", "no"]);
const ROLE: Kind = Choice(&["admin", "linguist", "translator", "observer"]);
const PAGE_NUMBER: Param = query("pageNumber", Number);
const PAGE_SIZE: Param = query("pageSize", Number);
const FILTER: Param = optional(
    "filter",
    Object(&[
        optional("lastLoginDateStart", Text),
        optional("lastLoginDateEnd", Text),
        optional("creationDateStart", Text),
        optional("creationDateEnd", Text),
        optional("lastModifyDateStart", Text),
        optional("lastModifyDateEnd", Text),
        optional("emptyLastLoginDate", Flag),
        optional("userRoles", Texts),
    ]),
);

const CLIENT_TOKEN: &[Param] = &[required("clientId", Text), required("clientSecret", Text)];
const USER_TOKEN: &[Param] = &[required("username", Text), required("password", Text)];
const CREATE_USER: &[Param] = &[
    required("firstName", Text),
    optional("middleName", Text),
    required("lastName", Text),
    required("email", Email),
    optional("userRole", ROLE),
    optional("active", YES_NO),
];
const UPDATE_USER: &[Param] = &[
    required("firstName", Text),
    required("middleName", Text),
    required("lastName", Text),
    required("email", Email),
    required("userRole", ROLE),
    required("active", YES_NO),
];
const SEARCH_USERS: &[Param] = &[
    PAGE_NUMBER,
    PAGE_SIZE,
    query("sortField", Choice(&["creationDate", "lastModifyDate", "lastLoginDate"])),
    query("sortDirection", Choice(&["ASC", "DESC"])),
    optional("searchTerm", Text),
    FILTER,
];
const EXPORT_USERS: &[Param] = &[optional("searchTerm", Text), FILTER];
const MEMBERSHIP: &[Param] = &[required("groupIds", Texts)];
const ACCOUNT: &[Param] = &[required("name", Text), optional("description", Text)];
const CREDENTIAL: &[Param] = &[required("name", Text), optional("active", YES_NO)];
const GROUP: &[Param] = &[required("name", Text)];
const SEARCH_GROUPS: &[Param] = &[PAGE_NUMBER, PAGE_SIZE, required("searchTerm", Text)];

pub fn api() -> Api {
    let under = |path: &str| format!("/v4/accounts/{{accountId}}{path}");
    let routes = vec![
        Route::new(Method::POST, "/v4/token", tokens::for_client)
            .takes(CLIENT_TOKEN)
            .public()
            .says("Get a token for API credentials"),
        Route::new(Method::POST, "/v4/token/user", tokens::for_user)
            .takes(USER_TOKEN)
            .public()
            .says("Get a token for a user"),
        Route::new(Method::GET, "/v4/accounts/users/self", users::own).says("Read the calling user"),
        Route::new(Method::GET, "/v4/accounts/api-credentials/self", accounts::own_credential)
            .says("Read the calling API credentials"),
        Route::new(Method::POST, &under("/users/search"), search::search).takes(SEARCH_USERS).says("Search users"),
        Route::new(Method::POST, &under("/users/export"), search::export)
            .takes(EXPORT_USERS)
            .says("Export users as XLSX"),
        Route::new(Method::GET, &under("/users/{userId}"), users::get).says("Read a user"),
        Route::new(Method::PUT, &under("/users/{userId}"), users::update)
            .takes(UPDATE_USER)
            .says("Replace a user's details"),
        Route::new(Method::DELETE, &under("/users/{userId}"), users::delete).says("Delete a user"),
        Route::new(Method::GET, &under("/users"), search::list).takes(&[PAGE_NUMBER, PAGE_SIZE]).says("List users"),
        Route::new(Method::POST, &under("/users"), users::create).takes(CREATE_USER).says("Create and invite a user"),
        Route::new(Method::POST, &under("/users/{userId}/groups"), groups::join)
            .takes(MEMBERSHIP)
            .says("Add a user to groups"),
        Route::new(Method::DELETE, &under("/users/{userId}/groups"), groups::leave)
            .takes(MEMBERSHIP)
            .says("Remove a user from groups"),
        Route::new(Method::GET, &under(""), accounts::get).says("Read an account"),
        Route::new(Method::PUT, &under(""), accounts::update)
            .takes(ACCOUNT)
            .says("Change an account's name and description"),
        Route::new(Method::POST, &under("/api-credentials"), accounts::create_credential)
            .takes(CREDENTIAL)
            .says("Create API credentials"),
        Route::new(Method::PUT, &under("/api-credentials"), accounts::create_credential)
            .takes(CREDENTIAL)
            .says("Create API credentials"),
        Route::new(Method::PUT, &under("/api-credentials/{clientId}"), accounts::update_credential)
            .takes(CREDENTIAL)
            .says("Change API credentials"),
        Route::new(Method::DELETE, &under("/api-credentials/{clientId}"), accounts::delete_credential)
            .says("Delete API credentials"),
        Route::new(Method::POST, &under("/api-credentials/{clientId}/secret"), accounts::regenerate)
            .says("Replace a client secret"),
        Route::new(Method::POST, &under("/groups"), groups::create).takes(GROUP).says("Create a group"),
        Route::new(Method::POST, &under("/groups/search"), groups::search).takes(SEARCH_GROUPS).says("Search groups"),
        Route::new(Method::PUT, &under("/groups/{groupId}"), groups::rename).takes(GROUP).says("Rename a group"),
        Route::new(Method::DELETE, &under("/groups/{groupId}"), groups::delete).says("Delete a group"),
    ];
    Api {
        interface: Interface::Cloud,
        prefixes: &["/v4"],
        routes,
        refuse: errors::refuse,
        published: Some(("Cloud", errors::shape)),
    }
}
