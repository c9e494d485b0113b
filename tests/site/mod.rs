//! The service among its neighbours: browsers, proxies and LDAP servers.

mod active_directory;
mod caddy;
mod console;
mod forward_auth;
mod gates;
mod ldap;
mod nginx;
mod samba;
mod slapd;
