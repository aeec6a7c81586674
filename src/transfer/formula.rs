//! Keeps a spreadsheet from running a cell, in a way that can be undone exactly.
//!
//! A `'` goes before whatever could start a formula. A spreadsheet set to another separator ignores
//! our quotes, so a cell may also start after a semicolon, a tab or a line break inside a value.

const MARK: char = '\'';
const BREAKS: [char; 4] = [';', '\t', '\r', '\n'];
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// An empty value becomes a lone mark, since an empty cell stands for no value.
pub(super) fn guard(value: &str) -> String {
    let mut guarded = String::with_capacity(value.len() + 1);
    if value.is_empty() || value.starts_with(['\t', '\r', '\n']) {
        guarded.push(MARK);
    }
    for piece in value.split_inclusive(BREAKS) {
        let visible = piece.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"');
        if piece.starts_with(MARK) || visible.starts_with(FORMULA_STARTS) {
            guarded.push(MARK);
        }
        guarded.push_str(piece);
    }
    guarded
}

pub(super) fn unguard(cell: &str) -> Option<String> {
    let pieces = cell
        .split_inclusive(BREAKS)
        .map(|piece| piece.strip_prefix(MARK).unwrap_or(piece));
    (!cell.is_empty()).then(|| pieces.collect())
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
            assert!(
                !guarded.split(BREAKS).any(runs) && !guarded.starts_with(['\t', '\r']),
                "{guarded:?}"
            );
            assert_eq!(unguard(&guarded), Some(value));
        }
    }
}
