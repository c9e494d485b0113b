use super::*;

const GROUPS: &str = "/v4/accounts/1/groups";

#[test]
fn a_group_is_created_renamed_found_and_deleted() {
    let app = App::start();
    let admin = app.admin();
    let id = admin.create_group(1, "project");
    admin.create_group(1, "Projet É");
    let rename = |name: &str| admin.json("PUT", &format!("{GROUPS}/{id}"), json!({ "name": name }));
    let renamed = json!({ "id": id, "name": "Project", "active": "yes" });
    assert_eq!(rename("Project").ok(), renamed);
    assert_eq!(rename("projet é").codes(400), [1100]);
    assert_eq!(rename(&"x".repeat(225)).codes(400), [19]);
    assert_eq!(admin.json("POST", GROUPS, json!({ "name": "PROJECT" })).codes(400), [1100]);

    let search = |term: &str| admin.json("POST", &format!("{GROUPS}/search?pageSize=1"), json!({ "searchTerm": term }));
    assert_eq!(
        search("PROJE").ok(),
        json!({ "accountId": 1, "groups": [renamed], "totalCount": 2, "pageNumber": 1, "pageSize": 1 })
    );
    assert_eq!(search("_").ok()["totalCount"], 0);
    assert_eq!(search("").codes(400), [18]);
    admin.call("DELETE", &format!("{GROUPS}/{id}")).is(204);
    assert_eq!(rename("Gone").codes(400), [1002]);
}

#[test]
fn membership_changes_are_all_or_nothing() {
    let app = App::start();
    let (admin, ann) = (app.admin(), app.person("ann", ""));
    let [first, second] = ["A", "B"].map(|name| admin.create_group(1, name));
    let change = |method: &str, ids: Value| {
        admin.json(method, &format!("{USERS}/{}/groups", ann.id), json!({ "groupIds": ids }))
    };
    let groups = || column(&admin.get(&format!("{USERS}/{}", ann.id)).ok()["groups"], "name");

    assert_eq!(change("POST", json!([first, uuid::Uuid::nil().to_string()])).codes(400), [1002]);
    assert_eq!(change("POST", json!(vec![&first; 11])).codes(400), [19]);
    assert_eq!(change("POST", json!([])).codes(400), [18]);
    assert!(groups().is_empty());
    assert_eq!(change("POST", json!(second)).ok(), json!({ "accountId": 1, "userId": ann.id, "groupIds": [second] }));
    assert_eq!(change("POST", json!([first, second])).ok()["groupIds"], json!([first, second]));
    assert_eq!(change("DELETE", json!([first, "junk"])).codes(400), [1002]);
    change("DELETE", json!(second)).is(204);
    assert_eq!(groups(), ["A"]);
    admin.call("DELETE", &format!("{GROUPS}/{first}")).is(204);
    assert!(groups().is_empty());
}
