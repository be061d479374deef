//! A model to start from.

/// The text of a commented model with this name, which certifies as it stands.
pub fn template(name: &str) -> String {
    // A JSON string of printable characters is a TOML string too.
    let name = serde_json::Value::from(crate::text::printable(name));
    include_str!("template.toml").replace("\"NAME\"", &name.to_string())
}
