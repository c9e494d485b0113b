use crate::support::*;

pub struct Nginx {
    pub port: u16,
    _process: Process,
    _folder: tempfile::TempDir,
}

impl Nginx {
    /// `site` gives the inside of the `http` block, for a port.
    pub fn start(port: u16, site: impl FnOnce(u16) -> String) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let temporary: String = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {kind};"))
            .concat();
        let config = format!(
            "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary}\n{}\n}}",
            site(port)
        );
        std::fs::write(folder.path().join("nginx.conf"), config).unwrap();
        let mut command = tool("nginx");
        command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path());
        Self {
            port,
            _process: Process::spawn(&mut command, &folder.path().join("log")).listening_on(port),
            _folder: folder,
        }
    }

    pub fn from_example(port: u16, app: &App, authority: &Authority) -> Self {
        Self::from_file("deploy/nginx.conf", port, app, authority)
    }

    /// The file with only its ports and certificate changed, in front of a service that echoes its headers.
    pub fn from_file(file: &str, port: u16, app: &App, authority: &Authority) -> Self {
        let (example, protected_port) = (std::fs::read_to_string(project_file(file)).unwrap(), free_port());
        let example = example
            .replace("listen 443", &format!("listen 127.0.0.1:{port}"))
            .replace("127.0.0.1:8001", &app.address)
            .replace("127.0.0.1:9000", &format!("127.0.0.1:{protected_port}"))
            .replace("/etc/ssl/certs/apps.example.com.pem", authority.file("cert.pem").to_str().unwrap())
            .replace("/etc/ssl/private/apps.example.com.key", authority.file("key.pem").to_str().unwrap());
        let echo = "$http_remote_id|$http_remote_user|$http_remote_name|$http_remote_role|$http_remote_groups|$http_authorization|$http_cookie";
        Self::start(port, |_| {
            format!(
                "{example}\nserver {{ listen 127.0.0.1:{protected_port}; client_max_body_size 0; return 200 '{echo}'; }}"
            )
        })
    }
}
