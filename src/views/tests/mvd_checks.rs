use super::*;
use crate::views::checking::Check;

fn checked(rules: &str, requirements: &str, exchange: Option<&str>) -> Check {
    let file = mvd(
        &template("p", "IfcObject", PROPERTIES, ""),
        &root("IfcWall", &concept("p", rules, requirements)),
    );
    View::read(file.as_bytes())
        .unwrap()
        .for_exchange(exchange)
        .unwrap()
        .check(&model(WALLS))
        .unwrap()
}

fn reasons(rules: &str, requirements: &str) -> Vec<String> {
    let check = checked(rules, requirements, None);
    check.requirements[0]
        .failures
        .iter()
        .map(|own| format!("{}: {}", own.name.as_deref().unwrap(), own.reason.replace('"', "")))
        .collect()
}

#[test]
fn a_failure_names_the_first_term_that_is_not_met_and_what_is_there() {
    let external = rule("Set='Common' AND Property='IsExternal' AND Value=TRUE");
    let told = [
        "B: where Set is Common and Property is IsExternal, Value must be TRUE, but it has FALSE",
        "C: Set must be Common, but it has none",
    ];
    assert_eq!(reasons(&group("and", std::slice::from_ref(&external)), ""), told);
    assert_eq!(reasons(&group("or", &[rule("Set='Other'"), external]), "")[0], told[0]);
    let priced = rule("Property='Price' AND Value>4000");
    let prohibited = ["A", "B"].map(|own| {
        format!("{own}: it must not be that Property is Price and Value is more than 4000")
    });
    assert_eq!(reasons(&group("not", std::slice::from_ref(&priced)), ""), prohibited);
    assert_eq!(reasons(&group("and", &[priced]), "a=excluded"), prohibited);
    assert_eq!(
        reasons("", ""),
        ["C: it has no IsDefinedBy of the class IfcRelDefinesByProperties"]
    );
}

#[test]
fn only_a_mandatory_concept_of_the_chosen_exchange_fails_a_model() {
    let rules = group("and", &[rule("Property='Price'")]);
    let outcome = |requirements, exchange| {
        let check = checked(&rules, requirements, exchange);
        (check.is_passed, check.requirements.first().map(|own| own.failed_count))
    };
    assert_eq!(outcome("a=mandatory b=recommended", None), (false, Some(1)));
    assert_eq!(outcome("a=mandatory b=recommended", Some("Tender")), (true, Some(1)));
    assert_eq!(outcome("a=mandatory", Some("Tender")), (true, None));
    assert_eq!(outcome("a=not-relevant", None), (true, None));
}

#[test]
fn a_rule_that_cannot_be_evaluated_is_no_pass_even_if_negated() {
    for operator in ["and", "not"] {
        let check = checked(&group(operator, &[rule("Colour='Red'")]), "", None);
        let own = &check.requirements[0];
        assert_eq!(
            (check.is_passed, own.passed_count, own.failed_count, own.not_evaluable_count),
            (false, 0, 0, 3)
        );
        assert!(own.not_evaluable[0].reason.contains("no RuleID Colour"));
    }
}

#[test]
fn what_must_exist_is_named_by_the_way_to_it() {
    assert_eq!(
        reasons(&group("and", &[rule("Property[Exists]=TRUE")]), ""),
        ["C: it has no IsDefinedBy of the class IfcRelDefinesByProperties"]
    );
}
