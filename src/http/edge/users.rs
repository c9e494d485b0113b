use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::named_user;
use crate::directory::{Credential, FirstPassword, NewUser, UserChange};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::params::Params;
use crate::http::reply::Json;
use crate::model::{
    AuthType, Dialect, Email, Name, NameChange, Names, Needle, Page, Parsed, Password, Permission, Problem, Rejection,
    Role, RoleChoice, SortKey, User, UserFilter, UserOrder, text,
};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EdgeUser {
    username: String,
    display_name: String,
    roles: Vec<&'static str>,
    authentication_type: &'static str,
    disabled: bool,
}

impl From<User> for EdgeUser {
    fn from(user: User) -> Self {
        Self {
            username: user.email.into_string(),
            display_name: user.names.display,
            roles: vec![user.role.name()],
            authentication_type: user.auth_type.name(),
            disabled: user.disabled,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserList {
    users: Vec<EdgeUser>,
    #[serde(flatten)]
    paging: EdgePaging,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EdgePaging {
    page: i64,
    per_page: i64,
    total_pages: i64,
    total_items: i64,
}

impl EdgePaging {
    pub fn new(page: Page, total: i64) -> Self {
        Self { page: page.number, per_page: page.size, total_pages: page.count_for(total), total_items: total }
    }
}

pub fn page(params: &Params) -> Outcome<Page> {
    all! {
        number = params.filled("page", Page::parse_number),
        size = params.filled("perPage", |size| Page::parse_size(size, 10_000)),
    }
    Ok(Page { number: number.unwrap_or(1), size: size.unwrap_or(25) })
}

#[derive(Serialize, ToSchema)]
pub struct Permissions(BTreeMap<String, bool>);

fn one_role(params: &Params) -> Result<Option<RoleChoice>, Problem> {
    let Some(mut roles) = params.filled_list("roles", Role::parse)? else { return Ok(None) };
    roles.dedup();
    match roles[..] {
        [] => Ok(Some(Role::Unassigned.into())),
        [role] => Ok(Some(role.into())),
        _ => Err(Rejection::invalid("must hold only one role").of("roles")),
    }
}

fn role_filter(item: &str) -> Parsed<Vec<Role>> {
    text::required_line(item, Name::MOST)?;
    Ok(Dialect::Edge.parse(item)?.matches().collect())
}

pub async fn list(mut call: Call) -> Outcome<Json<UserList>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        username = params.filled("username", Needle::parse),
        name_part = params.filled("displayName", Needle::parse),
        roles = params.filled_list("roles", role_filter),
        auth_types = params.filled_list("authenticationTypes", AuthType::parse),
        disabled = params.filled("disabled", text::boolean),
        page = page(&params),
    }
    let filter = UserFilter {
        address_parts: username.into_iter().collect(),
        name_part,
        roles: roles.unwrap_or_default().concat(),
        auth_types: auth_types.unwrap_or_default(),
        disabled,
        ..UserFilter::default()
    };
    let found = call
        .run(move |directory| {
            directory.users(&caller, caller.account_id(), &filter, UserOrder::by(SortKey::Email), page)
        })
        .await?;
    Ok(Json(UserList {
        users: found.items.into_iter().map(EdgeUser::from).collect(),
        paging: EdgePaging::new(page, found.total),
    }))
}

pub async fn create(mut call: Call) -> Outcome<Json<EdgeUser>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        email = params.required("username", Email::parse),
        name = params.required("displayName", Name::parse),
        role = one_role(&params),
        password = params.optional("password", Password::parse),
        auth_type = params.filled("authenticationType", AuthType::parse),
        disabled = params.filled("disabled", text::boolean),
    }
    let user = User {
        role: role.map_or(Role::Unassigned, |choice| choice.role),
        auth_type: auth_type.unwrap_or(AuthType::Local),
        disabled: disabled.unwrap_or(false),
        ..User::new(caller.account_id(), email, Names::from_display(name))
    };
    let new = NewUser::new(user, password.map_or(FirstPassword::Mailed, FirstPassword::Given));
    Ok(Json(call.run(move |directory| directory.create_user(&caller, new)).await?.into()))
}

pub async fn retrieve(mut call: Call) -> Outcome<Json<EdgeUser>> {
    let by_token = call.params().await.and_then(|params| {
        let fields = [("username", false), ("accessToken", true)];
        Ok(params.filled("field", |field| text::choose(field, fields.into_iter()))?)
    });
    let user = if let Ok(Some(true)) = by_token {
        let (caller, credential) = (call.caller().await?, Credential::from_text(&call.path("username")));
        call.run(move |directory| directory.owner_of(&caller, &credential)).await?
    } else {
        let who = by_token.map(|_| named_user(&call));
        call.look_up(call.credential(), move |directory, caller| Ok(directory.user(&caller, &who?)?)).await?
    };
    Ok(Json(user.into()))
}

pub async fn update(mut call: Call) -> Outcome<Json<EdgeUser>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    let params = call.params().await?;
    all! {
        name = params.optional("displayName", Name::parse),
        role = one_role(&params),
        disabled = params.optional("disabled", text::boolean),
        unchanged_email = params.optional("username", Email::parse),
    }
    let change = UserChange {
        names: name.map(NameChange::Display),
        role,
        disabled,
        unchanged_email: unchanged_email.map(|email| ("username", email)),
        ..UserChange::default()
    };
    Ok(Json(call.run(move |directory| directory.update_user(&caller, &who, change)).await?.into()))
}

pub async fn delete(call: Call) -> Outcome<Json<EdgeUser>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    Ok(Json(call.run(move |directory| directory.delete_user(&caller, &who)).await?.into()))
}

pub async fn delete_many(mut call: Call) -> Outcome<Json<usize>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        _known = params.refuse_undeclared(),
        address_parts = params.list("usernames", Needle::parse),
        name_part = params.optional("displayName", Needle::parse),
        roles = params.list("roles", role_filter),
        auth_types = params.list("authenticationTypes", AuthType::parse),
        disabled = params.optional("disabled", text::boolean),
        all = params.optional("all", text::boolean),
    }
    let filter = UserFilter {
        address_parts: address_parts.unwrap_or_default(),
        name_part,
        roles: roles.unwrap_or_default().concat(),
        auth_types: auth_types.unwrap_or_default(),
        disabled,
        ..UserFilter::default()
    };
    Ok(Json(
        call.run(move |directory| directory.delete_users(&caller, caller.account_id(), &filter, all == Some(true)))
            .await?,
    ))
}

pub async fn restore(call: Call) -> Outcome<Json<EdgeUser>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    Ok(Json(call.run(move |directory| directory.restore_user(&caller, caller.account_id(), &who)).await?.into()))
}

pub async fn permissions(call: Call) -> Outcome<Json<Permissions>> {
    let who = named_user(&call);
    let user = call.look_up(call.credential(), move |directory, caller| Ok(directory.user(&caller, &who)?)).await?;
    let granted = user.role.permissions();
    Ok(Json(Permissions(
        Permission::ALL.iter().map(|permission| (permission.name().to_owned(), granted.contains(permission))).collect(),
    )))
}
