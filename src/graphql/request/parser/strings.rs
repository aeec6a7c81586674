//! The value of a string in a document: its escapes, and a block string's indentation.

const BLOCK_QUOTES: &str = "\"\"\"";
/// As many as graphql-js takes in `\u{…}`.
const MAX_BRACED_DIGITS: usize = 8;

pub struct StringLiteral {
    pub value: String,
    /// How many bytes of the document it takes, with its quotes.
    pub length: usize,
}

pub struct Malformed {
    /// In bytes from the opening quote.
    pub offset: usize,
    pub problem: &'static str,
}

/// Reads the string whose opening quote is at the start of `text`.
pub fn read(text: &str) -> Result<StringLiteral, Malformed> {
    if text.starts_with(BLOCK_QUOTES) {
        read_block(text)
    } else {
        read_quoted(text)
    }
}

fn read_quoted(text: &str) -> Result<StringLiteral, Malformed> {
    let mut value = String::new();
    let mut offset = 1;
    loop {
        let rest = &text[offset..];
        let plain_length = rest.find(['"', '\\', '\n', '\r']).unwrap_or(rest.len());
        value.push_str(&rest[..plain_length]);
        offset += plain_length;

        let rest = &text[offset..];
        if rest.starts_with('"') {
            let length = offset + 1;
            return Ok(StringLiteral { value, length });
        }
        if !rest.starts_with('\\') {
            let problem = "a string must be closed on the line where it starts";
            return Err(Malformed { offset, problem });
        }
        let escape = read_escape(rest).map_err(|problem| Malformed { offset, problem })?;
        value.push(escape.character);
        offset += escape.length;
    }
}

struct Escape {
    character: char,
    /// In bytes, with the backslash.
    length: usize,
}

/// `text` starts with the backslash.
fn read_escape(text: &str) -> Result<Escape, &'static str> {
    let character = match text.as_bytes().get(1) {
        Some(b'"') => '"',
        Some(b'\\') => '\\',
        Some(b'/') => '/',
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{c}',
        Some(b'n') => '\n',
        Some(b'r') => '\r',
        Some(b't') => '\t',
        Some(b'u') => return read_unicode_escape(text).ok_or("this `\\u` escape names no Unicode character"),
        _ => return Err("unknown escape in a string: write a backslash as `\\\\`"),
    };
    Ok(Escape { character, length: 2 })
}

/// Reads `\u{1F600}`, `\u00e9`, or a surrogate pair such as `\ud83d\ude00`.
fn read_unicode_escape(text: &str) -> Option<Escape> {
    if let Some(rest) = text.strip_prefix("\\u{") {
        let (digits, _) = rest.split_once('}')?;
        if digits.len() > MAX_BRACED_DIGITS {
            return None;
        }
        let character = char::from_u32(parse_hexadecimal(digits)?)?;
        let length = "\\u{}".len() + digits.len();
        return Some(Escape { character, length });
    }

    let unit_length = "\\u0000".len();
    let first = read_utf16_unit(text)?;
    if let Some(character) = char::from_u32(first.into()) {
        let length = unit_length;
        return Some(Escape { character, length });
    }
    let second = read_utf16_unit(&text[unit_length..])?;
    let character = char::decode_utf16([first, second]).next()?.ok()?;
    let length = 2 * unit_length;
    Some(Escape { character, length })
}

fn read_utf16_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix("\\u")?.get(..4)?;
    parse_hexadecimal(digits)?.try_into().ok()
}

fn parse_hexadecimal(digits: &str) -> Option<u32> {
    // `from_str_radix` would take a sign too.
    if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    u32::from_str_radix(digits, 16).ok()
}

/// In a block string, a backslash escapes three quotes and nothing else.
fn read_block(text: &str) -> Result<StringLiteral, Malformed> {
    let mut content = String::new();
    let mut offset = BLOCK_QUOTES.len();
    while let Some((part, _)) = text[offset..].split_once(BLOCK_QUOTES) {
        offset += part.len() + BLOCK_QUOTES.len();
        let Some(before_backslash) = part.strip_suffix('\\') else {
            content.push_str(part);
            return Ok(StringLiteral {
                value: block_value(&content),
                length: offset,
            });
        };
        content.push_str(before_backslash);
        content.push_str(BLOCK_QUOTES);
    }
    Err(Malformed {
        offset: text.len(),
        problem: "a block string is not closed",
    })
}

/// The specification's `BlockStringValue`: without the common indent, and without blank lines at either end.
fn block_value(content: &str) -> String {
    let content = content.replace("\r\n", "\n").replace('\r', "\n");
    // The first line starts at the quotes, so its indent does not count and is kept.
    let later_lines = content.split('\n').skip(1);
    let common_indent = later_lines.filter_map(indent_of).min().unwrap_or(0);

    let mut value = String::with_capacity(content.len());
    let mut end_of_last_text = 0;
    for (index, line) in content.split('\n').enumerate() {
        let is_blank = indent_of(line).is_none();
        if is_blank && value.is_empty() {
            continue;
        }
        // A blank line may be shorter than the common indent.
        let indent = if index == 0 {
            0
        } else {
            common_indent.min(line.len())
        };
        value.push_str(&line[indent..]);
        if !is_blank {
            end_of_last_text = value.len();
        }
        value.push('\n');
    }
    value.truncate(end_of_last_text);
    value
}

/// `None` for a blank line.
fn indent_of(line: &str) -> Option<usize> {
    line.find(|character| character != ' ' && character != '\t')
}
