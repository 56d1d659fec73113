use super::*;
use rustix::process::{Pid, WaitOptions, kill_process, waitpid};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

/// As behind a proxy, so that a restart can take any free port.
pub const BASE: &str = "http://pod.test";

const USUAL: [&str; 6] = ["--listen", "127.0.0.1:0", "--base-url", BASE, "--mesh-workers", "0"];

pub fn bimpod() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bimpod"));
    command.env_clear().envs(std::env::vars().filter(|own| own.0.starts_with("AWS_")));
    command
}

pub fn signal(process: &Child, kind: Signal) {
    kill_process(Pid::from_child(process), kind).unwrap();
}

/// The real binary on loopback, with a data folder of its own.
pub struct Server {
    pub office: Client,
    pub anonymous: Client,
    pub data: PathBuf,
    /// What the first start printed.
    pub greeting: String,
    process: Child,
    options: Vec<String>,
    /// The options that name its database and its bucket, if it has them.
    storage: Vec<String>,
    _folder: tempfile::TempDir,
}

impl Server {
    pub fn start() -> Self {
        Self::with_options(&[])
    }

    /// It makes no geometry, which would only slow other tests down.
    pub fn with_options(options: &[&str]) -> Self {
        Self::with_geometry(&[&["--mesh-workers", "0"], options].concat())
    }

    pub fn with_geometry(options: &[&str]) -> Self {
        Self::with_all_options(
            &[&["--listen", "127.0.0.1:0", "--base-url", BASE], options].concat(),
        )
    }

    /// At an address that other servers can call, and that it keeps across a restart.
    pub fn reachable(options: &[&str]) -> Self {
        Self::with_all_options(&[&["--listen", &lasting_address()], options].concat())
    }

    fn with_all_options(options: &[&str]) -> Self {
        Self::prepared(options, shared_storage(), |_| {})
    }

    /// In a data folder that `fill` makes.
    pub fn on_data(fill: impl FnOnce(&Path)) -> Self {
        Self::prepared(&USUAL, Vec::new(), fill)
    }

    /// Another server, from a backup of this one.
    pub fn restored(&self, backup: &str) -> Self {
        let storage = shared_storage();
        let restore = |data: &Path| {
            assert!(
                bimpod()
                    .args(["restore", backup, "--data"])
                    .arg(data)
                    .args(&storage)
                    .status()
                    .unwrap()
                    .success()
            )
        };
        let mut copy = Self::prepared(&USUAL, storage.clone(), restore);
        copy.office = copy.anonymous.with_token(token_in(&self.greeting).unwrap());
        copy
    }

    fn prepared(options: &[&str], storage: Vec<String>, fill: impl FnOnce(&Path)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let data = folder.path().join("data");
        fill(&data);
        let options: Vec<_> =
            options.iter().map(ToString::to_string).chain(storage.clone()).collect();
        let (process, address, greeting) = launch(&data, &options);
        let anonymous = Client::new(Arc::new(Mutex::new(address)));
        let mut server = Self {
            office: anonymous.clone(),
            anonymous,
            data,
            greeting,
            process,
            options,
            storage,
            _folder: folder,
        };
        let token = token_in(&server.greeting)
            .map_or_else(|| server.command(&["token", "create", "office"]), String::from);
        server.office = server.anonymous.with_token(&token);
        server
    }

    /// With the example house in the project `p`.
    pub fn with_house() -> Self {
        let server = Self::start();
        assert_eq!(server.office.upload(MODEL, HOUSE)["state"], "done");
        server
    }

