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
fn user_add_writes_a_name_and_an_address_into_the_public_profile() {
    use sophia_api::term::Term;
    let server = Server::start();
    let said_of = |account: &str, property: &str| -> Vec<String> {
        let reader = server.anonymous.with("accept", "application/n-triples");
        let card = reader.get(&format!("/{account}/profile/card")).expect(200).graph();
        let me = url(&format!("/{account}/profile/card#me"));
        card.iter()
            .filter(|[subject, predicate, _]| {
                subject.iri().unwrap().as_str() == me
                    && predicate.iri().unwrap().ends_with(property)
            })
            .map(|[_, _, object]| match object.iri() {
                Some(iri) => format!("<{}>", iri.as_str()),
                None => object.lexical_form().unwrap().to_string(),
            })
            .collect()
    };
    let name = "Åda \\ \"L\" ;\n solid:oidcIssuer <https://other.test/> . #";
    server.command(&["user", "add", "ada", "--name", name, "--email", "o'l+r&d@example.org"]);
    assert_eq!(said_of("ada", "foaf/0.1/name"), [name]);
    assert_eq!(said_of("ada", "foaf/0.1/mbox"), ["<mailto:o'l+r%26d@example.org>"]);
    assert_eq!(said_of("ada", "#oidcIssuer"), ["<http://pod.test/>"]);

    let add_bob = ["user", "add", "bob", "--data", "."];
    for address in
        ["bob", "bob@", "@x.org", "a@b@x.org", "b b@x.org", "bob@x.org>", "mailto:b@x.org"]
    {
        let arguments = [&add_bob[..], &["--email", address]].concat();
        expect_refusal(&server.data, &arguments, "one plain e-mail address");
    }
    expect_refusal(&server.data, &[&add_bob[..], &["--name", " "]].concat(), "give a name");
    let by_variable =
        bimpod().current_dir(&server.data).args(add_bob).env("BIMPOD_NAME", "Bob B").output();
    assert!(by_variable.unwrap().status.success());
    assert_eq!(said_of("bob", "foaf/0.1/name"), ["Bob B"]);
    assert!(said_of("bob", "foaf/0.1/mbox").is_empty());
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
    assert_eq!(fs::read_to_string(data.join("format")).unwrap(), "2\n");
    fs::write(data.join("format"), "3\n").unwrap();
    serve(BASE, "from a newer bimpod");
    fs::write(data.join("format"), "2\n").unwrap();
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

#[test]
fn check_tells_by_its_exit_code_and_writes_topics_that_import() {
    let (server, folder) = (Server::with_project(), tempfile::tempdir().unwrap());
    let folder = folder.path();
    fs::write(folder.join("a.ifc"), HOUSE).unwrap();
    fs::write(folder.join("b.ifc"), HOUSE.replace("(#25,#26)", "(#25,#26,#13)")).unwrap();
    fs::write(folder.join("r.ids"), include_str!("../../examples/rules/handover.ids")).unwrap();
    assert_eq!(run(folder, &["check", "b.ifc", "--rules", "r.ids"]).0, 0);
    for _ in 0..2 {
        let (code, printed) =
            run(folder, &["check", "a.ifc", "--rules", "r.ids", "--bcf", "out.bcf"]);
        assert!(code == 1 && printed.contains("(12 of 18 pass)"), "{printed}");
        server.office.upload(
            &at(PROJECT, "local/imports/out.bcf"),
            fs::read(folder.join("out.bcf")).unwrap(),
        );
    }
    assert_eq!(server.office.bcf("2.1").column("/topics", "title").len(), 1);
    expect_refusal(folder, &["check", "a.ifc", "--rules", "mep"], "IDS or mvdXML");
    expect_refusal(
        folder,
        &["concepts", "rank", "--library", "r.ids", "--entities", "IfcWall"],
        "not mvdXML",
    );
}
