//! Many short texts in one buffer.

use std::collections::HashMap;
use std::ops::Range;

/// The cache of short texts has 2^BITS slots: enough for most networks, yet quick to clear.
const CACHE_BITS: u32 = 14;
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Texts, end to end, under 4 GiB in all. An index with no cell, such as -1, reads as an empty text.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    text: String,
    end: Vec<u32>,
}

impl Cells {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { text: String::with_capacity(bytes), end: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.end.len()
    }

    pub fn is_empty(&self) -> bool {
        self.end.is_empty()
    }

    /// Adds a cell, without the white space around it.
    #[inline]
    pub fn push(&mut self, text: &str) {
        let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        let is_bare = is_visible(text.as_bytes().first()) && is_visible(text.as_bytes().last());
        self.text.push_str(if is_bare { text } else { text.trim() });
        self.end.push(u32::try_from(self.text.len()).expect("files are limited to less"));
    }

    #[inline]
    pub fn get(&self, cell: i64) -> &str {
        &self.text[self.span(cell)]
    }

    /// The cells as numbers, with NaN for each that is none, or is too large for a float.
    pub fn numbers(&self, cells: &[i64], decimal_comma: bool) -> Vec<f64> {
        let mut respelled = String::new();
        let number = |&cell: &i64| match self.get(cell) {
            text if !decimal_comma => parse_number(text),
            text if text.contains('.') => f64::NAN,
            text => {
                respelled.clear();
                respelled.extend(text.chars().map(|c| if c == ',' { '.' } else { c }));
                parse_number(&respelled)
            }
        };
        cells.iter().map(number).collect()
    }

    /// Which of the cells hold just this text.
    pub fn equal(&self, cells: &[i64], text: &str) -> Vec<bool> {
        cells
            .iter()
            .map(|&cell| self.span(cell).len() == text.len() && self.get(cell) == text)
            .collect()
    }

    /// The different texts in the order that they first appear, and which of them each cell has.
    pub fn distinct(&self, cells: &[i64]) -> (Vec<&str>, Vec<i64>) {
        // The keys come from a file, so the map's hash must resist chosen collisions. That hash is
        // slow; a cache answers most look-ups of short texts, and a collision there only misses.
        let mut codes = HashMap::new();
        let mut cache = vec![(u128::MAX, 0); 1 << CACHE_BITS];
        let mut texts = Vec::new();
        let mut look_up = |cell: i64| {
            *codes.entry(self.get(cell)).or_insert_with(|| {
                texts.push(self.get(cell));
                texts.len() as i64 - 1
            })
        };
        let code = |&cell: &i64| {
            let Some(key) = self.packed(cell) else { return look_up(cell) };
            let hash = (key as u64 ^ (key >> 64) as u64).wrapping_mul(GOLDEN_RATIO);
            let slot = &mut cache[(hash >> (u64::BITS - CACHE_BITS)) as usize];
            if slot.0 != key {
                *slot = (key, look_up(cell));
            }
            slot.1
        };
        let coded = cells.iter().map(code).collect();
        (texts, coded)
    }

    /// Removes the cells from `first` on if all of them are empty, and says whether it did.
    #[inline]
    pub(super) fn drop_if_empty(&mut self, first: usize) -> bool {
        let empty = self.offset(first) == self.text.len();
        if empty {
            self.end.truncate(first);
        }
        empty
    }

    /// A text of under 16 bytes and its length, as one number.
    #[inline]
    fn packed(&self, cell: i64) -> Option<u128> {
        let span = self.span(cell);
        let bytes = self.text.as_bytes()[span.start..].first_chunk().filter(|_| span.len() < 16)?;
        let text = u128::from_le_bytes(*bytes) & ((1 << (8 * span.len())) - 1);
        Some(text | (span.len() as u128) << 120)
    }

    #[inline]
    fn span(&self, cell: i64) -> Range<usize> {
        match usize::try_from(cell) {
            Ok(cell) if cell < self.len() => self.offset(cell)..self.end[cell] as usize,
            _ => 0..0,
        }
    }

    #[inline]
    fn offset(&self, cell: usize) -> usize {
        if cell == 0 { 0 } else { self.end[cell - 1] as usize }
    }
}

fn parse_number(text: &str) -> f64 {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() || !text.bytes().any(|byte| byte.is_ascii_digit()) => value,
        _ => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(texts: &[&str]) -> (Cells, Vec<i64>) {
        let mut cells = Cells::default();
        texts.iter().for_each(|text| cells.push(text));
        (cells, (0..texts.len() as i64).collect())
    }

    #[test]
    fn each_decimal_mark_refuses_the_other() {
        let (cells, all) = cells(&[" 2.5", "2,5", "-1e3", "INF", "1e999", "1_0", ""]);
        let shown = |comma| format!("{:?}", cells.numbers(&all, comma));
        assert_eq!(shown(false), "[2.5, NaN, -1000.0, inf, NaN, NaN, NaN]");
        assert_eq!(shown(true), "[NaN, 2.5, -1000.0, inf, NaN, NaN, NaN]");
    }

    #[test]
    fn the_cache_never_confuses_two_texts() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut text = || (0..rng.usize(..20)).map(|_| ['a', '\0'][rng.usize(..2)]).collect();
        let texts: Vec<String> = (0..50_000).map(|_| text()).collect();
        let (cells, all) = cells(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let (distinct, codes) = cells.distinct(&all);
        assert!(codes.iter().zip(&texts).all(|(&code, text)| distinct[code as usize] == text));
        assert_eq!(distinct.len(), texts.iter().collect::<std::collections::HashSet<_>>().len());
    }

    #[test]
    fn distinct_texts_keep_their_order_and_absent_cells_are_empty() {
        let (cells, _) = cells(&["b", "a", "b"]);
        assert_eq!(cells.distinct(&[0, 1, 2, -1, 9]), (vec!["b", "a", ""], vec![0, 1, 0, 2, 2]));
    }
}
