//! The service among its neighbours: browsers, proxies and LDAP servers.

mod console;
mod forward_auth;
mod ldap;
mod nginx;
mod slapd;
