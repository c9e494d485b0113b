#![allow(dead_code, unused_imports)]
mod crypto;
mod directory;
mod files;
mod ldap;
mod mail;
mod model;
mod settings;
