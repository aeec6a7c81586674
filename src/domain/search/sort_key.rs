//! The text by which a name is ordered: `Ärzte, Bank, Server 2, Server 10, Zoo`.

use super::plain;

/// Keys compare byte by byte. Names that differ only in case, accents or leading zeros get the same one.
pub fn sort_key(name: &str) -> String {
    // Russian dictionaries list the two together, but Unicode has `ё` after all other letters.
    let plain_name = plain(name).replace('ё', "е");
    let words: Vec<&str> = plain_name.split_whitespace().collect();
    let name = words.join(" ");

    let mut key = String::with_capacity(name.len() + 2);
    let mut rest = name.as_str();
    while let Some(start) = rest.find(|character: char| character.is_ascii_digit()) {
        key.push_str(&rest[..start]);
        let after = rest[start..].trim_start_matches(|character: char| character.is_ascii_digit());
        push_number(&rest[start..rest.len() - after.len()], &mut key);
        rest = after;
    }
    key + rest
}

/// The count of digits goes first, so that a longer number comes later.
fn push_number(digits: &str, key: &mut String) {
    let digits = digits.trim_start_matches('0');
    match digits.len() {
        length @ 0..9 => key.push_str(&length.to_string()),
        length => key.push_str(&format!("9{length:03}")),
    }
    key.push_str(digits);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_any_length_are_ordered_by_their_value() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut number = || random.u128(..) >> random.u32(..128);
        for _ in 0..5_000 {
            let left = (number(), number());
            let right = (number(), number());
            let key = |(first, second)| sort_key(&format!("Rack {first:02}/{second} b"));
            assert_eq!(key(left).cmp(&key(right)), left.cmp(&right), "{left:?} {right:?}");
        }
    }
}
