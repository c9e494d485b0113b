use serde_json::{Value, json};

use super::render::Page;
use super::visit::{Answer, Visit};
use crate::directory::AccountChange;
use crate::http::plumbing::{Outcome, all, cookies, redirect};
use crate::model::{Account, FactorPolicy, Feature, Limit, Name, Note, Permission, Problem, Seat, text};

fn summary(account: &Account) -> Value {
    json!({
        "id": account.id,
        "name": account.name,
        "description": account.description,
        "active": account.active,
        "factor_policy": account.factor_policy,
        "category": account.plan.category,
    })
}

fn shown(limit: Limit) -> String {
    if limit == Limit::NONE { String::new() } else { limit.to_string() }
}

pub async fn list(visit: &Visit) -> Outcome<Page> {
    let found = visit.run(|directory, caller, _| directory.accounts(caller)).await?;
    let rows = found.iter().map(|(account, counts)| {
        json!({
            "account": summary(account),
            "users": counts.total(),
            "limit": shown(account.plan.feature(Feature::Users)),
        })
    });
    Ok(Page::new("accounts.html", json!({ "rows": rows.collect::<Vec<_>>() })))
}

pub async fn show(visit: &Visit) -> Outcome<Page> {
    visit.caller.require(Permission::ManageAccount)?;
    let id = visit.path_id()?;
    let (account, counts) = visit.run(move |directory, caller, _| directory.account_usage(caller, id)).await?;
    let row = |name: &str, most: Limit, label: &str, used: Option<i64>| json!({ "name": name, "label": label, "most": shown(most), "used": used });
    let feature = |feature: Feature, label, used| row(feature.name(), account.plan.feature(feature), label, used);
    let seat = |seat: Seat, label| row(seat.name(), account.plan.seat(seat), label, Some(counts.seated(seat)));
    let limits = [
        feature(Feature::Users, "Users", Some(counts.total())),
        feature(Feature::ApiKeys, "API credentials", None),
        seat(Seat::ProjectManager, "Translators"),
        seat(Seat::Linguist, "Linguists"),
        seat(Seat::Guest, "Observers and users with no role"),
    ];
    Ok(Page::new("account.html", json!({ "shown": summary(&account), "limits": limits })))
}

pub async fn create(visit: &Visit) -> Outcome<Answer> {
    let name = visit.params.required("name", Name::parse)?;
    let account =
        visit.run(move |directory, caller, _| directory.create_account(caller, name, AccountChange::default())).await?;
    Answer::go(format!("/accounts/{}", account.id), "The account is created. Open it to add its first admin.")
}

fn limits<T: Copy>(visit: &Visit, kinds: &[T], name: fn(T) -> &'static str) -> Result<Vec<(T, Limit)>, Problem> {
    let sent = kinds.iter().map(|kind| Ok(visit.edited(name(*kind), Limit::parse)?.map(|limit| (*kind, limit))));
    sent.filter_map(Result::transpose).collect()
}

pub async fn save(visit: &Visit) -> Outcome<Answer> {
    all! {
        id = visit.path_id(),
        name = visit.params.optional("name", Name::parse),
        description = visit.params.optional("description", Note::parse),
        active = visit.edited("active", text::boolean),
        category = visit.params.optional("category", Name::parse),
        features = limits(visit, Feature::ALL, Feature::name),
        seats = limits(visit, Seat::ALL, Seat::name),
        factor_policy = visit.edited("requireFactor", FactorPolicy::parse),
    }
    let change = AccountChange { name, description, active, category, features, seats, factor_policy };
    visit.run(move |directory, caller, _| directory.update_account(caller, id, change)).await?;
    Answer::go(format!("/accounts/{id}"), "The changes are saved.")
}

/// Makes the other pages show this account.
pub async fn open(visit: &Visit) -> Outcome<Answer> {
    visit.caller.require(Permission::ManageService)?;
    let (id, site) = (visit.path_id()?, &visit.call.site);
    visit.run(move |directory, caller, _| directory.account_usage(caller, id)).await?;
    let mut response = redirect(&format!("{}/users", site.base_path));
    site.cookies.set(&mut response, cookies::ACCOUNT, Some(&id.to_string()));
    Ok(Answer::Send(response))
}
