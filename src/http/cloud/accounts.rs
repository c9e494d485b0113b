//! Accounts and their API credentials.

use serde::Serialize;
use utoipa::ToSchema;

use super::words::{History, account_id, parse_yes, yes_no};
use crate::directory::{AccountChange, AccountView, Caller, ClientSecret};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::reply::{Created, Json, NoContent};
use crate::model::{Account, Feature, Name, Note};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CloudAccount {
    account_id: i64,
    name: String,
    active: &'static str,
    description: String,
}

impl From<Account> for CloudAccount {
    fn from(account: Account) -> Self {
        Self {
            account_id: account.id,
            name: account.name,
            active: yes_no(account.active),
            description: account.description,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ApiCredential {
    name: String,
    client_id: String,
    client_secret: String,
    active: &'static str,
}

impl From<ClientSecret> for ApiCredential {
    fn from(ClientSecret { client, secret }: ClientSecret) -> Self {
        Self { name: client.name, client_id: client.id, client_secret: secret, active: yes_no(client.active) }
    }
}

/// The account, with the one credential that the call was about.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CredentialChanged {
    #[serde(flatten)]
    account: CloudAccount,
    api_credentials: Vec<ApiCredential>,
}

impl From<AccountView> for CredentialChanged {
    fn from(view: AccountView) -> Self {
        Self {
            account: view.account.into(),
            api_credentials: view.clients.into_iter().map(ApiCredential::from).collect(),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AccountInDetail {
    #[serde(flatten)]
    account: CloudAccount,
    api_credentials: Vec<ApiCredentialInDetail>,
    account_setting: AccountSetting,
}

#[derive(Serialize, ToSchema)]
struct ApiCredentialInDetail {
    #[serde(flatten)]
    history: History,
    #[serde(flatten)]
    credential: ApiCredential,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AccountSetting {
    account_category: String,
    account_category_features: Vec<CategoryFeature>,
}

#[derive(Serialize, ToSchema)]
struct CategoryFeature {
    name: &'static str,
    value: i64,
}

impl From<AccountView> for AccountInDetail {
    fn from(AccountView { account, clients }: AccountView) -> Self {
        let feature =
            |feature: &Feature| CategoryFeature { name: feature.name(), value: account.plan.feature(*feature).0 };
        let in_detail = |found: ClientSecret| ApiCredentialInDetail {
            history: History::new(found.client.created.clone(), found.client.modified.clone()),
            credential: found.into(),
        };
        Self {
            api_credentials: clients.into_iter().map(in_detail).collect(),
            account_setting: AccountSetting {
                account_category: account.plan.category.clone(),
                account_category_features: Feature::ALL.iter().map(feature).collect(),
            },
            account: account.into(),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct OwnCredential {
    account_id: i64,
    client_id: String,
}

pub async fn get(call: Call) -> Outcome<Json<AccountInDetail>> {
    let (caller, id) = (call.caller().await?, account_id(&call)?);
    Ok(Json(call.run(move |directory| directory.account_with_clients(&caller, id)).await?.into()))
}

pub async fn update(mut call: Call) -> Outcome<Json<AccountInDetail>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        id = account_id(&call),
        name = params.required("name", Name::parse),
        description = params.optional("description", Note::parse),
    }
    let change = AccountChange { name: Some(name), description, ..AccountChange::default() };
    let view = call.run(move |directory| {
        directory.update_account(&caller, id, change).and_then(|_| directory.account_with_clients(&caller, id))
    });
    Ok(Json(view.await?.into()))
}

pub async fn own_credential(call: Call) -> Outcome<Json<OwnCredential>> {
    let caller = call.caller().await?;
    Ok(Json(OwnCredential { account_id: caller.account_id(), client_id: caller.client_id()?.to_owned() }))
}

async fn described(call: &mut Call) -> Outcome<(Caller, i64, Name, bool)> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(call),
        name = params.required("name", Name::parse),
        active = params.optional("active", parse_yes),
    }
    Ok((caller, account_id, name, active != Some(false)))
}

pub async fn create_credential(mut call: Call) -> Outcome<Json<CredentialChanged>> {
    let (caller, account_id, name, active) = described(&mut call).await?;
    Ok(Json(call.run(move |directory| directory.create_client(&caller, account_id, name, active)).await?.into()))
}

pub async fn update_credential(mut call: Call) -> Outcome<Json<CredentialChanged>> {
    let ((caller, account_id, name, active), id) = (described(&mut call).await?, call.path("clientId"));
    Ok(Json(
        call.run(move |directory| directory.update_client(&caller, account_id, &id, name, Some(active))).await?.into(),
    ))
}

pub async fn regenerate(call: Call) -> Outcome<Created<Json<CredentialChanged>>> {
    let (caller, account_id, id) = (call.caller().await?, account_id(&call)?, call.path("clientId"));
    Ok(Created(Json(call.run(move |directory| directory.regenerate_client(&caller, account_id, &id)).await?.into())))
}

pub async fn delete_credential(call: Call) -> Outcome<NoContent> {
    let (caller, account_id, id) = (call.caller().await?, account_id(&call)?, call.path("clientId"));
    call.run(move |directory| directory.delete_client(&caller, account_id, &id)).await.map(|()| NoContent)
}
