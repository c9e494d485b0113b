//! People who come from another directory.

pub mod ldap_leavers;
pub mod ldap_sign_in;
pub mod ldap_users;
