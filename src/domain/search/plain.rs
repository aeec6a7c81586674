//! Text without the differences that people do not type: letter case, accents, and the kinds of space and quote.

use unicode_normalization::char::decompose_canonical;

use crate::domain::text::fold;

/// Holds no control character, so the stored text can use those to mark its parts.
pub fn plain(text: &str) -> String {
    let folded = fold(text);
    let mut plain = String::with_capacity(folded.len());
    // In other scripts, an accent makes another letter.
    let mut follows_other_script = false;
    for character in folded.chars() {
        if is_accent(character) {
            plain.extend(follows_other_script.then_some(character));
        } else if is_latin_or_greek(character) {
            follows_other_script = false;
            decompose_canonical(character, |part| push_plain(part, &mut plain));
        } else {
            follows_other_script = character.is_alphabetic();
            push_plain(character, &mut plain);
        }
    }
    plain
}

fn is_accent(character: char) -> bool {
    matches!(character, '\u{300}'..='\u{36f}')
}

/// Greek is among them because its capitals are written without accents.
fn is_latin_or_greek(character: char) -> bool {
    matches!(character, '\0'..='\u{3ff}' | '\u{1e00}'..='\u{1fff}')
}

fn push_plain(character: char, plain: &mut String) {
    match character {
        _ if character.is_whitespace() || character.is_control() => plain.push(' '),
        _ if character.is_ascii() => plain.push(character),
        _ if is_accent(character) => {}
        // Unicode has these as letters of their own, with no accent to take off.
        'ø' => plain.push('o'),
        'ł' => plain.push('l'),
        'đ' | 'ð' => plain.push('d'),
        'ħ' => plain.push('h'),
        'ı' => plain.push('i'),
        'ŧ' => plain.push('t'),
        'æ' => plain.push_str("ae"),
        'œ' => plain.push_str("oe"),
        'þ' => plain.push_str("th"),
        // What phones and word processors make of quotes and hyphens.
        '‘' | '’' | '‚' | '‛' | 'ʼ' | '´' | '′' => plain.push('\''),
        '“' | '”' | '„' | '‟' | '″' => plain.push('"'),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => plain.push('-'),
        // Invisible marks that come along with pasted text.
        '\u{ad}'
        | '\u{200b}'
        | '\u{200e}'
        | '\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'
        | '\u{feff}' => {}
        _ => plain.push(character),
    }
}
