//! Accounts and their API credentials.

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::words::{History, YES_NO, account_id, parse_yes, under, yes_no};
use crate::directory::{AccountChange, AccountView, ClientSecret};
use crate::http::plumbing::declare::{in_path, optional, params, required};
use crate::http::plumbing::{Call, Created, Json, NoContent, Outcome, Route, as_sent};
use crate::model::{Account, Feature, Name, Note};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, &under(""), get).listed("cloudGetAccount", "Read an account"),
        Route::new(Method::PUT, &under(""), update)
            .listed("cloudUpdateAccount", "Change an account's name and description"),
        Route::new(Method::GET, "/v4/accounts/api-credentials/self", own_credential)
            .listed("cloudGetOwnCredentials", "Read the calling API credentials"),
        Route::new(Method::POST, &under("/api-credentials"), create_credential)
            .listed("cloudCreateCredentials", "Create API credentials"),
        Route::new(Method::PUT, &under("/api-credentials"), create_credential),
        Route::new(Method::PUT, &under("/api-credentials/{clientId}"), update_credential)
            .listed("cloudUpdateCredentials", "Change API credentials"),
        Route::new(Method::DELETE, &under("/api-credentials/{clientId}"), delete_credential)
            .listed("cloudDeleteCredentials", "Delete API credentials"),
        Route::new(Method::POST, &under("/api-credentials/{clientId}/secret"), regenerate)
            .listed("cloudReplaceClientSecret", "Replace a client secret"),
    ]
}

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

params! {
    struct OneAccount {
        id: i64 = account_id(),
    }
}

async fn get(mut call: Call<OneAccount>) -> Outcome<Json<AccountInDetail>> {
    let (caller, OneAccount { id }) = (call.caller().await?, call.params().await?);
    Ok(Json(call.run(move |directory| directory.account_with_clients(&caller, id)).await?.into()))
}

params! {
    struct Update {
        id: i64 = account_id(),
        name: Name = required("name", Name::parse),
        description: Option<Note> = optional("description", Note::parse),
    }
}

async fn update(mut call: Call<Update>) -> Outcome<Json<AccountInDetail>> {
    let (caller, Update { id, name, description }) = (call.caller().await?, call.params().await?);
    let change = AccountChange { name: Some(name), description, ..AccountChange::default() };
    let view = call.run(move |directory| {
        directory.update_account(&caller, id, change).and_then(|_| directory.account_with_clients(&caller, id))
    });
    Ok(Json(view.await?.into()))
}

async fn own_credential(call: Call) -> Outcome<Json<OwnCredential>> {
    let caller = call.caller().await?;
    Ok(Json(OwnCredential { account_id: caller.account_id(), client_id: caller.client_id()?.to_owned() }))
}

params! {
    struct NewCredential {
        account_id: i64 = account_id(),
        name: Name = required("name", Name::parse),
        active: bool = optional("active", parse_yes).among(YES_NO).map(|active| active != Some(false)),
    }

    struct CredentialUpdate {
        new: NewCredential = NewCredential::declaration(),
        id: String = in_path("clientId", as_sent),
    }

    struct OneCredential {
        account_id: i64 = account_id(),
        id: String = in_path("clientId", as_sent),
    }
}

async fn create_credential(mut call: Call<NewCredential>) -> Outcome<Json<CredentialChanged>> {
    let (caller, NewCredential { account_id, name, active }) = (call.caller().await?, call.params().await?);
    Ok(Json(call.run(move |directory| directory.create_client(&caller, account_id, name, active)).await?.into()))
}

async fn update_credential(mut call: Call<CredentialUpdate>) -> Outcome<Json<CredentialChanged>> {
    let (caller, CredentialUpdate { new, id }) = (call.caller().await?, call.params().await?);
    let view =
        call.run(move |directory| directory.update_client(&caller, new.account_id, &id, new.name, Some(new.active)));
    Ok(Json(view.await?.into()))
}

async fn regenerate(mut call: Call<OneCredential>) -> Outcome<Created<Json<CredentialChanged>>> {
    let (caller, OneCredential { account_id, id }) = (call.caller().await?, call.params().await?);
    Ok(Created(Json(call.run(move |directory| directory.regenerate_client(&caller, account_id, &id)).await?.into())))
}

async fn delete_credential(mut call: Call<OneCredential>) -> Outcome<NoContent> {
    let (caller, OneCredential { account_id, id }) = (call.caller().await?, call.params().await?);
    call.run(move |directory| directory.delete_client(&caller, account_id, &id)).await.map(|()| NoContent)
}
