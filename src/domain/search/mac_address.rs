//! Each vendor writes a MAC address its own way. Storing them all lets any part of any of them find it.

const DIGITS: usize = 12;
const SEPARATORS: [char; 4] = [':', '-', '.', ' '];
/// How many digits a group has, and what stands between the groups.
const NOTATIONS: [(usize, &str); 8] = [
    (12, ""),
    (2, ":"),
    (2, "-"),
    (2, "."),
    (4, "."),
    (4, "-"),
    (4, ":"),
    (6, "-"),
];

/// For each MAC address in `line`, which is plain text, the notations in which it does not stand there.
pub fn other_notations(line: &str) -> Vec<String> {
    let is_outside = |character: char| !character.is_alphanumeric() && !":-.".contains(character);
    let words = line.split(is_outside).map(|word| word.trim_start_matches("mac:"));
    // Only an address that stands alone can have spaces in it.
    let candidates = words.chain(line.contains(' ').then_some(line));

    let mut notations = Vec::new();
    for digits in candidates.filter_map(digits_of) {
        for (group_size, separator) in NOTATIONS {
            notations.push(groups(&digits, group_size).join(separator));
        }
        // The `arp` command of macOS leaves out each group's leading zero.
        let pairs = groups(&digits, 2).into_iter();
        let shortened: Vec<&str> = pairs.map(|pair| pair.strip_prefix('0').unwrap_or(pair)).collect();
        notations.push(shortened.join(":"));
    }
    notations.sort();
    notations.dedup();
    notations.retain(|notation| !line.contains(notation));
    notations
}

/// The twelve digits, if `text` is a MAC address.
fn digits_of(text: &str) -> Option<String> {
    let text = text.trim_matches(SEPARATORS);
    let is_allowed = |character: char| character.is_ascii_hexdigit() || SEPARATORS.contains(&character);
    if text.len() < "0:0:0:0:0:0".len() || !text.chars().all(is_allowed) {
        return None;
    }
    let groups: Vec<&str> = text.split(SEPARATORS).collect();
    let group_size = match groups.len() {
        1 | 2 | 3 | 6 => DIGITS / groups.len(),
        _ => return None,
    };
    let mut digits = String::with_capacity(DIGITS);
    for group in groups {
        if group_size == 2 && group.len() == 1 {
            digits.push('0');
        } else if group.len() != group_size {
            return None;
        }
        digits.push_str(group);
    }
    Some(digits)
}

fn groups(digits: &str, size: usize) -> Vec<&str> {
    let starts = (0..DIGITS).step_by(size);
    starts.map(|start| &digits[start..start + size]).collect()
}
