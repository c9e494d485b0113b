use qrcode::{Color, EcLevel, QrCode};
use serde_json::{Value, json};

/// For an inline SVG: the code's width, and a path of its dark squares. `None` if the text is too long for one.
pub fn draw(text: &str) -> Option<Value> {
    let code = QrCode::with_error_correction_level(text, EcLevel::L).ok()?;
    let width = code.width();
    let dark = code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark);
    let path: String = dark.map(|(at, _)| format!("M{} {}h1v1h-1z", at % width, at / width)).collect();
    Some(json!({ "width": width, "path": path }))
}
