use super::route::Api;
pub fn api() -> Api {
    Api {
        interface: crate::model::Interface::Console,
        prefixes: &[""],
        routes: vec![],
        refuse: super::probes::refuse,
        published: None,
    }
}
pub fn add_security_headers(_: &mut actix_web::http::header::HeaderMap) {}
pub fn credential(_: &actix_web::HttpRequest) -> Option<crate::directory::Credential> {
    None
}
