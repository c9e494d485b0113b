mod active_directory;
mod ldap;
