//! Other instance numbers in the text of records. All else stays byte for byte.

use super::lexer::{Lexer, Token};

/// Appends `records` to `out`. `number` is also told whether the number is a record's own.
/// Returns whether all of the text could be read.
pub fn renumber(
    records: &[u8],
    out: &mut Vec<u8>,
    mut number: impl FnMut(u64, bool) -> u64,
) -> bool {
    let (mut lexer, mut copied, mut is_at_start) = (Lexer::new(records, 0), 0, true);
    loop {
        let token = lexer.next();
        match token {
            Ok(Token::Reference(id)) => {
                out.extend(&records[copied..=lexer.start]);
                out.extend(itoa::Buffer::new().format(number(id, is_at_start)).as_bytes());
                copied = lexer.position;
            }
            Ok(Token::End) | Err(_) => {
                out.extend(&records[copied..]);
                return token.is_ok();
            }
            Ok(_) => {}
        }
        is_at_start = matches!(token, Ok(Token::Semicolon));
    }
}
