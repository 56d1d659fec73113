//! The pages that people see.

use crate::support::*;

#[test]
fn a_password_link_works_once_and_takes_only_a_suitable_password() {
    let server = Server::start();
    let mut browser = Browser::new(&server);
    let link = server.greeting.split_whitespace().find(|word| word.contains("?token=")).unwrap();
    let page = browser.open(link).expect(200);
    for (password, repeated, cause) in
        [("short", "short", "8 to 1,024"), (PASSWORD, "another one", "differ")]
    {
        assert!(
            browser
                .submit(&page, &[("password", password), ("repeated", repeated)])
                .expect(400)
                .text()
                .contains(cause)
        );
    }
    browser.set_password(link);
    browser.submit(&page, &[("password", "taken over"), ("repeated", "taken over")]).expect(410);
    let stored = ["catalog.sqlite", "catalog.sqlite-wal"]
        .map(|name| std::fs::read(server.data.join(name)).unwrap())
        .concat();
    let stored = String::from_utf8_lossy(&stored);
    assert!(stored.contains("$argon2id$") && !stored.contains(PASSWORD));
}

#[test]
fn failed_attempts_are_throttled_alike_for_known_and_unknown_names() {
    let (server, mut browser) = with_password();
    let page = browser.open(&App::register(&server, "none").authorization(&[]));
    for name in ["office", "nobody"] {
        for _ in 0..5 {
            let refusal =
                browser.submit(&page, &[("username", name), ("password", "a guess")]).expect(403);
            assert!(refusal.text().contains("name or the password is wrong"));
        }
        assert!(
            !browser
                .submit(&page, &[("username", name), ("password", PASSWORD)])
                .expect(429)
                .header("retry-after")
                .is_empty()
        );
    }
}

#[test]
fn forms_count_only_from_our_own_pages_and_the_cookie_opens_no_resource() {
    let (server, mut browser) = with_password();
    let app = App::register(&server, "none");
    let (sign_in, credentials) =
        (browser.open(&app.authorization(&[])), [("username", "office"), ("password", PASSWORD)]);
    Browser::new(&server).submit(&sign_in, &credentials).expect(403);
    let consent = browser.submit(&sign_in, &credentials).expect(200);
    assert!(
        consent.text().contains("&lt;script&gt;App")
            && consent.header("content-security-policy").contains("frame-ancestors 'none'")
    );
    browser.submit(&consent, &[("decision", "allow"), ("csrf", "guessed")]).expect(403);
    assert_eq!(
        answer(&browser.submit(&consent, &[("decision", "deny")]), "error"),
        "access_denied"
    );
    assert_eq!(
        answer(&browser.open(&app.authorization(&[("prompt", "none")])), "error"),
        "consent_required"
    );
    browser.with_cookies().get("/office/").expect(401);

    browser.client = browser.client.with("origin", "https://evil.test");
    browser.submit(&consent, &[("decision", "allow")]).expect(403);
    assert_eq!(
        browser.open(&app.authorization(&[])).expect(200).header("access-control-allow-origin"),
        ""
    );
}

#[test]
fn a_session_is_restored_silently_unless_the_app_asks_otherwise() {
    let (server, mut browser) = with_password();
    let app = App::register(&server, "none");
    app.code(&mut browser);
    app.redeem(&answer(&browser.open(&app.authorization(&[("prompt", "none")])), "code"), VERIFIER)
        .expect(200);
    for (change, title) in [
        (("prompt", "consent"), "Allow this app?"),
        (("prompt", "login"), "Sign in"),
        (("max_age", "0"), "Sign in"),
    ] {
        assert!(
            browser.open(&app.authorization(&[change])).text().contains(&format!("<h1>{title}")),
            "{change:?}"
        );
    }
}

#[test]
fn signing_out_reaches_the_apps_from_before_a_second_sign_in() {
    let (server, mut browser) = with_password();
    let app = App::register(&server, "none");
    let tokens = app.sign_in(&mut browser);
    let again = browser.open(&app.authorization(&[("prompt", "login")]));
    browser.submit(&again, &[("username", "office"), ("password", PASSWORD)]);
    assert_eq!(app.read(&server, &tokens), 200);
    let question = browser.open("/.oidc/logout").expect(200);
    browser.submit(&question, &[]).expect(200);
    assert_eq!(app.read(&server, &tokens), 401);
}
