//! Line numbers, whatever the line ends.

/// Turns offsets into line numbers in one pass over the text, so the offsets must rise.
pub struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> LineCounter<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            offset: 0,
            line: 1,
        }
    }

    pub fn line_at(&mut self, offset: usize) -> usize {
        let passed = self.offset..offset;
        self.line += passed.filter(|at| self.ends_a_line(*at)).count();
        self.offset = offset;
        self.line
    }

    fn ends_a_line(&self, at: usize) -> bool {
        match self.text[at] {
            b'\n' => true,
            // In `\r\n`, only the `\n` counts.
            b'\r' => self.text.get(at + 1) != Some(&b'\n'),
            _ => false,
        }
    }
}
