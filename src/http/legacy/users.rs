use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::replies::LegacyUserInDetail;
use super::{credential, open};
use crate::directory::{Caller, CatalogChoices, FirstPassword, NewUser, UserChange, UserRef};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::params::Params;
use crate::http::reply::{Json, Null};
use crate::model::{
    CatalogKind, Dialect, Email, Locale, Login, Name, NameChange, Names, Note, Password, Problem, ProfileChange, Seat,
    TimeZone, User, text,
};

#[derive(Serialize, ToSchema)]
pub struct NewId {
    id: i64,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Limits {
    user_counts: BTreeMap<String, SeatUsage>,
}

#[derive(Serialize, ToSchema)]
struct SeatUsage {
    max: i64,
    used: i64,
}

/// A list that is sent with one empty value is cleared.
fn profile(params: &Params) -> Outcome<ProfileChange> {
    all! {
        timezone = params.optional("timezone", TimeZone::parse),
        note = params.optional("note", Note::parse),
        terminologist = params.optional("terminologist", text::boolean),
        source_langs = params.filled_list("sourceLang", Locale::parse),
        target_langs = params.filled_list("targetLang", Locale::parse),
    }
    Ok(ProfileChange { timezone, note, terminologist, source_langs, target_langs })
}

fn catalog(params: &Params) -> Result<CatalogChoices, Problem> {
    let mut choices = CatalogChoices::new();
    for kind in CatalogKind::ALL {
        choices.extend(
            params.filled_list(kind.parameter(), text::positive)?.map(|ids| (*kind, ids.into_iter().collect())),
        );
    }
    Ok(choices)
}

fn user_by_id(params: &Params) -> Result<UserRef, Problem> {
    params.required("user", text::positive).map(UserRef::Id)
}

pub fn user_by_name(params: &Params) -> Result<UserRef, Problem> {
    params.required("userName", Login::as_typed).map(UserRef::from)
}

async fn open_on_user(call: &mut Call) -> Outcome<(Caller, UserRef, Params)> {
    let (caller, params) = open(call).await?;
    Ok((caller, user_by_id(&params)?, params))
}

pub async fn create(mut call: Call) -> Outcome<Json<NewId>> {
    let (caller, params) = open(&mut call).await?;
    all! {
        login = params.required("userName", Login::parse),
        email = params.required("email", Email::parse),
        first = params.required("firstName", Name::parse),
        last = params.required("lastName", Name::parse),
        password = params.required("password", Password::parse),
        role = params.required("role", |role| Dialect::Legacy.parse(role)),
        active = params.optional("active", text::boolean),
        profile = profile(&params),
        catalog = catalog(&params),
    }
    let names = Names::from_parts(first, Name::default(), last)?;
    let user = User {
        login: Some(login),
        role: role.role,
        disabled: active == Some(false),
        ..User::new(caller.account_id(), email, names)
    };
    let new = NewUser { user, password: FirstPassword::Given(password), profile, catalog };
    Ok(Json(NewId { id: call.run(move |directory| directory.create_user(&caller, new)).await?.id }))
}

pub async fn edit(mut call: Call) -> Outcome<Null> {
    let (caller, who, params) = open_on_user(&mut call).await?;
    all! {
        login = params.optional("userName", Login::parse),
        email = params.optional("email", Email::parse),
        first = params.optional("firstName", Name::parse),
        last = params.optional("lastName", Name::parse_or_empty),
        password = params.optional("password", Password::parse),
        role = params.optional("role", |role| Dialect::Legacy.parse(role)),
        active = params.optional("active", text::boolean),
        profile = profile(&params),
        catalog = catalog(&params),
    }
    let names = Some(NameChange::Parts { first, middle: None, last });
    let change = UserChange {
        names,
        role,
        disabled: active.map(|active| !active),
        email,
        unchanged_email: None,
        login,
        password,
        profile,
        catalog,
    };
    call.run(move |directory| directory.update_user(&caller, &who, change)).await.map(|_| Null)
}

pub async fn delete(mut call: Call) -> Outcome<Null> {
    let (caller, who, _) = open_on_user(&mut call).await?;
    call.run(move |directory| directory.delete_user(&caller, &who)).await.map(|_| Null)
}

pub async fn undelete(mut call: Call) -> Outcome<Null> {
    let (caller, who, _) = open_on_user(&mut call).await?;
    call.run(move |directory| directory.restore_user(&caller, caller.account_id(), &who)).await.map(|_| Null)
}

pub async fn send_login_info(mut call: Call) -> Outcome<Null> {
    let (caller, who, _) = open_on_user(&mut call).await?;
    call.run(move |directory| directory.send_login_info(&caller, &who)).await.map(|()| Null)
}

pub async fn get(call: Call) -> Outcome<Json<LegacyUserInDetail>> {
    read_user(call, user_by_id).await
}

pub async fn get_by_name(call: Call) -> Outcome<Json<LegacyUserInDetail>> {
    read_user(call, user_by_name).await
}

async fn read_user(
    mut call: Call,
    named: fn(&Params) -> Result<UserRef, Problem>,
) -> Outcome<Json<LegacyUserInDetail>> {
    let params = call.params().await?;
    let (credential, who) = (credential(&call, &params)?, named(&params));
    Ok(Json(
        call.look_up(credential, move |directory, caller| Ok(directory.user_details(&caller, &who?)?)).await?.into(),
    ))
}

pub async fn limits(mut call: Call) -> Outcome<Json<Limits>> {
    let (caller, _) = open(&mut call).await?;
    let (account, census) = call.run(move |directory| directory.account_usage(&caller, caller.account_id())).await?;
    let usage = |seat: &Seat| {
        (seat.name().to_owned(), SeatUsage { max: account.plan.seat(*seat).0, used: census.seated(*seat) })
    };
    Ok(Json(Limits { user_counts: Seat::ALL.iter().map(usage).collect() }))
}
