//! Other systems' exports, and what becomes of the people who have left.

use super::*;

/// Each new user of a dry run, as `name <address>`, with `!` before one who is disabled.
#[track_caller]
fn people(setup: &Setup, flags: &[&str], file: impl AsRef<[u8]>) -> Vec<String> {
    let report = dry_run(setup, flags, file).json();
    let person = |row: &Value| {
        let is_disabled = column(&row["changes"], "field").contains(&"disabled".into());
        format!("{}{} <{}>", if is_disabled { "!" } else { "" }, text(&row["changes"][0]["to"]), text(&row["email"]))
    };
    report["changes"].as_array().unwrap().iter().map(person).collect()
}

/// `A@` and `B@` stand for two addresses.
fn dry_run(setup: &Setup, flags: &[&str], file: impl AsRef<[u8]>) -> Ran {
    let expand = |text: &str| text.replace("A@", "a@example.com").replace("B@", "b@example.com").into_bytes();
    let file = setup.write("staff", str::from_utf8(file.as_ref()).map_or_else(|_| file.as_ref().to_vec(), expand));
    run(&mut setup.command(&[&["user", "import", &file, "--dry-run", "--json"], flags].concat()), b"")
}

const ONE_HAS_LEFT: [&str; 2] = ["Test One <a@example.com>", "!Test Twö <b@example.com>"];

