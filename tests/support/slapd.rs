//! An OpenLDAP server that also has Active Directory's attribute names.

use base64::Engine;

use crate::support::*;

pub const LDAP_PASSWORD: &str = "Directory cafe\u{301} 1";

const CONFIG: &str = r#"
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
include /etc/ldap/schema/nis.schema
attributetype ( 1.2.840.113556.1.4.221 NAME 'sAMAccountName' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )
attributetype ( 1.2.840.113556.1.4.656 NAME 'userPrincipalName' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )
attributetype ( 1.2.840.113556.1.4.2 NAME 'objectGUID' EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40 )
attributetype ( 1.2.840.113556.1.4.8 NAME 'userAccountControl' EQUALITY integerMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.27 )
objectclass ( 1.2.840.113556.1.5.9 NAME 'user' AUXILIARY MAY ( sAMAccountName $ userPrincipalName $ objectGUID $ userAccountControl ) )
objectclass ( 1.2.840.113556.1.3.30 NAME 'computer' AUXILIARY )
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
moduleload retcode
allow bind_anon_dn
database mdb
dbnosync
suffix "o=site"
rootdn "cn=root,o=site"
rootpw root-secret
directory .
overlay ppolicy
ppolicy_default "cn=policy,o=site"
ppolicy_use_lockout
overlay retcode
retcode-parent "ou=failing,o=site"
retcode-item "cn=broken" 1
"#;

pub struct Slapd {
    pub process: Process,
    port: u16,
    tls_port: u16,
    pub authority: Authority,
    _folder: tempfile::TempDir,
}

impl Slapd {
    /// With the groups `admins` and `staff`. Like Active Directory, it takes a bind with no password as anonymous.
    pub fn start() -> Self {
        Self::with(Authority::new())
    }

    pub fn with(authority: Authority) -> Self {
        let (folder, port, tls_port) = (tempfile::tempdir().unwrap(), free_port(), free_port());
        let tls = format!(
            "TLSCertificateFile {}\nTLSCertificateKeyFile {}",
            authority.file("cert.pem").display(),
            authority.file("key.pem").display()
        );
        std::fs::write(folder.path().join("slapd.conf"), tls + CONFIG).unwrap();
        let mut command = tool("slapd");
        command.current_dir(folder.path()).args([
            "-d",
            "0",
            "-f",
            "slapd.conf",
            "-h",
            &format!("ldap://127.0.0.1:{port} ldaps://127.0.0.1:{tls_port}"),
        ]);
        let process = Process::spawn(&mut command, &folder.path().join("log")).listening_on(tls_port);
        let slapd = Self { process, port, tls_port, authority, _folder: folder };
        slapd.apply("dn: o=site\nobjectClass: organization");
        for group in ["admins", "staff"] {
            slapd.apply(&format!("dn: cn={group},o=site\nobjectClass: groupOfNames\nmember: cn=root,o=site"));
        }
        slapd
    }

    pub fn apply(&self, ldif: &str) {
        let url = format!("ldap://127.0.0.1:{}", self.port);
        run(
            tool("ldapmodify").args(["-a", "-x", "-H", &url, "-D", "cn=root,o=site", "-w", "root-secret"]),
            ldif.as_bytes(),
        )
        .ok();
    }

    /// `uid@example.com`, in `group` unless that is empty.
    pub fn add(&self, uid: &str, group: &str) {
        let password = base64::engine::general_purpose::STANDARD.encode(LDAP_PASSWORD);
        self.apply(&format!("dn: uid={uid},o=site\nobjectClass: inetOrgPerson\ncn: {uid}\ngivenName: {uid}\nsn: Ldap\nmail: {uid}@example.com\nuserPassword:: {password}"));
        if !group.is_empty() {
            self.change(&format!("cn={group}"), &format!("add: member\nmember: uid={uid},o=site"));
        }
    }

    pub fn change(&self, entry: &str, change: &str) {
        self.apply(&format!("dn: {entry},o=site\nchangetype: modify\n{change}"));
    }

    pub fn remove(&self, uid: &str) {
        self.apply(&format!("dn: uid={uid},o=site\nchangetype: delete"));
    }

    pub fn url(&self) -> String {
        format!("ldaps://localhost:{}", self.tls_port)
    }

    pub fn start_tls_url(&self) -> String {
        format!("ldap.url = 'ldap://localhost:{}'", self.port)
    }

    /// Over LDAPS, creating users at their first sign-in.
    pub fn setup(&self) -> Setup {
        Setup::new().set(&format!(
            "ldap.url = '{}'\nldap.ca_file = {:?}\nldap.base_dn = 'o=site'\nldap.bind_dn = 'cn=root,o=site'\nldap.bind_password = 'root-secret'\n\
             ldap.roles.admin = ['cn=admins,o=site']\nldap.roles.linguist = 'cn=staff,o=site'\nldap.create_users = true",
            self.url(),
            self.authority.file("ca.pem")
        ))
    }
}
