//! STEP tokens. The scan and the value parser share them, so they cannot disagree about a file.

use super::error::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Open,
    Close,
    Comma,
    Equals,
    Semicolon,
    Null,
    Derived,
    Reference(u64),
    Integer(&'a [u8]),
    Real(&'a [u8]),
    /// What C runtimes print for NaN and infinity, such as `-1.#IND`.
    NotANumber,
    /// Between its quotes, still escaped.
    Text(&'a [u8]),
    Binary(&'a [u8]),
    Enumeration(&'a [u8]),
    Keyword(&'a [u8]),
    End,
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a [u8],
    /// Where the latest token began.
    pub start: usize,
    pub position: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], position: usize) -> Self {
        Self { text, start: position, position }
    }

    // Returning a token through memory costs more than finding it.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Token<'a>, SyntaxError> {
        self.skip_blanks()?;
        self.start = self.position;
        let Some(&first) = self.text.get(self.position) else { return Ok(Token::End) };
        self.position += 1;
        Ok(match first {
            b'(' => Token::Open,
            b')' => Token::Close,
            b',' => Token::Comma,
            b'=' => Token::Equals,
            b';' => Token::Semicolon,
            b'$' => Token::Null,
            b'*' => Token::Derived,
            b'#' => self.reference()?,
            b'\'' => self.text_until_quote()?,
            b'0'..=b'9' | b'-' | b'+' => self.number()?,
            b'.' if self.peek().is_ascii_digit() => self.number()?,
            b'.' => Token::Enumeration(self.closed_by(b'.', "an enumeration value")?),
            b'"' => Token::Binary(self.closed_by(b'"', "a binary value")?),
            b'A'..=b'Z' | b'a'..=b'z' | b'!' | b'_' => self.keyword(),
            _ => return Err(self.error(format!("unexpected character `{}`", first.escape_ascii()))),
        })
    }

    #[inline]
    pub fn skip_blanks(&mut self) -> Result<(), SyntaxError> {
        loop {
            match self.text.get(self.position) {
                Some(0..=b' ') => self.position += 1,
                Some(b'/') if self.text.get(self.position + 1) == Some(&b'*') => {
                    let length = memchr::memmem::find(&self.text[self.position + 2..], b"*/");
                    let unclosed = || SyntaxError::new(self.position, "a comment is never closed");
                    self.position += length.ok_or_else(unclosed)? + 4;
                }
                _ => return Ok(()),
            }
        }
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> SyntaxError {
        SyntaxError::new(self.start, cause)
    }

    /// The error for a latest token that is not the `expected` one.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> SyntaxError {
        let found = &self.text[self.start..self.position.min(self.start + 40)];
        self.error(format!("expected {expected}, found `{}`", String::from_utf8_lossy(found)))
    }

    #[inline]
    pub fn expect(&mut self, token: Token<'_>, description: &str) -> Result<(), SyntaxError> {
        if self.next()? == token { Ok(()) } else { Err(self.unexpected(description)) }
    }

    fn peek(&self) -> u8 {
        self.text.get(self.position).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> usize {
        let length = self.text[self.position..].iter().take_while(|&&byte| wanted(byte)).count();
        self.position += length;
        length
    }

    /// As `skip_while` for a range of ASCII, eight bytes at a time: a loop over single bytes
    /// mispredicts the end of most numbers and names.
    #[inline(always)]
    fn skip_between(&mut self, lowest: u8, highest: u8) -> usize {
        let (from, each) = (self.position, |byte: u8| u64::from_le_bytes([byte; 8]));
        while let Some(&bytes) = self.text[self.position..].first_chunk() {
            let word = u64::from_le_bytes(bytes);
            let too_low = !word.wrapping_add(each(0x80 - lowest));
            let too_high = word.wrapping_add(each(0x7f - highest)) | word;
            let inside = ((too_low | too_high) & each(0x80)).trailing_zeros() as usize / 8;
            self.position += inside;
            if inside < 8 {
                return self.position - from;
            }
        }
        self.skip_while(|byte| (lowest..=highest).contains(&byte));
        self.position - from
    }

    fn skip_one(&mut self, choices: &[u8]) -> bool {
        let found = choices.contains(&self.peek());
        self.position += usize::from(found);
        found
    }

    fn spelling(&self) -> &'a [u8] {
        &self.text[self.start..self.position]
    }

    #[inline]
    fn reference(&mut self) -> Result<Token<'a>, SyntaxError> {
        let mut id = 0u64;
        while let digit @ b'0'..=b'9' = self.peek() {
            id = id.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.position += 1;
        }
        match self.position - self.start - 1 {
            1..=19 => Ok(Token::Reference(id)),
            _ => Err(self.unexpected("an instance number after `#`")),
        }
    }

    #[inline]
    fn number(&mut self) -> Result<Token<'a>, SyntaxError> {
        self.position = self.start;
        self.skip_one(b"+-");
        let mut digits = self.skip_between(b'0', b'9');
        let mut real = self.skip_one(b".");
        digits += self.skip_between(b'0', b'9');
        if digits == 0 || self.peek() == b'#' {
            return self.not_a_number().ok_or_else(|| self.unexpected("a number"));
        }
        if self.skip_one(b"Ee") {
            real = true;
            self.skip_one(b"+-");
            match self.skip_between(b'0', b'9') {
                0 => return Err(self.unexpected("a number")),
                1 | 2 => {}
                _ if parse_real(self.spelling()).is_none() => return Ok(Token::NotANumber),
                _ => {}
            }
        }
        Ok(if real { Token::Real(self.spelling()) } else { Token::Integer(self.spelling()) })
    }

    /// Reads on through `#IND`, `#QNAN0`, `nan.`, `inf` or `nan(ind)`.
    #[cold]
    fn not_a_number(&mut self) -> Option<Token<'a>> {
        let mut ahead = self.clone();
        ahead.skip_one(b"#");
        let from = ahead.position;
        ahead.skip_while(|byte| byte.is_ascii_alphabetic());
        let word = ahead.text[from..ahead.position].to_ascii_lowercase();
        if !matches!(&word[..], b"nan" | b"qnan" | b"snan" | b"ind" | b"inf" | b"infinity") {
            return None;
        }
        if ahead.skip_one(b"(") {
            ahead.skip_while(|byte| byte.is_ascii_alphanumeric());
            ahead.skip_one(b")");
        }
        ahead.skip_while(|byte| byte.is_ascii_digit() || b".Ee+-".contains(&byte));
        self.position = ahead.position;
        Some(Token::NotANumber)
    }

    #[inline]
    fn keyword(&mut self) -> Token<'a> {
        self.skip_between(b'A', b'Z');
        self.skip_while(is_word_byte);
        let (word, end) = (self.spelling(), self.position);
        if self.peek() != b'(' || word.len() == 3 {
            self.position = self.start;
            match self.not_a_number() {
                Some(token) if self.position >= end => return token,
                _ => self.position = end,
            }
        }
        Token::Keyword(word)
    }

    fn closed_by(&mut self, closer: u8, what: &str) -> Result<&'a [u8], SyntaxError> {
        self.skip_while(is_word_byte);
        let content = &self.spelling()[1..];
        if self.skip_one(&[closer]) { Ok(content) } else { Err(self.unexpected(what)) }
    }

    /// Some exporters do not double the apostrophe in `Owner's`, so a quote closes the string only
    /// where a value can end.
    fn text_until_quote(&mut self) -> Result<Token<'a>, SyntaxError> {
        let mut checked = self.position;
        while let Some(length) = memchr::memchr(b'\'', &self.text[self.position..]) {
            let quote = self.position + length;
            self.position = quote + 1;
            if self.peek() == b'\'' {
                // `\S\'` is a section sign, with or without a doubled quote.
                let ends_in_section_sign = self.text[..quote].ends_with(b"\\S\\")
                    && Self::new(self.text, quote + 2).is_at_value_end();
                self.position += usize::from(!ends_in_section_sign);
            } else if self.is_at_value_end() {
                return Ok(Token::Text(&self.text[self.start + 1..quote]));
            } else if runs_into_next_record(&self.text[checked..quote]) {
                break;
            } else {
                checked = quote;
            }
        }
        Err(self.error("a string has no closing quote before a `,` or `)`"))
    }

    #[inline]
    fn is_at_value_end(&self) -> bool {
        let mut ahead = self.clone();
        ahead.skip_blanks().is_ok() && matches!(ahead.peek(), b',' | b')')
    }
}

pub fn parse_real(spelling: &[u8]) -> Option<f64> {
    str::from_utf8(spelling).ok()?.parse().ok().filter(|real: &f64| real.is_finite())
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}

fn runs_into_next_record(text: &[u8]) -> bool {
    memchr::memchr_iter(b';', text).any(|at| {
        let rest = text[at + 1..].trim_ascii_start();
        text[..at].trim_ascii_end().ends_with(b")")
            && (rest.starts_with(b"#") || rest.starts_with(b"/*"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_any_byte_outside_its_range_wherever_that_stands() {
        for (lowest, highest) in [(b'0', b'9'), (b'A', b'Z')] {
            for (length, byte) in itertools::iproduct!(0..20, 0..=u8::MAX) {
                let text = [vec![highest; length], vec![byte, 0xff], vec![lowest; length]].concat();
                let expected = length + usize::from((lowest..=highest).contains(&byte));
                assert_eq!(
                    Lexer::new(&text, 0).skip_between(lowest, highest),
                    expected,
                    "{text:?}"
                );
            }
        }
    }
}
