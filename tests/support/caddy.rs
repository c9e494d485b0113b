use crate::support::*;

pub struct Caddy {
    pub port: u16,
    pub process: Process,
    authority: Authority,
    _folder: tempfile::TempDir,
}

impl Caddy {
    /// `deploy/Caddyfile` with only its addresses and certificate changed, in front of a site that echoes its
    /// request. `plain.example.test` asks `/auth/verify` in the way that Caddy's own manual suggests.
    pub fn from_example(port: u16, app: &App) -> Self {
        let (folder, authority, site_port) = (tempfile::tempdir().unwrap(), Authority::new(), free_port());
        let tls = format!("tls {} {}", authority.file("cert.pem").display(), authority.file("key.pem").display());
        let options = "admin off\nauto_https off\ndefault_bind 127.0.0.1\nservers {\nprotocols h1 h2\n}";
        let headers = ["Id", "User", "Name", "Role", "Groups"].map(|name| format!("{{header.Remote-{name}}}"));
        let echo =
            format!("{}{{header.Remote_user}}|{{header.Authorization}}|{{header.Cookie}}|{{uri}}", headers.join("|"));
        let example = std::fs::read_to_string(project_file("deploy/Caddyfile")).unwrap();
        let config = format!(
            "{example}\nplain.example.com {{\nforward_auth 127.0.0.1:8001 {{\nuri /auth/verify\n}}\nrespond passed\n}}\n\
             http://:9000 {{\nrespond \"{echo}\"\n}}\n"
        );
        let config = config
            .replacen("\n{\n", &format!("\n{{\n{options}\n"), 1)
            .replace(".example.com {", &format!(".example.test:{port} {{\n{tls}"))
            .replace("127.0.0.1:8001", &app.address)
            .replace(":9000", &format!(":{site_port}"));
        std::fs::write(folder.path().join("Caddyfile"), config).unwrap();
        let mut command = tool("caddy");
        command.arg("run").current_dir(folder.path()).env_clear().env("HOME", folder.path());
        let process =
            Process::spawn(&mut command, &folder.path().join("log")).listening_on(port).listening_on(site_port);
        Self { port, process, authority, _folder: folder }
    }

    /// A client of `name.example.test`.
    pub fn site(&self, name: &str) -> Client {
        let client = Client::new(&format!("https://localhost:{}", self.port)).trusting(&self.authority);
        client.header("host", &format!("{name}.example.test:{}", self.port))
    }

    /// Over both versions of HTTP, and with the target as given, which the tests' own client would clean up.
    pub fn status_of_raw(&self, name: &str, target: &str, headers: &[&str]) -> String {
        let host = format!("{name}.example.test:{}", self.port);
        let mut curl = tool("curl");
        curl.args(["-s", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}", "--request-target", target])
            .args(["--resolve", &format!("{host}:127.0.0.1"), &format!("https://{host}"), "--cacert"])
            .arg(self.authority.file("ca.pem"))
            .args(headers.iter().flat_map(|header| ["-H", header]));
        let statuses = ["--http1.1", "--http2"].map(|version| run(curl.arg(version), b"").ok());
        assert_eq!(statuses[0], statuses[1], "{target}");
        statuses[0].clone()
    }
}
