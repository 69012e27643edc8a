//! From text to rows of cells. Lines end in a line feed; rows with nothing in them are left out.

use super::Cells;

/// Why a text cannot be split, and at which line, from 1.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ScanError {
    #[error("a quote opens here and is never closed; the file may be truncated")]
    OpenQuote(usize),
    #[error("a quote opens here and closes in the middle of a field on a later line")]
    StrayQuote(usize),
    #[error("it has more fields than the limit of {1}")]
    TooManyFields(usize, usize),
}

impl ScanError {
    pub fn line(&self) -> usize {
        let (Self::OpenQuote(line) | Self::StrayQuote(line) | Self::TooManyFields(line, _)) = self;
        *line
    }
}

/// Row `r` is the cells `start[r]..start[r + 1]`, and begins at `line[r]`.
#[derive(Debug)]
pub struct Table {
    pub cells: Cells,
    pub start: Vec<i64>,
    pub line: Vec<i64>,
    /// Counts the cells of empty rows too, so that the limit bounds the time as well as memory.
    scanned: usize,
    limit: usize,
}

impl Table {
    fn new(text: &str, limit: usize) -> Self {
        let cells = Cells::with_capacity(text.len());
        Self { cells, start: vec![0], line: Vec::new(), scanned: 0, limit }
    }

    fn count(&mut self, line: usize) -> Result<(), ScanError> {
        self.scanned += 1;
        if self.scanned > self.limit {
            return Err(ScanError::TooManyFields(line, self.limit));
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, text: &str, line: usize) -> Result<(), ScanError> {
        self.cells.push(text);
        self.count(line)
    }

    #[inline]
    fn end_row(&mut self, line: usize) {
        if !self.cells.drop_if_empty(self.start[self.line.len()] as usize) {
            self.start.push(self.cells.len() as i64);
            self.line.push(line as i64);
        }
    }
}

/// Splits at white space and `separators`. A word that starts with one of `comments` ends its line.
pub fn split_words(
    text: &str,
    separators: &[char],
    comments: &[char],
    limit: usize,
) -> Result<Table, ScanError> {
    let mut table = Table::new(text, limit);
    for (line, row) in (1..).zip(text.split('\n')) {
        let before = table.scanned;
        let words = row.split(|c: char| c.is_whitespace() || separators.contains(&c));
        for word in words.filter(|word| !word.is_empty()) {
            if word.starts_with(comments) {
                break;
            }
            table.push(word, line)?;
        }
        if table.scanned == before {
            table.count(line)?;
        }
        table.end_row(line);
    }
    Ok(table)
}

/// Splits as RFC 4180 does, at an ASCII `delimiter`. Spaces may surround a quoted field, and a
/// quote that does not enclose a whole field is part of its text.
pub fn split_delimited(text: &str, delimiter: u8, limit: usize) -> Result<Table, ScanError> {
    assert!(delimiter.is_ascii());
    let mut table = Table::new(text, limit);
    let (mut rest, mut line, mut row_line) = (text, 1, 1);
    let ends_field = |byte: u8| byte == delimiter || byte == b'\n';
    loop {
        if rest.starts_with(['"', ' '])
            && let Some((inside, after)) = quoted_field(rest, ends_field, line)?
        {
            if inside.contains('"') {
                table.push(&inside.replace("\"\"", "\""), line)?;
            } else {
                table.push(inside, line)?;
            }
            line += inside.bytes().filter(|&byte| byte == b'\n').count();
            rest = after;
        } else {
            let (field, after) = rest.split_at(field_length(rest.as_bytes(), delimiter));
            table.push(field, line)?;
            rest = after;
        }
        if rest.as_bytes().first() != Some(&delimiter) {
            table.end_row(row_line);
            line += 1;
            row_line = line;
        }
        match rest.get(1..) {
            Some(next) => rest = next,
            None => return Ok(table),
        }
    }
}

/// The bytes before the first delimiter or line feed, found eight at a time.
#[inline]
fn field_length(bytes: &[u8], delimiter: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The lowest bit set is the top bit of the first byte that is zero.
    let zeros = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    let (words, tail) = bytes.as_chunks::<8>();
    for (position, &word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(word);
        let matches = |byte: u8| zeros(word ^ (ONES * u64::from(byte)));
        let found = matches(delimiter) | matches(b'\n');
        if found != 0 {
            return 8 * position + found.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + tail.iter().take_while(|&&byte| byte != delimiter && byte != b'\n').count()
}

/// If `text` starts with a field in quotes: what is between them, and the text after the field.
fn quoted_field(
    text: &str,
    ends_field: impl Fn(u8) -> bool,
    line: usize,
) -> Result<Option<(&str, &str)>, ScanError> {
    let Some(opened) = text.trim_start_matches(' ').strip_prefix('"') else {
        return Ok(None);
    };
    let mut close = 0;
    loop {
        close += opened[close..].find('"').ok_or(ScanError::OpenQuote(line))?;
        if !opened[close + 1..].starts_with('"') {
            break;
        }
        close += 2;
    }
    let (inside, after) = (&opened[..close], opened[close + 1..].trim_start_matches(' '));
    if after.bytes().next().is_none_or(ends_field) {
        Ok(Some((inside, after)))
    } else if inside.contains('\n') {
        Err(ScanError::StrayQuote(line))
    } else {
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(table: &Table) -> Vec<(i64, Vec<&str>)> {
        let cells = |ends: &[i64]| (ends[0]..ends[1]).map(|cell| table.cells.get(cell)).collect();
        table.line.iter().copied().zip(table.start.windows(2).map(cells)).collect()
    }

    #[test]
    fn words_skip_comments_and_empty_lines() {
        let table = split_words("# title\n\n1 :\t2; #3\nn#4", &[':', ';'], &['#'], 99).unwrap();
        assert_eq!(rows(&table), [(3, vec!["1", "2"]), (4, vec!["n#4"])]);
    }

    #[test]
    fn quotes_hold_delimiters_quotes_and_lines() {
        let table = split_delimited("\"a,\"\"b\nc\" , é,\n,,\n\"x\" y,5\"", b',', 99).unwrap();
        let expected = [(1, vec!["a,\"b\nc", "é", ""]), (4, vec!["\"x\" y", "5\""])];
        assert_eq!(rows(&table), expected);
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text| split_delimited(text, b',', 4).unwrap_err();
        assert_eq!(fault("a\n\"b,c\n"), ScanError::OpenQuote(2));
        assert_eq!(fault("\"a,1\n\"b\",2"), ScanError::StrayQuote(1));
        assert_eq!(fault("a,b\n,,,"), ScanError::TooManyFields(2, 4));
    }

    #[test]
    fn any_cells_survive_quoting_and_any_text_is_split_without_a_panic() {
        let mut rng = fastrand::Rng::with_seed(1);
        let alphabet = ['a', 'é', '"', ',', '\n', ' ', '\u{a0}'];
        for _ in 0..5000 {
            let noise: String =
                (0..rng.usize(..12)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
            let _ = split_delimited(&noise, b',', 99);
            let _ = split_words(&noise, &[','], &['é'], 99);
            let text = format!("x,\"{}\",y\n", noise.replace('"', "\"\""));
            let table = split_delimited(&text, b',', 99).unwrap();
            assert_eq!(rows(&table), [(1, vec!["x", noise.trim(), "y"])]);
        }
    }
}
