//! Lines of source, indented by their brackets.

#[derive(Default)]
pub(crate) struct Source {
    text: String,
    depth: usize,
}

impl Source {
    /// Appends lines. One that ends with `{` opens a level, and one that starts with `}` closes one.
    pub fn lines(&mut self, lines: impl AsRef<str>) {
        for line in lines.as_ref().split('\n').map(str::trim_start) {
            self.depth -= usize::from(line.starts_with('}'));
            if !line.is_empty() {
                self.text.extend(std::iter::repeat_n("    ", self.depth));
            }
            self.text.extend([line, "\n"]);
            self.depth += usize::from(line.ends_with('{') && !line.starts_with("//"));
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}
