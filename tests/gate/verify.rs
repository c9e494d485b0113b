use crate::support::nginx::Nginx;
use crate::support::*;

#[test]
fn a_pass_names_the_user_in_safely_encoded_headers() {
    let app = App::start();
    let (admin, ann) = (app.admin(), app.person("ann", ""));
    admin.update(&ann.email, &[("displayName", "Änn 100% \"A\"")]).ok();
    for name in ["Sales, EMEA", "Legal"] {
        admin.join(1, ann.id, &admin.create_group(1, name)).ok();
    }
    let callers = [ann.clone(), app.anonymous().key(&ann.own_key()), app.anonymous().console(&ann.email, PASSWORD).0];
    for (caller, method) in callers.iter().zip(["GET", "POST", "HEAD"]) {
        let reply = caller.call(method, "/auth/verify").is(200);
        let headers = ["id", "user", "name", "role", "groups"].map(|name| reply.header(&format!("remote-{name}")));
        assert_eq!(headers, ["2", "ann@example.com", "%C3%84nn 100%25 %22A%22", "translator", "Legal,Sales%2C EMEA"]);
    }
}

#[test]
fn every_requirement_must_be_met_and_an_unknown_one_never_is() {
    let app = App::start();
    let (admin, ann, (other, stranger)) = (app.admin(), app.person("ann", "linguist"), app.other_account("stranger"));
    let group = admin.create_group(1, "Légal");
    admin.join(1, ann.id, &group).ok();
    let status = |caller: &Client, query: &str| caller.get(&format!("/auth/verify?{query}")).status;
    for met in
        ["permission=MANAGE_FEEDBACK", "role=admin,Linguist", "group=L%C3%89GAL&account=1", &format!("group={group}")]
    {
        assert_eq!(status(&ann, met), 200, "{met}");
    }
    let unmet = [
        "permission=VIEW_USERS",
        "role=admin",
        "group=Sales",
        "role=linguist&role=admin",
        "account=2",
        "permission=FLY",
        "role=",
        "group=",
        "groups=x",
        "account=x",
        "group=%FF",
    ];
    for query in unmet {
        assert_eq!(status(&ann, query), 403, "{query}");
    }
    assert_eq!(
        [status(&admin, "role=admin"), status(&stranger, "role=admin"), status(&stranger, &format!("account={other}"))],
        [200, 403, 200]
    );
    assert_eq!(status(&app.anonymous(), "permission=FLY"), 401);
}

#[test]
fn a_translation_is_recorded_at_most_once_a_minute() {
    let app = Setup::new().start_with_clock();
    let [ann, marker] = ["ann", "marker"].map(|name| app.person(name, ""));
    let date = |person: &Person| {
        app.admin().get(&format!("/v4/accounts/1/users/{}", person.id)).ok()["lastTranslationDate"]
            .as_str()
            .map(str::to_owned)
    };
    let translate = |person: &Person| person.get("/auth/verify?permission=TRANSLATE").is(200);
    marker.get("/auth/verify").is(200);
    translate(&ann);
    let first = eventually("the date", || date(&ann));
    assert_eq!(date(&marker), None);

    app.clock.advance(MINUTE / 6);
    translate(&ann);
    translate(&marker);
    eventually("a later date to be stored", || date(&marker));
    assert_eq!(date(&ann).unwrap(), first);
    app.clock.advance(MINUTE);
    translate(&ann);
    until("a new date", || date(&ann).unwrap() > first);
}

#[test]
#[ignore = "needs nginx"]
fn the_nginx_example_protects_another_service_and_so_does_the_first_releases() {
    for file in ["deploy/nginx.conf", "tests/fixtures/0.1.0/nginx.conf"] {
        assert_protects(file);
    }
}

#[test]
#[ignore = "needs nginx"]
fn the_nginx_example_passes_large_uploads_and_says_when_to_try_again() {
    let (app, _nginx, visitor, url) = behind_nginx("deploy/nginx.conf");
    let ann = app.person("ann", "");
    visitor.bearer(&ann.token).send("POST", "/upload", "application/octet-stream", vec![0; 3 << 20]).is(200);
    let (browser, _) = visitor.at(&format!("{url}/auth")).console(&ann.email, PASSWORD);
    assert!(browser.at(&url).bearer("its-own").get("/").is(200).text().ends_with("|Bearer its-own|"));

    let long = format!("/{}", "a".repeat(6_000));
    let fields = [("username", ann.email.as_str()), ("password", PASSWORD), ("next", &long)];
    assert_eq!(visitor.at(&format!("{url}/auth")).console_sign_in(&fields).is(303).header("location"), long);

    let guess = |number: usize| visitor.key(&format!("u_ann@example.com_guess{number}")).get("/report");
    assert!((0..10).all(|number| guess(number).status == 401));
    assert!(guess(10).is(429).header("retry-after").parse::<u64>().unwrap() > 0);
    drop(app);
    visitor.bearer(&ann.token).get("/report").is(503);
}

fn behind_nginx(file: &str) -> (App, Nginx, Client, String) {
    let (port, authority) = (free_port(), Authority::new());
    let url = format!("https://localhost:{port}");
    let app = Setup::new().set(&format!("public_url = '{url}/auth'\nconsole.cookie_path = '/'")).start();
    let nginx = Nginx::from_file(file, port, &app, &authority);
    (app, nginx, Client::new(&url).trusting(&authority), url)
}

fn assert_protects(file: &str) {
    let (app, _nginx, visitor, url) = behind_nginx(file);
    let (ann, observer) = (app.person("ann", "linguist"), app.person("olly", "observer"));
    let forger = visitor.header("remote-user", ADMIN).header("remote-groups", "Admins").header("remote_role", "admin");

    forger.get("/report").is(401);
    assert!(
        visitor
            .header("accept", "text/html")
            .get("/report")
            .is(303)
            .header("location")
            .ends_with("/auth/sign-in?next=/report")
    );
    visitor.bearer(&observer.token).get("/report").is(403);
    let passed = "2|ann@example.com|ann Tester|linguist|||";
    assert_eq!(forger.key(&ann.own_key()).form("POST", "/report", &[("a", "b")]).is(200).text(), passed);

    let console = visitor.at(&format!("{url}/auth"));
    let cookie = console
        .console_sign_in(&[("username", &ann.email), ("password", PASSWORD)])
        .cookie("selvedge_session")
        .unwrap();
    assert!(cookie.ends_with("Path=/"));
    let cookies = format!("a=1; {}; b=2", cookie.split(';').next().unwrap());
    assert_eq!(forger.header("cookie", &cookies).get("/report").is(200).text(), format!("{passed}a=1; b=2"));

    let statuses: Vec<u16> = (0..20).map(|_| console.sign_in(&ann.email, "wrong").status).collect();
    assert_eq!(statuses.last(), Some(&429));
    console.sign_in(&observer.email, PASSWORD).is(200);
}

#[test]
fn a_translation_date_that_could_not_be_stored_is_stored_later() {
    let app = App::start();
    let ann = app.person("ann", "");
    let rename =
        |from: &str, to: &str| app.database.execute(&format!("ALTER TABLE users RENAME COLUMN {from} TO {to}"));
    rename("last_translation_at", "elsewhere");
    ann.get("/auth/verify?permission=TRANSLATE").is(200);
    app.logged("could not store the translation dates");
    rename("elsewhere", "last_translation_at");
    until("the date", || {
        app.admin().get(&format!("/v4/accounts/1/users/{}", ann.id)).ok()["lastTranslationDate"].is_string()
    });
}
