use crate::support::*;
use std::fs;
use std::path::Path;

/// The exit code, and all that was printed.
fn run(folder: &Path, arguments: &[&str]) -> (i32, String) {
    let output = bimpod().current_dir(folder).args(arguments).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[track_caller]
fn expect_refusal(folder: &Path, arguments: &[&str], cause: &str) {
    let (code, printed) = run(folder, arguments);
    assert!(code == 2 && printed.contains(cause), "{arguments:?}: {code} {printed}");
}

#[test]
fn convert_writes_what_the_server_serves() {
    let (server, folder) = (Server::with_house(), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("a.ifc"), HOUSE).unwrap();
    for (extra, output, served, syntax) in [
        ("--report=r.json", "a.ttl", "lbd", "text/turtle"),
        ("--ifcowl", "a.NT", "ifcowl", "application/n-triples"),
    ] {
        assert_eq!(
            run(folder.path(), &["convert", "a.ifc", "-o", output, "--base", &url(DERIVED), extra])
                .0,
            0
        );
        let served = server.office.with("accept", syntax).get(&at(DERIVED, served));
        assert!(fs::read(folder.path().join(output)).unwrap() == served.body, "{output}");
    }
    assert!(fs::read_to_string(folder.path().join("r.json")).unwrap().contains("\"elements\": 58"));
}

#[test]
fn convert_warns_of_flaws_refuses_faults_and_spares_the_earlier_output() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    fs::write(here.join("flawed.ifc"), walls(2).replace("'Wall 2',$", "'Wall 2',#77")).unwrap();
    fs::write(here.join("cut.ifc"), &HOUSE[..5000]).unwrap();
    let (code, printed) = run(here, &["convert", "flawed.ifc", "-o", "out.ifc"]);
    assert_eq!(
        (code, &*printed),
        (0, "warning: line 7: #2 refers to #77, which is not in the file\n")
    );
    expect_refusal(here, &["convert", "cut.ifc", "-o", "out.ifc"], "cut off");
    expect_refusal(here, &["convert", "missing.ifc", "-o", "out.ifc"], "cannot read missing.ifc");
    expect_refusal(here, &["convert", "flawed.ifc", "-o", "out.pdf"], "must end in .ttl");
    expect_refusal(
        here,
        &["convert", "flawed.ifc", "-o", "none/out.ttl"],
        "cannot write none/out.ttl",
    );
    assert_eq!(fs::read_to_string(here.join("out.ifc")).unwrap(), walls(2));
}

#[test]
fn account_commands_refuse_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    expect_refusal(here, &["token", "create", "bob"], "no data folder");
    assert_eq!(run(here, &["user", "add", "bob"]).0, 0);
    for (name, cause) in [
        ("bob", "exists already"),
        ("bcf", "reserved"),
        ("../x", "cannot be a name"),
        ("Bob", "lower-case"),
    ] {
        expect_refusal(here, &["user", "add", name], cause);
    }
    expect_refusal(here, &["token", "create", "carol"], "no account `carol`");
    let by_variable = bimpod()
        .args(["token", "create", "bob"])
        .env("BIMPOD_DATA", here.join("bimpod-data"))
        .output()
        .unwrap();
    let token = String::from_utf8(by_variable.stdout).unwrap();
    assert!(token.starts_with("bimpod_") && token.lines().count() == 1);
    for file in fs::read_dir(here.join("bimpod-data"))
        .unwrap()
        .filter_map(|entry| fs::read(entry.unwrap().path()).ok())
    {
        assert!(!String::from_utf8_lossy(&file).contains(token.trim()));
    }
}

#[test]
fn a_data_folder_that_is_not_ours_to_use_is_refused_untouched() {
    let mut server = Server::with_house();
    let data = server.data.clone();
    let serve = |base: &str, cause| {
        expect_refusal(
            &data,
            &["serve", "--data", ".", "--listen", "127.0.0.1:0", "--base-url", base],
            cause,
        )
    };
    serve(BASE, "in use by another");
    server.kill();
    serve("https://moved.test", "--base-url http://pod.test");
    serve("https://pod.test/pods/", "cannot have a path");
    assert_eq!(fs::read_to_string(data.join("format")).unwrap(), "1\n");
    fs::write(data.join("format"), "2\n").unwrap();
    serve(BASE, "from a newer bimpod");
    fs::write(data.join("format"), "1\n").unwrap();
    fs::rename(data.join("catalog.sqlite"), data.join("elsewhere")).unwrap();
    serve(BASE, "lost its catalog");
    fs::rename(data.join("elsewhere"), data.join("catalog.sqlite")).unwrap();
    expect_refusal(data.parent().unwrap(), &["serve", "--data", "."], "holds other files");

    server.restart();
    assert_eq!(server.office.select(ENDPOINT, COUNT_WALLS), ["18"]);
    assert_eq!(
        ["/", "/healthz", "/.well-known/bimpod.ttl"].map(|path| server.anonymous.get(path).status),
        [200; 3]
    );
}