    /// Runs an account command beside the running server, and returns what it printed.
    #[track_caller]
    pub fn command(&self, words: &[&str]) -> String {
        let output = self.try_command(words);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    pub fn try_command(&self, words: &[&str]) -> std::process::Output {
        bimpod().args(words).arg("--data").arg(&self.data).args(&self.storage).output().unwrap()
    }

    pub fn add_user(&self, name: &str) -> Client {
        self.command(&["user", "add", name]);
        self.anonymous.with_token(&self.command(&["token", "create", name]))
    }

    pub fn add_member(&self, name: &str) -> Client {
        let groups = self.office.get(&at(PROJECT, "groups")).text();
        let member = format!("{groups}<#members> vcard:hasMember </{name}/profile/card#me> .");
        self.office.put_turtle(&at(PROJECT, "groups"), &member).expect(204);
        self.add_user(name)
    }

    #[track_caller]
    pub fn assert_terms_are_defined(&self, resource: &str) {
        let defined = self.anonymous.get("/.well-known/bimpod.ttl").text();
        let triples =
            self.office.with("accept", "application/n-triples").get(resource).expect(200).text();
        for term in triples.split("bimpod#").skip(1).map(|rest| rest.split('>').next().unwrap()) {
            assert!(defined.contains(&format!("\n:{term} ")), "{term}");
        }
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }

    pub fn wait(&mut self) -> std::process::ExitStatus {
        self.process.wait().unwrap()
    }

    pub fn restart_as(&mut self, base: &str) {
        self.options.iter_mut().filter(|own| *own == BASE).for_each(|own| *own = base.into());
        self.restart();
    }

    pub fn restart(&mut self) {
        self.kill();
        let (process, address, _) = launch(&self.data, &self.options);
        self.process = process;
        *self.office.address.lock().unwrap() = address;
    }

    /// With its connections open, until `Signal::CONT`.
    pub fn hang(&self) {
        self.signal(Signal::STOP);
        // Its threads run on until each has seen the signal.
        waitpid(Some(Pid::from_child(&self.process)), WaitOptions::UNTRACED).unwrap();
    }

    pub fn signal(&self, kind: Signal) {
        signal(&self.process, kind);
    }

    pub fn process_id(&self) -> u32 {
        self.process.id()
    }

    pub fn blob_count(&self) -> usize {
        let entries =
            |folder: PathBuf| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        entries(self.data.join("blobs"))
            .flat_map(entries)
            .chain(entries(self.data.join("staging")))
            .count()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

fn token_in(greeting: &str) -> Option<&str> {
    greeting.split("TOKEN=").nth(1)?.lines().next()
}

/// With the variables that `tools/services.sh` sets, a new database and a new place in S3.
fn shared_storage() -> Vec<String> {
    let [Ok(database), Ok(bucket)] =
        ["BIMPOD_TEST_DATABASE", "BIMPOD_TEST_BLOBS"].map(std::env::var)
    else {
        return Vec::new();
    };
    let name = format!("test_{}", uuid::Uuid::new_v4().simple());
    let creation = Command::new("psql")
        .args([&format!("{database}/postgres"), "-qc", &format!("CREATE DATABASE {name}")])
        .status();
    assert!(creation.unwrap().success());
    vec![
        "--database".into(),
        format!("{database}/{name}"),
        "--blobs".into(),
        format!("{bucket}/{name}"),
    ]
}

/// Below the ports that the system gives out, so that nothing takes it while its server is down.
fn lasting_address() -> String {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next =
        || 20_000 + (std::process::id() * 200 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 10_000;
    let mut addresses = std::iter::repeat_with(|| format!("127.0.0.1:{}", next()));
    addresses.find(|address| std::net::TcpListener::bind(address).is_ok()).unwrap()
}

fn launch(data: &Path, options: &[String]) -> (Child, String, String) {
    let mut command = bimpod();
    command.args(["serve", "--log", "error", "--data"]).arg(data);
    let mut process = command.args(options).stdout(Stdio::piped()).spawn().unwrap();
    let (mut output, mut greeting) =
        (BufReader::new(process.stdout.take().unwrap()), String::new());
    while !greeting.contains("listening on ") && output.read_line(&mut greeting).unwrap() > 0 {}
    let address = greeting.split("listening on ").nth(1).and_then(|rest| rest.split(' ').next());
    (process, address.expect("the server should start").into(), greeting)
}
