//! Many short texts in one buffer.

use std::collections::HashMap;

/// Texts, end to end. An index with no cell, such as -1, reads as an empty text.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    text: String,
    end: Vec<usize>,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.end.len()
    }

    pub fn is_empty(&self) -> bool {
        self.end.is_empty()
    }

    /// Adds a cell, without the white space around it.
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text.trim());
        self.end.push(self.text.len());
    }

    pub fn get(&self, cell: i64) -> &str {
        match usize::try_from(cell) {
            Ok(cell) if cell < self.len() => &self.text[self.offset(cell)..self.end[cell]],
            _ => "",
        }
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

    /// Which of the cells are empty.
    pub fn empty(&self, cells: &[i64]) -> Vec<bool> {
        cells.iter().map(|&cell| self.get(cell).is_empty()).collect()
    }

    /// The different texts in the order that they first appear, and which of them each cell has.
    pub fn distinct(&self, cells: &[i64]) -> (Vec<&str>, Vec<i64>) {
        // The keys come from a file, so the hash is the one that resists chosen collisions.
        let mut codes = HashMap::new();
        let mut texts = Vec::new();
        let code = |&cell: &i64| {
            let text = self.get(cell);
            *codes.entry(text).or_insert_with(|| {
                texts.push(text);
                texts.len() as i64 - 1
            })
        };
        let coded = cells.iter().map(code).collect();
        (texts, coded)
    }

    /// Removes the cells from `first` on if all of them are empty, and says whether it did.
    pub(super) fn drop_if_empty(&mut self, first: usize) -> bool {
        let empty = self.offset(first) == self.text.len();
        if empty {
            self.end.truncate(first);
        }
        empty
    }

    fn offset(&self, cell: usize) -> usize {
        if cell == 0 { 0 } else { self.end[cell - 1] }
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
    fn distinct_texts_keep_their_order_and_absent_cells_are_empty() {
        let (cells, _) = cells(&["b", "a", "b"]);
        assert_eq!(cells.distinct(&[0, 1, 2, -1, 9]), (vec!["b", "a", ""], vec![0, 1, 0, 2, 2]));
    }
}
