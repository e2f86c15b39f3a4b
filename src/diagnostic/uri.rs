//! Paths as the URIs that editors and CI systems know files by.

use std::path::{Path, PathBuf};

/// A relative path gives a relative reference.
pub fn file_uri(path: &str) -> String {
    let (slashed, is_absolute) =
        (path.replace(std::path::MAIN_SEPARATOR, "/"), Path::new(path).is_absolute());
    let byte = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let encoded: String = slashed.bytes().map(byte).collect();
    if is_absolute { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}

/// The text with each `%20` and its like replaced.
pub fn percent_decoded(text: &str) -> Option<String> {
    let mut bytes = Vec::new();
    for (position, piece) in text.split('%').enumerate() {
        let code =
            piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()).filter(|_| position > 0);
        bytes.extend(code.into_iter().chain(piece.bytes().skip(2 * usize::from(code.is_some()))));
    }
    String::from_utf8(bytes).ok()
}

pub fn uri_path(uri: &str) -> Option<PathBuf> {
    let path = percent_decoded(uri.strip_prefix("file://")?.trim_start_matches("localhost"))?;
    Some(PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}
