use std::collections::BTreeSet;

use crate::support::*;

#[test]
fn the_document_lists_each_api_call_once_and_the_compatibility_page_has_it() {
    let document = App::start().anonymous().get("/openapi.json").ok();
    let page = std::fs::read_to_string(project_file("docs/compatibility.md")).unwrap();
    let (routes, mut ids) = (selvedge::testing::routes(), BTreeSet::new());
    for route in routes.iter().filter(|route| route.contains("/api/") || route.contains("/v4/")) {
        let (method, path) = route.split_once(' ').unwrap();
        let operation = &document["paths"][path][method.to_lowercase()];
        let is_legacy = path.starts_with("/web") || routes.contains(&format!("{method} /web{path}"));
        let is_other_spelling =
            (is_legacy && !route.starts_with("POST /web")) || route == "PUT /v4/accounts/{accountId}/api-credentials";
        assert_eq!(operation.is_null(), is_other_spelling, "{route}");
        if !is_other_spelling {
            assert!(ids.insert(text(&operation["operationId"])), "{route}");
            assert!(operation["summary"] != "" && operation["responses"].as_object().unwrap().len() == 2, "{route}");
            assert!(operation["requestBody"]["content"].as_object().is_none_or(|types| types.len() == 1), "{route}");
            let parameters = operation["parameters"].as_array().unwrap().iter();
            let in_path = parameters.filter(|parameter| parameter["in"] == "path");
            let filled =
                in_path.fold(path.to_owned(), |path, each| path.replace(&format!("{{{}}}", text(&each["name"])), ""));
            assert!(!filled.contains('{'), "{route} does not declare its whole path");
        }
        let prefixes = ["/v4/accounts/{accountId}/", "/web/api/", if is_legacy { "/api/" } else { "/api/v2/" }];
        let short = prefixes.iter().find_map(|prefix| path.strip_prefix(prefix)).unwrap_or(path);
        // The legacy API's rows name no method, as each answers both.
        let names_it = |row: &str| row.contains(&format!("`{short}`")) && (is_legacy || row.contains(method));
        assert!(page.lines().any(names_it), "{route}");
    }
    for reference in document.to_string().split("\"$ref\":\"#").skip(1) {
        assert!(document.pointer(reference.split('"').next().unwrap()).is_some());
    }
}

#[test]
#[ignore = "needs openapi-python-client"]
fn a_generated_client_manages_a_user_through_each_api() {
    let app = App::start();
    let mut generate = tool("openapi-python-client");
    generate.current_dir(app.path("")).args(["generate", "--fail-on-warning", "--meta", "none"]);
    generate.args(["--url", &format!("{}/openapi.json", app.url), "--output-path", "generated"]);
    run(&mut generate, b"").ok();

    let mut client = tool("python3");
    client.env("PYTHONPATH", app.path("")).arg(project_file("tests/peers/generated_client.py"));
    run(client.args([&app.url, ADMIN, ADMIN_PASSWORD]), b"").ok();
    let mut deletions = column(&json!(app.admin().audit("action=user.delete")), "interface");
    deletions.sort();
    assert_eq!(deletions, ["cloud", "edge", "legacy"]);
}
