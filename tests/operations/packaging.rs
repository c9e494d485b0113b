use std::collections::BTreeSet;
use std::os::unix::process::CommandExt;

use crate::support::*;

const UNITS: [&str; 2] = ["deploy/selvedge.service", "deploy/selvedge-backup.service"];

#[test]
#[ignore = "needs systemd-analyze"]
fn each_unit_has_an_exposure_of_at_most_one_and_a_half() {
    for unit in UNITS {
        run(
            tool("systemd-analyze").args(["security", "--offline=true", "--threshold=15"]).arg(project_file(unit)),
            b"",
        )
        .ok();
    }
}

fn system_calls_of(name: &str) -> BTreeSet<String> {
    if !name.starts_with('@') {
        return [name.to_owned()].into();
    }
    let listing = run(tool("systemd-analyze").args(["syscall-filter", name]), b"").ok();
    listing.lines().skip(1).map(str::trim).filter(|line| !line.starts_with('#')).flat_map(system_calls_of).collect()
}

#[test]
#[ignore = "needs root, strace and systemd-analyze"]
fn the_sandbox_allows_what_the_binary_does() {
    let setup = Setup::new().with_mail().set("smtp.host = 'localhost'");
    std::os::unix::fs::chown(setup.path(""), Some(65_534), Some(65_534)).unwrap();
    std::fs::copy(env!("CARGO_BIN_EXE_selvedge"), setup.path("selvedge")).unwrap();
    let traced = |setup: &Setup, arguments: &[&str]| {
        let mut strace = tool("strace");
        strace
            .current_dir(setup.path(""))
            .uid(65_534)
            .gid(65_534)
            .envs(setup.command(&[]).get_envs().map(|(name, value)| (name, value.unwrap())));
        strace.args(["-f", "-qq", "-A", "-o", "trace", "./selvedge"]).args(arguments);
        strace
    };
    let command = traced(&setup, &[]);
    let app = setup.start_as(command);
    app.admin().create_bare("ann@example.com", "Ann").ok();
    app.relay().take("ann@example.com");
    app.anonymous().console(ADMIN, ADMIN_PASSWORD).0.get("/users/export?format=xlsx").is(200);
    run(&mut traced(&app, &["backup", "data", "--keep", "1"]), b"").ok();

    let trace = std::fs::read_to_string(app.path("trace")).unwrap();
    let calls: Vec<(&str, &str)> = trace
        .lines()
        .filter_map(|line| line.split_once(' ')?.1.trim_start().split_once('('))
        .filter(|(name, _)| !name.contains(' '))
        .collect();
    assert!(calls.len() > 500);
    for unit in UNITS.map(|unit| std::fs::read_to_string(project_file(unit)).unwrap()) {
        let listed = |key: &str| {
            unit.lines().filter_map(|line| line.strip_prefix(key)).flat_map(str::split_whitespace).collect::<Vec<_>>()
        };
        let denied: BTreeSet<String> = listed("SystemCallFilter=~").into_iter().flat_map(system_calls_of).collect();
        let allowed = &system_calls_of(listed("SystemCallFilter=")[0]) - &denied;
        for (name, arguments) in &calls {
            assert!(allowed.contains(*name), "{name} is filtered out");
            assert!(!arguments.contains("PROT_WRITE|PROT_EXEC"), "{name}({arguments}");
            // glibc asks netlink which addresses exist, and does without when it may not.
            let family = arguments.split(',').next().unwrap();
            assert!(
                *name != "socket" || family == "AF_NETLINK" || listed("RestrictAddressFamilies=").contains(&family),
                "{family}"
            );
            if *name == "openat" && ["O_WRONLY", "O_RDWR"].iter().any(|flag| arguments.contains(flag)) {
                let path = arguments.split('"').nth(1).unwrap();
                assert!(
                    path.contains("data/") || path == std::env::temp_dir().to_str().unwrap() || path.contains("/.tmp"),
                    "{path} is written"
                );
            }
        }
    }
}
