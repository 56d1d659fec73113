//! Finds all records of the data section, in parallel.
//!
//! A `;` may lie in a string or a comment, so the start of a stretch is only a guess. It is right
//! when the stretch before ends just there; otherwise that stretch is read again from the true place.

use super::Schema;
use super::error::SyntaxError;
use super::header::{is_keyword, statement};
use super::lexer::{Lexer, Token};
use super::record::Records;
use rayon::prelude::*;

/// Small enough to balance the threads; tiny in tests, so that they meet many wrong guesses.
const STRETCH_BYTES: usize = if cfg!(test) { 100 } else { 1 << 20 };

/// Stretches for each thread in one wave. The next wave uses their memory again, which is much
/// quicker than new pages.
const WAVE: usize = 4;

struct Stretch {
    records: Records,
    /// Where the next record starts, or `None` after `END-ISO-10303-21`.
    next: Option<usize>,
}

pub fn scan(text: &[u8], from: usize, schema: &Schema) -> Result<Records, SyntaxError> {
    let mut guesses = vec![from];
    while let Some(guess) = guess_record_start(text, guesses[guesses.len() - 1] + STRETCH_BYTES) {
        guesses.push(guess);
    }
    guesses.push(usize::MAX);
    let spans: Vec<_> = guesses.windows(2).map(|pair| (pair[0], pair[1])).collect();
    let read = |&(start, limit): &(usize, usize)| read_stretch(text, start, limit, schema);

    let (mut all, mut position, mut ready) = (Records::with_room_for(text), Some(from), Vec::new());
    for wave in spans.chunks(WAVE * rayon::current_num_threads()) {
        let ((), attempts) = rayon::join(
            || ready.drain(..).for_each(|records| all.append(records)),
            || wave.par_iter().map(read).collect::<Vec<_>>(),
        );
        for (attempt, &(guess, limit)) in attempts.into_iter().zip(wave) {
            let Some(start) = position else { break };
            let stretch = if start == guess { attempt? } else { read(&(start, limit))? };
            position = stretch.next;
            ready.push(stretch.records);
        }
    }
    ready.into_iter().for_each(|records| all.append(records));
    Ok(all)
}

fn guess_record_start(text: &[u8], from: usize) -> Option<usize> {
    memchr::memchr_iter(b';', text.get(from..)?).find_map(|at| {
        let rest = text[from + at + 1..].trim_ascii_start();
        rest.starts_with(b"#").then_some(text.len() - rest.len())
    })
}

fn read_stretch(
    text: &[u8],
    start: usize,
    limit: usize,
    schema: &Schema,
) -> Result<Stretch, SyntaxError> {
    let mut lexer = Lexer::new(text, start);
    let mut records = Records::default();
    loop {
        lexer.skip_blanks()?;
        if lexer.position >= limit {
            return Ok(Stretch { records, next: Some(lexer.position) });
        }
        match lexer.next()? {
            Token::Reference(id) => records.read(id, &mut lexer, schema).map_err(|error| {
                SyntaxError::new(error.offset, format!("{} in #{id}", error.cause))
            })?,
            Token::Semicolon => {}
            token if is_keyword(token, "END-ISO-10303-21") => {
                let second = memchr::memmem::find(&text[lexer.position..], b"ISO-10303-21");
                let cause = "a second model follows the end of the first; give each on its own";
                return second.map_or(Ok(Stretch { records, next: None }), |at| {
                    Err(SyntaxError::new(lexer.position + at, cause))
                });
            }
            token if is_keyword(token, "ENDSEC") || is_keyword(token, "DATA") => {
                lexer.position = lexer.start;
                statement(&mut lexer)?;
            }
            _ => return Err(lexer.unexpected("a record")),
        }
    }
}