#[test]
fn an_export_needs_no_help() {
    let setup = initialised();
    let files = [
        // Active Directory
        "#TYPE ADUser\nName,DisplayName,SamAccountName,mail,UserPrincipalName,Enabled,LockedOut,PasswordExpired,State\n\
         krbtgt,,krbtgt,,,False,False,True,\nt1,Test One,t1,A@,t1@corp.test,True,True,True,NY\nTest Twö,,t2,,B@,False,False,False,ON",
        "DN,objectClass,displayName,userAccountControl,mail\nx,user,Test One,66048,A@\nx,group,All,,all@example.com\n\
         x,user,X'54657374205477c3b6',66050,B@",
        "mail,cn,Enabled,accountExpires\nA@,Test One,True,9223372036854775807\nB@,Test Twö,True,132000000000000000",
        "dn: cn=a\nobjectClass: top\ncn: Test One\nmail: A@\nmail: alias@example.com\n\ndn: cn=b\ncn:: VGVzdCBUd8O2\n\
         mail: B@\nnsAccountLock: TRUE\n\ndn: ou=x\nou: x\n\nsearch: 2\nresult: 0 Success\n",
        // Entra, Microsoft 365 and Google
        "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,\
         Block sign in (Yes/No) [accountEnabled] Required\nTest One,A@,No\nTest Twö,B@,Yes",
        "Naam [displayName],Gebruiker [userPrincipalName],Aanmelden blokkeren [accountEnabled]\nTest One,A@,Nee\nTest Twö,B@,Ja",
        "Block credential,DirSyncEnabled,Display name,Soft deletion time stamp,User principal name\nFalse,False,Test One,,A@\n\
         True,True,Test Twö,,B@\nFalse,True,Gone,2020-01-02 03:04:05Z,gone@example.com",
        r#"{"value": [{"userPrincipalName": "A@", "mail": null, "displayName": "Test One", "accountEnabled": true},
           {"mail": "B@", "displayName": "Test Twö", "accountEnabled": false}]}"#,
        "First Name [Required],Last Name [Required],Email Address [Required],Status [READ ONLY],Recovery Email,2sv Enrolled [READ ONLY],\
         New Status [UPLOAD ONLY]\nTest,One,A@,Active,x@example.org,False,\nTest,Twö,B@,Archived,,True,",
        r#"{"users": [{"primaryEmail": "A@", "name": {"fullName": "Test One"}, "suspended": false, "archived": false},
           {"primaryEmail": "B@", "name": {"fullName": "Test Twö"}, "suspended": true, "suspensionReason": "ADMIN"}]}"#,
        // Okta, Auth0, Cognito, SCIM and Slack
        r#"[{"status": "RECOVERY", "statusChanged": "2020-01-01T00:00:00Z", "profile": {"firstName": "Test", "lastName": "One", "email": "A@"}},
           {"status": "SUSPENDED", "profile": {"firstName": "Test", "lastName": "Twö", "email": "B@"}}]"#,
        "user_id,email,email_verified,name,blocked\n'x|1,'A@,false,'Test One,\n'x|2,'B@,true,'Test Twö,true",
        r#"{"Users": [{"Username": "1", "Enabled": true, "UserStatus": "CONFIRMED", "Attributes": [{"Name": "email", "Value": "A@"}, {"Name": "name", "Value": "Test One"}]},
           {"Username": "2", "Enabled": false, "UserStatus": "CONFIRMED", "Attributes": [{"Name": "email", "Value": "B@"}, {"Name": "name", "Value": "Test Twö"}]}]}"#,
        r#"{"Resources": [{"userName": "one", "emails": [{"value": "x@example.org"}, {"value": "A@", "primary": true}], "displayName": "Test One", "active": true},
           {"userName": "B@", "name": {"givenName": "Test", "familyName": "Twö"}, "active": false}]}"#,
        "username,email,status,billing-active,has-2fa,fullname,displayname,expiration-timestamp\none,A@,Member,0,0,Test One,o,\n\
         two,B@,Deactivated,0,1,Test Twö,t,\nbot,bot@example.com,Bot,0,0,Bot,,",
        // HR systems and databases
        "Employee #,Name,Work Email,Marital Status,Employment Status,Termination Date,Termination Reason,Remote\n\
         1,Test One,A@,Separated,Full-Time,,,yes\n2,Test Twö,B@,Single,Part-Time,01/02/2020,Moved,no",
        "email,first_name,middle_name,last_name,state\nA@,Test,NULL,One,active\nB@,Test,\\N,Twö,blocked",
        "Contact,Active\nTest One <A@>,1\n\"\"\"Test Twö\"\" <mailto:B@>\",0",
        "email,name,active,disabled\nA@,Test One,yes,no\nB@,Test TwÃ¶,yes,yes",
        "Name;Vorname;E-Mail;Abteilung;Austritt\nOne;Test;A@;IT;31.12.9999\nTwö;Test;B@;IT;31.03.2020",
        "Nom;Prénom;Adresse e-mail;Statut\nOne;Test;A@;Actif\nTwö;Test;B@;Sortie",
        "Nombre;Primer apellido;Segundo apellido;Correo;Situación\nTest;One;;A@;Alta\nTest;;Twö;B@;Baja",
        "Nome,Cognome,Email,Attivo\nTest,One,A@,sì\nTest,Twö,B@,no",
        "Voornaam;Naam;E-mailadres;In dienst\nTest;Test One;A@;ja\nTest;Test Twö;B@;nee",
        "姓,名,メールアドレス,在籍状況\nTest,One,A@,在籍\nTest,Twö,B@,退職",
    ];
    for file in files {
        assert_eq!(people(&setup, &[], file), ONE_HAS_LEFT, "{file}");
    }
    let japanese = encoding_rs::SHIFT_JIS.encode("氏名,メールアドレス,状態\n試験 一,a@example.com,無効\n").0;
    assert_eq!(people(&setup, &[], japanese), ["!試験 一 <a@example.com>"]);
}

