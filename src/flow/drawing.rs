//! Graphs in Graphviz's DOT language. All text that a caller gives is escaped.

use std::fmt::Write;

/// What a line or an edge is marked as, which decides its colour.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mark {
    Plain,
    Inserted,
    Deleted,
    Moved,
    Copied,
}

impl Mark {
    /// A sign too, for those who cannot tell the colours apart.
    pub fn sign(self) -> &'static str {
        ["", "+", "−", "→", "×"][self as usize]
    }

    fn fill(self) -> &'static str {
        ["white", "#c8f0c8", "#f8cccc", "#cce0fc", "#fce8b0"][self as usize]
    }

    fn stroke(self) -> &'static str {
        ["#555555", "#1a7f37", "#cf222e", "#0969da", "#9a6700"][self as usize]
    }
}

/// A graph of boxes, each with a heading and some lines. It may have several panels, each with its own box numbers.
#[derive(Default)]
pub struct Drawing {
    body: String,
    panels: usize,
}

impl Drawing {
    /// Draws what `fill` adds inside a frame of its own.
    pub fn panel(&mut self, title: &str, fill: impl FnOnce(&mut Self)) {
        self.panels += 1;
        let _ = writeln!(self.body, "  subgraph cluster_{} {{ label=<{}>; color=gray", self.panels, escape(title));
        fill(self);
        self.body.push_str("  }\n");
    }

    pub fn add_box(&mut self, number: usize, heading: &str, lines: &[(Mark, String)]) {
        let row = |(mark, text): &(Mark, String)| {
            let (fill, text) = (mark.fill(), escape(format!("{} {text}", mark.sign()).trim_start()));
            format!(r#"<tr><td align="left" bgcolor="{fill}">{text}</td></tr>"#)
        };
        let _ = writeln!(
            self.body,
            r##"  n{}_{number} [label=<<table cellborder="0" cellspacing="0"><tr><td bgcolor="#eeeeee"><b>{}</b></td></tr>{}</table>>]"##,
            self.panels,
            escape(heading),
            lines.iter().map(row).collect::<String>()
        );
    }

    pub fn add_edge(&mut self, from: usize, to: usize, mark: Mark, label: &str) {
        let (panel, width) = (self.panels, if mark == Mark::Plain { 1 } else { 2 });
        let label = if label.is_empty() { String::new() } else { format!(" label=< {}>", escape(label)) };
        let colour = mark.stroke();
        let _ = writeln!(self.body, r#"  n{panel}_{from} -> n{panel}_{to} [color="{colour}" penwidth={width}{label}]"#);
    }

    pub fn is_empty(&self) -> bool {
        self.body.is_empty()
    }

    pub fn to_dot(&self, title: &str) -> String {
        let font = r#"fontname="monospace" fontsize=11"#;
        let defaults = format!("  graph [{font} labelloc=t]\n  node [{font} shape=plain]\n  edge [{font}]");
        format!("digraph pde {{\n{defaults}\n  label=<{}>\n{}}}\n", escape(title), self.body)
    }
}

/// For an HTML-like label, in which Graphviz also gives a backslash a meaning, and rejects an empty text.
fn escape(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '&' | '<' | '>' | '"' | '\'' | '[' | ']' => format!("&#{};", u32::from(letter)),
        '\\' => r"\\".to_owned(),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".to_owned(),
        _ => letter.to_string(),
    };
    if text.is_empty() { " ".to_owned() } else { text.chars().map(escaped).collect() }
}
