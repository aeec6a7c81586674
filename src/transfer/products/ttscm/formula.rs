//! Keeps a spreadsheet from running a cell, in a way that can be undone exactly.
//!
//! A `'` goes before whatever could start a formula. A spreadsheet set to another separator ignores
//! our quotes, so a cell may also start after a semicolon, a tab or a line break inside a value.

const MARK: char = '\'';
const BREAKS: [char; 4] = [';', '\t', '\r', '\n'];
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// An empty value becomes a lone mark, since an empty cell stands for no value.
pub fn guard(value: &str) -> String {
    let mut guarded = String::with_capacity(value.len() + 1);
    if value.is_empty() || value.starts_with(['\t', '\r', '\n']) {
        guarded.push(MARK);
    }
    for piece in value.split_inclusive(BREAKS) {
        // A mark that belongs to the value gets one too, so that `unguard` can always take one off.
        if piece.starts_with(MARK) || could_start_a_formula(piece) {
            guarded.push(MARK);
        }
        guarded.push_str(piece);
    }
    guarded
}

/// The value that `guard` was given, or `None` for an empty cell.
pub fn unguard(cell: &str) -> Option<String> {
    if cell.is_empty() {
        return None;
    }
    let mut value = String::with_capacity(cell.len());
    for piece in cell.split_inclusive(BREAKS) {
        value.push_str(piece.strip_prefix(MARK).unwrap_or(piece));
    }
    Some(value)
}

fn could_start_a_formula(piece: &str) -> bool {
    let may_be_skipped =
        |character: char| character.is_whitespace() || character.is_control() || character == '"';
    piece
        .trim_start_matches(may_be_skipped)
        .starts_with(FORMULA_STARTS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_piece_of_a_guarded_value_starts_a_formula_and_each_comes_back() {
        let alphabet = ['=', '-', '@', '\'', '"', ';', '\t', '\r', '\n', ' ', 'a', '＋'];
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..5000 {
            let value: String = (0..random.usize(..7))
                .filter_map(|_| random.choice(alphabet))
                .collect();
            let guarded = guard(&value);
            let runs = |piece: &str| piece.trim_start_matches([' ', '"']).starts_with(FORMULA_STARTS);
            assert!(!guarded.split(BREAKS).any(runs), "{guarded:?}");
            assert!(!guarded.starts_with(['\t', '\r']), "{guarded:?}");
            assert_eq!(unguard(&guarded), Some(value));
        }
    }
}
