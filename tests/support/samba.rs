//! An Active Directory domain, `corp.test`, on a loopback address of its own: Samba's ports are fixed.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU8, Ordering};

use base64::Engine;

use crate::support::*;

pub const USERS: &str = "CN=Users,DC=corp,DC=test";
pub const DOMAIN_PASSWORD: &str = "Domain-pass-1";

/// Provisioning is slow, so each test gets a copy.
static PROVISIONED: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("corp.test");
    if !folder.exists() {
        let draft = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep();
        std::fs::write(draft.join("smb.conf"), "").unwrap();
        let mut provision = tool("samba-tool");
        provision.args([
            "domain",
            "provision",
            "--realm=CORP.TEST",
            "--domain=CORP",
            "--host-name=dc",
            "--dns-backend=NONE",
        ]);
        provision.args(["--option=interfaces=lo", "--option=bind interfaces only=yes", "--adminpass", DOMAIN_PASSWORD]);
        run(provision.arg("--targetdir").arg(&draft).arg("-s").arg(draft.join("smb.conf")), b"").ok();
        let _ = std::fs::rename(draft, &folder);
    }
    folder
});

pub struct Samba {
    address: String,
    authority: Authority,
    _process: Process,
    _folder: tempfile::TempDir,
}

impl Samba {
    /// With the groups `Admins` and `Staff`, and the service's own user.
    pub fn start() -> Self {
        static STARTED: AtomicU8 = AtomicU8::new(1);
        let [.., high, low] = std::process::id().to_be_bytes();
        let address = format!("127.{}.{low}.{}", high | 1, STARTED.fetch_add(1, Ordering::Relaxed));
        let (folder, authority) = (tempfile::tempdir().unwrap(), Authority::for_names(&[&address]));
        run(tool("cp").arg("-a").arg(PROVISIONED.join("private")).arg(folder.path()), b"").ok();
        run(tool("chmod").arg("600").arg(authority.file("key.pem")), b"").ok();
        let places =
            ["lock directory", "state directory", "cache directory", "pid directory", "ncalrpc dir", "binddns dir"];
        let places =
            places.map(|key| format!("{key} = {}/{}\n", folder.path().display(), key.replace(' ', "-"))).concat();
        let [key, cert, ca] = ["key.pem", "cert.pem", "ca.pem"].map(|name| authority.file(name).display().to_string());
        let config = format!(
            "[global]\nnetbios name = DC\nrealm = CORP.TEST\nworkgroup = CORP\nserver role = dc\nserver services = ldap\n\
             interfaces = {address}/8\nbind interfaces only = yes\nprivate dir = {0}/private\nlog file = {0}/log.smb\n{places}\
             tls keyfile = {key}\ntls certfile = {cert}\ntls cafile = {ca}\n",
            folder.path().display()
        );
        std::fs::write(folder.path().join("smb.conf"), config).unwrap();
        let mut command = tool("samba");
        command.args(["-i", "-M", "single", "-s"]).arg(folder.path().join("smb.conf"));
        let process = Process::spawn(&mut command, &folder.path().join("log")).listening_at(&address, 636);
        let samba = Self { address, authority, _process: process, _folder: folder };
        for group in ["Admins", "Staff"] {
            samba.add_group(group);
        }
        samba.add("selvedge", "");
        samba
    }

    pub fn apply(&self, ldif: &str) {
        let mut command = tool("ldapmodify");
        command.args(["-a", "-x", "-H", &self.url(), "-D", "Administrator@corp.test", "-w", DOMAIN_PASSWORD]);
        run(command.env("LDAPTLS_CACERT", self.authority.file("ca.pem")), ldif.as_bytes()).ok();
    }

    pub fn url(&self) -> String {
        format!("ldaps://{}", self.address)
    }

    pub fn add_group(&self, name: &str) {
        self.apply(&format!("dn: CN={name},{USERS}\nobjectClass: group\nsAMAccountName: {name}"));
    }

    /// `name@example.com`, with no `userPrincipalName`, in `group` unless that is empty.
    pub fn add(&self, name: &str, group: &str) {
        let quoted: Vec<u8> = format!("\"{DOMAIN_PASSWORD}\"").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let password = base64::engine::general_purpose::STANDARD.encode(quoted);
        self.apply(&format!("dn: CN={name},{USERS}\nobjectClass: user\nsAMAccountName: {name}\nmail: {name}@example.com\nuserAccountControl: 512\nunicodePwd:: {password}"));
        if !group.is_empty() {
            self.join(group, name);
        }
    }

    pub fn join(&self, group: &str, member: &str) {
        self.change(group, &format!("modify\nadd: member\nmember: CN={member},{USERS}"));
    }

    /// `line` is an attribute and its value.
    pub fn set(&self, name: &str, line: &str) {
        self.change(name, &format!("modify\nreplace: {}\n{line}", line.split(':').next().unwrap()));
    }

    pub fn change(&self, name: &str, change: &str) {
        self.apply(&format!("dn: CN={name},{USERS}\nchangetype: {change}"));
    }

    pub fn setup(&self) -> Setup {
        Setup::new().set(&format!(
            "ldap.url = '{}'\nldap.ca_file = {:?}\nldap.flavor = 'active-directory'\nldap.base_dn = 'DC=corp,DC=test'\n\
             ldap.bind_dn = 'selvedge@corp.test'\nldap.bind_password = '{DOMAIN_PASSWORD}'\nldap.create_users = true\n\
             ldap.roles.admin = 'CN=Admins,{USERS}'\nldap.roles.linguist = 'CN=Staff,{USERS}'\nldap.timeout_seconds = 20",
            self.url(),
            self.authority.file("ca.pem")
        ))
    }
}
