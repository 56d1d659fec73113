//! Ledgers that no honest server would write, and the orders in which honest ones can be heard.

use super::*;
use crate::sharing::talk::{Appointment, Reply, Stage};

fn wall() -> Id {
    Id::of("wall").unwrap()
}

fn claim(since: i64) -> Row {
    Row {
        id: wall(),
        class: Class::named("IfcWall"),
        since,
        is_shared: true,
        is_claimed: true,
        ..Row::default()
    }
}

fn ledger(rows: &[Row]) -> Result<Ledger, String> {
    let mut bytes = Vec::new();
    rows.iter().for_each(|row| row.write(&mut bytes));
    Ledger::read(bytes.into())
}

fn offer_to(office: &str, state: Stage) -> Statement {
    let offer = Offer {
        key: "k".into(),
        to: office.into(),
        state,
        object_count: 1,
        is_whole: false,
        is_outdated: false,
    };
    Statement { offers: vec![offer], ..Statement::default() }
}

fn hear(books: &mut Books, office: &str, row: Row, statement: Statement) -> String {
    let earlier = books.clone();
    books
        .partners
        .insert(office.into(), Heard { statement, ledger: Arc::new(ledger(&[row]).unwrap()) });
    books.rule_on_disputes(&earlier);
    books.owner(wall()).unwrap().web_id.into()
}

fn coordinator() -> Books {
    Books { us: "us".into(), ..Books::default() }
}

#[test]
fn a_backdated_claim_or_a_forged_gift_is_refused_and_logged_once() {
    let books = &mut coordinator();
    hear(books, "producer", claim(500), Statement::default());
    for since in [1, 2] {
        let forged = Row { is_received: true, ..claim(since) };
        assert_eq!(hear(books, "forger", forged, Statement::default()), "producer");
    }
    let gift = Row { is_claimed: false, is_given: true, offer: 1, ..claim(900) };
    assert_eq!(hear(books, "forger", gift, offer_to("us", Stage::Given)), "producer");
    let logged =
        Vec::from_iter(books.own.refusals.iter().map(|own| [&own.kind, &own.office, &own.detail]));
    assert_eq!(logged, [["claim", "forger", "wall belongs to producer"]]);
}

#[test]
fn only_the_coordinators_ruling_counts() {
    let (mut books, mut ruling) = (coordinator(), Statement::default());
    ruling.rulings.insert("second".into(), ["wall".into()].into());
    hear(&mut books, "first", claim(1), Statement::default());
    assert_eq!(hear(&mut books.clone(), "second", claim(2), ruling.clone()), "first");
    books.own.statement.appointment = Some(Appointment { coordinator: "second".into(), term: 0 });
    assert_eq!(hear(&mut books, "second", claim(2), ruling), "second");
}

#[test]
fn a_transfer_has_one_owner_whichever_side_is_heard_first() {
    let (offered, copy) = (Row { offer: 1, ..claim(1) }, Row { is_claimed: false, ..claim(2) });
    let gift = |books: &mut Books| {
        hear(
            books,
            "giver",
            Row { is_claimed: false, is_given: true, ..offered },
            offer_to("receiver", Stage::Given),
        )
    };
    let receipt = |books: &mut Books| hear(books, "receiver", claim(2), Statement::default());
    for steps in [[&gift as &dyn Fn(&mut Books) -> String, &receipt], [&receipt, &gift]] {
        let books = &mut coordinator();
        hear(books, "giver", offered, offer_to("receiver", Stage::Offered));
        assert_eq!(hear(books, "receiver", copy, Statement::default()), "giver");
        assert_eq!(steps.map(|step| step(books)), ["receiver"; 2]);
        assert!(books.own.refusals.is_empty());
    }
}

#[test]
fn an_acceptance_by_another_office_gives_nothing_away_and_is_logged() {
    let (mut books, mut forged) = (coordinator(), Statement::default());
    books.own.statement = offer_to("receiver", Stage::Offered);
    forged.replies.push(Reply {
        key: "k".into(),
        from: "us".into(),
        state: Stage::Accepted,
        models: vec![],
    });
    hear(&mut books, "forger", claim(1), forged);
    let receiver = serde_json::json!({ "partners": [{ "office": "receiver", "state": "active", "accessPoint": "", "groups": [], "since": 0 }] });
    let roster = serde_json::from_value(receiver).unwrap();
    books.advance_transfers(&roster);
    books.advance_transfers(&roster);
    assert_eq!(books.own.statement.offers[0].state, Stage::Offered);
    assert_eq!(Vec::from_iter(books.own.refusals.iter().map(|own| &own.office)), ["forger"]);
}

#[test]
fn a_ledger_is_read_only_if_it_is_sound() {
    let row = Row { version: 7, offer: 9, is_replicated: true, is_received: true, ..claim(-3) };
    assert_eq!(ledger(&[row]).unwrap().find(wall()), Some(row));
    let unsound =
        [&[row, row][..], &[Row { id: Id([b'>'; 22]), ..row }], &[Row { is_shared: false, ..row }]];
    assert!(unsound.iter().all(|rows| ledger(rows).is_err()));
    assert!(Ledger::read(vec![b'a'; 10].into()).is_err());
}
