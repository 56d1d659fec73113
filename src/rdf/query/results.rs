//! Writes a query's answer. It is held in memory, so that a late failure still gets its own status.

use super::{QueryError, json_results};
use crate::rdf::vocab::PREFIXES;
use crate::rdf::{RdfWriter, Syntax, xml};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryResults, QuerySolutionIter};
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ResultFormat {
    Table(QueryResultsFormat),
    Graph(Syntax),
}

/// For SELECT and ASK, in order of preference.
pub const TABLE_FORMATS: [(&str, ResultFormat); 6] = [
    ("application/sparql-results+json", ResultFormat::Table(QueryResultsFormat::Json)),
    ("application/sparql-results+xml", ResultFormat::Table(QueryResultsFormat::Xml)),
    ("text/csv", ResultFormat::Table(QueryResultsFormat::Csv)),
    ("text/tab-separated-values", ResultFormat::Table(QueryResultsFormat::Tsv)),
    ("application/json", ResultFormat::Table(QueryResultsFormat::Json)),
    ("application/xml", ResultFormat::Table(QueryResultsFormat::Xml)),
];

/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

pub fn write(
    results: QueryResults<'_>,
    format: ResultFormat,
    limit: usize,
) -> Result<Vec<u8>, QueryError> {
    let mut out = Bounded { bytes: Vec::new(), limit };
    let out = match (results, format) {
        (QueryResults::Boolean(answer), ResultFormat::Table(format)) => {
            QueryResultsSerializer::from_format(format).serialize_boolean_to_writer(out, answer)?
        }
        (QueryResults::Solutions(solutions), ResultFormat::Table(QueryResultsFormat::Json)) => {
            json_results::write(solutions, &mut out).map(|()| out)?
        }
        (QueryResults::Solutions(solutions), ResultFormat::Table(format)) => {
            write_table(solutions, format, out)?
        }
        (QueryResults::Graph(triples), ResultFormat::Graph(syntax)) => {
            let mut writer = RdfWriter::new(out, syntax, PREFIXES);
            for triple in triples {
                writer.write(triple?.as_ref())?;
            }
            writer.finish()?
        }
        _ => return Err(QueryError::Invalid("the format does not suit this form of query".into())),
    };
    Ok(match format {
        ResultFormat::Table(QueryResultsFormat::Tsv) => escape_tsv_formulas(&out.bytes),
        _ => out.bytes,
    })
}

fn write_table(
    solutions: QuerySolutionIter<'_>,
    format: QueryResultsFormat,
    out: Bounded,
) -> Result<Bounded, QueryError> {
    let variables = solutions.variables().to_vec();
    let mut table = QueryResultsSerializer::from_format(format)
        .serialize_solutions_to_writer(out, variables)?;
    for solution in solutions {
        let solution = solution?;
        let harmless = |term: &Term| match format {
            QueryResultsFormat::Csv => csv_cell(term),
            QueryResultsFormat::Xml => xml::printable(term.as_ref()),
            _ => None,
        };
        let cells: Vec<_> =
            solution.iter().map(|(variable, term)| (variable, term, harmless(term))).collect();
        table.serialize(
            cells
                .iter()
                .map(|(variable, term, changed)| (*variable, changed.as_ref().unwrap_or(term))),
        )?;
    }
    Ok(table.finish()?)
}

/// CSV cannot mark text, so text that would run as a formula gets a leading apostrophe.
fn csv_cell(term: &Term) -> Option<Term> {
    match term {
        Term::Literal(text)
            if text.value().starts_with(FORMULA_STARTS)
                && text.value().len() > 1
                && text.value().parse::<f64>().is_err()
                && !(text.datatype() == xsd::DURATION
                    && text.value().parse::<oxsdatatypes::Duration>().is_ok()) =>
        {
            Some(Literal::from(format!("'{}", text.value())).into())
        }
        _ => None,
    }
}

/// TSV cells are Turtle, where an escape means the same to a parser and nothing to a spreadsheet.
fn escape_tsv_formulas(tsv: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(tsv.len());
    for cell in tsv.split_inclusive(|byte| matches!(byte, b'\t' | b'\n')) {
        match cell {
            [b'"', first @ (b'=' | b'+' | b'-' | b'@'), rest @ ..] if !is_number(&cell[1..]) => {
                escaped.extend(format!("\"\\u{first:04X}").bytes().chain(rest.iter().copied()));
            }
            _ => escaped.extend_from_slice(cell),
        }
    }
    escaped
}

fn is_number(quoted: &[u8]) -> bool {
    let value = quoted.split(|&byte| byte == b'"').next().unwrap_or_default();
    str::from_utf8(value).is_ok_and(|value| value.parse::<f64>().is_ok())
}

struct Bounded {
    bytes: Vec<u8>,
    limit: usize,
}

impl Write for Bounded {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.write_all(more).map(|()| more.len())
    }

    #[inline]
    fn write_all(&mut self, more: &[u8]) -> io::Result<()> {
        if self.bytes.len() + more.len() > self.limit {
            let cause = format!(
                "the result is larger than {} bytes; narrow the query or use LIMIT",
                self.limit
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl From<io::Error> for QueryError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::FileTooLarge => Self::TooLarge(error.to_string()),
            _ => Self::Invalid(format!("the result cannot be written in this format: {error}")),
        }
    }
}