#[test]
fn an_unclear_status_stops_the_import_until_it_is_mapped() {
    let setup = initialised();
    let cases: [(&str, [&str; 2], &str, &[&str]); 14] = [
        ("Left the firm?", ["no", "yes"], "--map", &["--map", "left the firm=disabled"]),
        ("Still with us", ["x", ""], "--map", &["--map", "Still with us=active", "--map-status", "=disabled"]),
        ("On payroll", ["1", "0"], "--map", &["--map", "column 3=active"]),
        ("Offboarded on", ["", "2020-01-31"], "--map", &["--map", "Offboarded on=end_date"]),
        (
            "Remark",
            ["", "Terminated (own wish)"],
            "--map",
            &["--map", "Remark=disabled", "--map-status", "Terminated (own wish)=disabled"],
        ),
        ("Zugehörig", ["ja", "nein"], "--map", &["--map", "Zugehörig=active"]),
        (
            "Estado",
            ["Vinculado", "Retirado"],
            "--map",
            &["--map", "Estado=status", "--map-status", "vinculado=enabled", "--map-status", "retirado=disabled"],
        ),
        (
            "HR code",
            ["Active", "Garden leave"],
            "--map",
            &["--map", "HR code=status", "--map-status", "Garden leave=disabled"],
        ),
        ("Status", ["Active", "On leave"], "--map-status", &["--map-status", "on leave=disabled"]),
        ("Status", ["A", "T"], "not \\\"T\\\"", &["--map-status", "A=enabled", "--map-status", "T=disabled"]),
        ("Status", ["3", "1"], "not \\\"1\\\"", &["--map-status", "3=enabled", "--map-status", "1=disabled"]),
        ("Employee status", ["0", "1"], "--map-status", &["--map", "Employee status=disabled"]),
        ("Active", ["yes", ""], "is empty", &["--map-status", "=disabled"]),
        ("End date", ["", "31.12.99"], "reads only one way", &["--map-status", "31.12.99=disabled"]),
    ];
    for (header, [stays, left], advice, flags) in cases {
        let file = format!("email,name,{header}\nA@,Test One,{stays}\nB@,Test Twö,{left}\n");
        let stopped = dry_run(&setup, &[], &file);
        assert!(!stopped.succeeded && stopped.stdout.contains(advice), "{file}{}", stopped.stdout);
        assert_eq!(people(&setup, flags, &file), ONE_HAS_LEFT, "{file}");
        assert_eq!(people(&setup, &["--ignore", header], &file)[1], ONE_HAS_LEFT[1][1..]);
    }

    let unknown = "Jina;Barua pepe;Hali\nTest One;A@;Yupo\nTest Twö;B@;Ameondoka\n";
    assert!(!dry_run(&setup, &["--map", "Jina=name"], unknown).succeeded);
    let flags = [
        "--map",
        "Jina=name",
        "--map",
        "Hali=status",
        "--map-status",
        "Yupo=enabled",
        "--map-status",
        "Ameondoka=disabled",
    ];
    assert_eq!(people(&setup, &flags, unknown), ONE_HAS_LEFT);
    let two_columns = "email,name,Employee status,Blocked\nA@,Test One,1,0\nB@,Test Twö,1,1\n";
    assert_eq!(people(&setup, &["--map-status", "1=enabled"], two_columns), ONE_HAS_LEFT);
    dry_run(&setup, &["--ignore", "Halli"], unknown).fails("no column \"Halli\"; it has Jina, Barua pepe, Hali");
    dry_run(&setup, &["--map", "Hali=mood"], unknown).fails("must be one of email");
}

