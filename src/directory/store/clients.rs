//! The Cloud API's credentials.

use diesel::prelude::*;

use super::rows::{ClientRow, Row};
use super::schema::{accounts, clients};
use super::{Conn, Result, author_column, stamp_from};
use crate::model::{Client, text};

pub struct SealedClient {
    pub client: Client,
    pub secret_sealed: String,
}

fn sealed_client(row: ClientRow) -> Result<SealedClient> {
    let client = Client {
        id: row.id,
        account_id: row.account_id,
        name: row.name,
        active: row.active,
        created: stamp_from(row.created_at, row.created_by)?,
        modified: stamp_from(row.modified_at, row.modified_by)?,
    };
    Ok(SealedClient { client, secret_sealed: row.secret_sealed })
}

pub fn find(conn: &mut Conn, id: &str) -> Result<Option<SealedClient>> {
    clients::table.find(id).get_result(conn).optional()?.map(sealed_client).transpose()
}

/// Active, and in an active account.
pub fn in_good_standing(conn: &mut Conn, id: &str) -> Result<Option<SealedClient>> {
    let found = clients::table
        .inner_join(accounts::table)
        .filter(clients::id.eq(id).and(clients::active.eq(true)).and(accounts::active.eq(true)));
    found.select(clients::all_columns).get_result(conn).optional()?.map(sealed_client).transpose()
}

pub fn of_account(conn: &mut Conn, account_id: i64) -> Result<Vec<SealedClient>> {
    let rows = clients::table
        .filter(clients::account_id.eq(account_id))
        .order((clients::created_at, clients::name_key))
        .load(conn)?;
    rows.into_iter().map(sealed_client).collect()
}

pub fn insert(conn: &mut Conn, SealedClient { client, secret_sealed }: &SealedClient) -> Result<()> {
    ClientRow {
        id: client.id.clone(),
        account_id: client.account_id,
        name: client.name.clone(),
        name_key: text::fold(&client.name),
        active: client.active,
        secret_sealed: secret_sealed.clone(),
        created_at: client.created.at.0,
        created_by: author_column(&client.created)?,
        modified_at: client.modified.at.0,
        modified_by: author_column(&client.modified)?,
    }
    .insert(conn)
}

pub fn update(conn: &mut Conn, SealedClient { client, secret_sealed }: &SealedClient) -> Result<()> {
    // A name that stays keeps its key, which may be an earlier one.
    diesel::update(clients::table.find(&client.id).filter(clients::name.ne(&client.name)))
        .set((clients::name.eq(&client.name), clients::name_key.eq(text::fold(&client.name))))
        .execute(conn)?;
    let values = (
        clients::active.eq(client.active),
        clients::secret_sealed.eq(secret_sealed),
        clients::modified_at.eq(client.modified.at.0),
        clients::modified_by.eq(author_column(&client.modified)?),
    );
    diesel::update(clients::table.find(&client.id)).set(values).execute(conn)?;
    Ok(())
}

/// Locks the row, so that a change to the credential comes wholly before or after a sign-in.
pub fn lock(conn: &mut Conn, id: &str) -> Result<()> {
    diesel::update(clients::table.find(id)).set(clients::active.eq(clients::active)).execute(conn)?;
    Ok(())
}

pub fn delete(conn: &mut Conn, id: &str) -> Result<()> {
    diesel::delete(clients::table.find(id)).execute(conn)?;
    Ok(())
}
