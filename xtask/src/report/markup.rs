//! Keeps text as text.

pub(super) fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\`*[]<&|".contains(character) {
            escaped.push('\\');
        }
        escaped.push(if character.is_control() { ' ' } else { character });
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn markdown_cannot_leave_its_cell() {
        assert_eq!(super::markdown("a|b\n<i>[F*]"), r"a\|b \<i>\[F\*\]");
    }
}
