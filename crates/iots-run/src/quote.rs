//! Messages from outside, in a form that is safe to print.

mod command;
mod credentials;
mod escapes;
pub(crate) mod secret;
mod spellings;

pub(crate) use command::note_command;
pub(crate) use credentials::has_false_port;

/// How many characters of a message are shown, and how many may become the name of an output.
const QUOTED: usize = 120;
pub(crate) const NAMED: usize = 4000;

/// The start of a message from outside, in a form that is safe to print: quoted text, or else hex, with no secrets.
pub(crate) fn quote(bytes: &[u8]) -> String {
    printable(&secret::mask(bytes), QUOTED)
}

/// The same in about `most` characters, for a message that may become the name of an output. Only values that are surely
/// secret are masked, since a wrong guess would make two outputs one.
pub(crate) fn quote_up_to(bytes: &[u8], most: usize) -> String {
    printable(&secret::mask_sure(bytes), most)
}

/// Secrets are masked before this, since none could be found once it is cut or escaped.
fn printable(bytes: &[u8], most: usize) -> String {
    let is_text =
        |text: &&str| !text.contains(|c: char| c.is_control() && !"\t\r\n\x1b".contains(c));
    let (shown, is_cut) = match str::from_utf8(bytes).ok().filter(is_text) {
        Some(text) => (
            format!("{:?}", text.chars().take(most).collect::<String>()),
            text.chars().count() > most,
        ),
        None => {
            let pairs: Vec<String> = bytes
                .iter()
                .take(most / 3)
                .map(|byte| format!("{byte:02x}"))
                .collect();
            (
                format!("hex {}", pairs.join(" ")),
                bytes.len() > pairs.len(),
            )
        }
    };
    if is_cut {
        format!("{shown}… ({} bytes)", bytes.len())
    } else {
        shown
    }
}

/// The text that [`quote`] has quoted, without spaces around it. What is hex or was cut stays as it is.
pub(crate) fn unquote(quoted: &str) -> String {
    let Some(inner) = quoted
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    else {
        return quoted.to_owned();
    };
    let (mut text, mut rest) = (String::new(), inner.chars());
    while let Some(c) = rest.next() {
        text.extend(match (c, (c == '\\').then(|| rest.next()).flatten()) {
            (_, Some('n')) => Some('\n'),
            (_, Some('r')) => Some('\r'),
            (_, Some('t')) => Some('\t'),
            (_, Some('u')) => {
                let digits: String = rest
                    .by_ref()
                    .skip(1)
                    .take_while(|&digit| digit != '}')
                    .collect();
                u32::from_str_radix(&digits, 16)
                    .ok()
                    .and_then(char::from_u32)
            }
            (c, escaped) => escaped.or(Some(c)),
        });
    }
    text.trim().to_owned()
}