#[test]
fn an_empty_status_changes_nothing_for_a_user_who_exists() {
    let setup = initialised();
    import(&setup, "", "email,active\na@example.com,no\n").ok();
    import(&setup, "--update", "email,active\na@example.com,\nb@example.com,yes\n").ok();
    assert_eq!(staff(&setup).iter().map(|user| user["disabled"] == true).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn the_report_says_how_the_file_was_read_and_only_the_enabled_are_invited() {
    let app = Setup::new().with_mail().start();
    let file = "SamAccountName,Name,DisplayName,mail,Enabled\nsvc,svc,,,True\na,a,T?st One,a@example.com,True\nb,Test Two,,b@example.com,False\n";
    let report = import(&app, "--invite", file).ok();
    for line in [
        "look damaged by the export's encoding: 1, such as \"T?st One\" in row 3. Export the list again as UTF-8",
        "Used columns: Name as display_name where DisplayName is empty, DisplayName as display_name, mail as email, Enabled as active.",
        "Ignored columns: SamAccountName.",
        "Left out, no e-mail address: 1 (row 2).",
        "People: 1 come in enabled, 1 come in disabled, 1 left out.",
    ] {
        assert_has(&report, line);
    }
    assert_eq!(column(&app.cli("mail queue --all --json").json(), "recipient"), ["a@example.com"]);
}

#[test]
fn a_workbook_gives_what_its_sheet_shows() {
    let setup = initialised();
    let fixture = |name: &str| std::fs::read(project_file(&format!("tests/fixtures/staff/{name}"))).unwrap();
    let html = "<table><tr><td colspan=3>Staff list<tr><td>Email<td>Name<td>Status<tr><td>A@<td>Example &Auml; &amp; B<td>Active\
        <tr><td>B@<td>Example Two<td rowspan=2>Inactive<tr><td>c@example.com<td>Example Three\
        <tr style='display: none'><td>hidden@example.com<tr><td>d@example.com<td>Example\n Five<td>Left</table>";
    for file in [fixture("layout.xlsx"), fixture("layout.xls"), fixture("layout.ods"), html.into()] {
        assert_eq!(
            people(&setup, &[], &file).join(", "),
            "Example Ä & B <a@example.com>, !Example Two <b@example.com>, !Example Three <c@example.com>, !Example Five <d@example.com>"
        );
        assert_has(&dry_run(&setup, &[], &file).ok(), "hidden in the sheet");
    }
    assert_eq!(people(&setup, &["--sheet", "Old"], fixture("layout.ods")), ["old <old@example.com>"]);
    import(&setup, "", fixture("uncalculated.xlsx")).fails("the cell D3 has a formula with no saved value");

    // This library stores 0 for every formula, which would read as "not disabled".
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row_matrix(0, 0, [["email", "disabled"], ["a@example.com", ""]])
        .unwrap()
        .write_formula(1, 1, "=1=1")
        .unwrap();
    import(&setup, "", book.save_to_buffer().unwrap()).fails("the cell B2 has a formula");
}

#[test]
fn the_console_lets_an_admin_change_how_columns_are_read_and_imports_only_what_it_showed() {
    use base64::Engine;
    let app = App::start();
    let (browser, csrf) = app.anonymous().console(ADMIN, ADMIN_PASSWORD);
    let file = "email,Gone?\na@example.com,no\nb@example.com,<b>since May\n";
    let upload = base64::engine::general_purpose::STANDARD.encode(file);
    let post = |fields: &[(&str, &str)]| {
        browser.multipart("POST", "/users/import", &[&[("csrf", csrf.as_str())], fields].concat())
    };
    let first = post(&[("file", file)]).is(200).text();
    assert!(first.contains("Unclear") && first.contains("no · &lt;b&gt;since May"));
    assert_has(
        &post(&[("unfinished", &upload), ("column-2", "disabled")]).is(200).text(),
        "Status “&lt;b&gt;since May”",
    );

    let chosen =
        [("upload", upload.as_str()), ("column-2", "disabled"), ("word-1", "<b>since May"), ("status-1", "disabled")];
    let preview = post(&chosen).is(200).text();
    assert_has(&preview, "1 come in enabled, and 1 disabled");
    assert!(staff(&app).is_empty());
    let shown = preview.split_once("name=\"shown\" value=\"").unwrap().1.split_once('"').unwrap().0;
    let shown = shown.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">");
    post(&[&chosen[..], &[("shown", &shown)]].concat()).is(303);
    assert_eq!(staff(&app).iter().map(|user| user["disabled"] == true).collect::<Vec<_>>(), [false, true]);
}
