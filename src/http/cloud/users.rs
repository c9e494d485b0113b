use serde::Serialize;
use utoipa::ToSchema;

use super::words::{account_id, date_time, member, parse_yes, yes_no};
use crate::directory::{FirstPassword, NewUser, UserChange};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::reply::{Json, NoContent};
use crate::model::{AuthType, Dialect, Email, Feature, Group, Name, NameChange, Names, Role, Time, User};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CloudUser {
    user_id: i64,
    first_name: String,
    middle_name: String,
    last_name: String,
    email: String,
    user_role: &'static str,
    active: &'static str,
}

impl From<User> for CloudUser {
    fn from(user: User) -> Self {
        Self {
            user_id: user.id,
            first_name: user.names.first,
            middle_name: user.names.middle,
            last_name: user.names.last,
            email: user.email.into_string(),
            user_role: Dialect::Cloud.show(user.role),
            active: yes_no(!user.disabled),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Member {
    #[serde(flatten)]
    user: CloudUser,
    account_id: i64,
}

impl From<User> for Member {
    fn from(user: User) -> Self {
        Self { account_id: user.account_id, user: user.into() }
    }
}

/// A date appears once it is known.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Activity {
    #[serde(skip_serializing_if = "Option::is_none")]
    last_login_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_translation_date: Option<String>,
    groups: Vec<GroupRef>,
}

#[derive(Serialize, ToSchema)]
struct GroupRef {
    id: String,
    name: String,
}

impl Activity {
    pub fn new(last_login: Option<Time>, last_translation: Option<Time>, groups: Vec<Group>) -> Self {
        Self {
            last_login_date: last_login.map(date_time),
            last_translation_date: last_translation.map(date_time),
            groups: groups.into_iter().map(|group| GroupRef { id: group.id, name: group.name }).collect(),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct MemberInDetail {
    #[serde(flatten)]
    member: Member,
    #[serde(flatten)]
    activity: Activity,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct OwnRecord {
    #[serde(flatten)]
    member: Member,
    account_category: String,
    eula_accepted: &'static str,
    allow_change_password: bool,
    delete_content_enabled: bool,
}

pub async fn own(call: Call) -> Outcome<Json<OwnRecord>> {
    let (user, plan) = call
        .look_up(call.credential(), |directory, caller| {
            Ok((caller.user()?.clone(), directory.own_account(&caller)?.plan))
        })
        .await?;
    Ok(Json(OwnRecord {
        allow_change_password: user.auth_type == AuthType::Local,
        member: user.into(),
        delete_content_enabled: plan.feature(Feature::DeleteContent).0 != 0,
        account_category: plan.category,
        eula_accepted: "yes",
    }))
}

pub async fn get(call: Call) -> Outcome<Json<MemberInDetail>> {
    let who = member(&call).map(|(.., who)| who);
    let found =
        call.look_up(call.credential(), move |directory, caller| Ok(directory.user_details(&caller, &who?)?)).await?;
    Ok(Json(MemberInDetail {
        member: found.user.into(),
        activity: Activity::new(found.last_login, found.last_translation, found.groups),
    }))
}

pub async fn create(mut call: Call) -> Outcome<Json<Member>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(&call),
        first = params.required("firstName", Name::parse),
        middle = params.optional("middleName", Name::parse_or_empty),
        last = params.required("lastName", Name::parse),
        email = params.required("email", Email::parse),
        role = params.optional("userRole", |role| Dialect::Cloud.parse(role)),
        active = params.optional("active", parse_yes),
    }
    let user = User {
        role: role.map_or(Role::Translator, |choice| choice.role),
        disabled: active != Some(true),
        ..User::new(account_id, email, Names::from_parts(first, middle.unwrap_or_default(), last)?)
    };
    Ok(Json(
        call.run(move |directory| directory.create_user(&caller, NewUser::new(user, FirstPassword::Invitation)))
            .await?
            .into(),
    ))
}

pub async fn update(mut call: Call) -> Outcome<Json<Member>> {
    let (caller, (.., who)) = (call.caller().await?, member(&call)?);
    let params = call.params().await?;
    all! {
        first = params.required("firstName", Name::parse),
        middle = params.required("middleName", Name::parse_or_empty),
        last = params.required("lastName", Name::parse_or_empty),
        email = params.required("email", Email::parse),
        role = params.required("userRole", |role| Dialect::Cloud.parse(role)),
        active = params.required("active", parse_yes),
    }
    let change = UserChange {
        names: Some(NameChange::Parts { first: Some(first), middle: Some(middle), last: Some(last) }),
        role: Some(role),
        disabled: Some(!active),
        unchanged_email: Some(("email", email)),
        ..UserChange::default()
    };
    Ok(Json(call.run(move |directory| directory.update_user(&caller, &who, change)).await?.into()))
}

pub async fn delete(call: Call) -> Outcome<NoContent> {
    let (caller, (.., who)) = (call.caller().await?, member(&call)?);
    call.run(move |directory| directory.delete_user(&caller, &who)).await.map(|_| NoContent)
}
