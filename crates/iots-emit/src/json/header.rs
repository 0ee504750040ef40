//! The two fields that say what a JSON file of ours is.

use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header {
    #[serde(default)]
    format: Value,
    #[serde(default)]
    version: Value,
}

/// The version of a file that must have this format, which `noun` names for people.
pub(crate) fn version(text: &str, format: &str, noun: &str, newest: u64) -> Result<u64, String> {
    let header: Header = serde_json::from_str(text).map_err(|error| error.to_string())?;
    match header.version.as_u64() {
        _ if header.format != format => Err(format!(
            "it is not {noun}: it has no \"format\": \"{format}\""
        )),
        Some(newer) if newer > newest => Err(format!(
            "it has version {newer}, and this iotsc reads up to version {newest}: upgrade iotsc"
        )),
        Some(known @ 1..) => Ok(known),
        _ => Err(format!("\"version\" must be a number from 1 to {newest}")),
    }
}
