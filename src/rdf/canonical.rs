use oxrdf::vocab::xsd;
use oxrdf::{Term, TermRef};
use spareval::ExpressionTerm;

/// A number, date or duration as the query evaluator spells it, if that differs. The index holds
/// these spellings, so that `1.50` matches `1.5` and the result of `MAX` matches the data.
pub fn canonical(term: TermRef<'_>) -> Option<Term> {
    let TermRef::Literal(literal) = term else { return None };
    if literal.datatype() == xsd::STRING || literal.language().is_some() {
        return None;
    }
    match Term::from(ExpressionTerm::from(term.into_owned())) {
        Term::Literal(respelled)
            if respelled.datatype() == literal.datatype() && respelled != literal =>
        {
            Some(respelled.into())
        }
        _ => None,
    }
}
