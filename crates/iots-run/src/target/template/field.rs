//! Integers in binary messages.

/// How an integer is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Fixed {
        width: usize,
        is_signed: bool,
        is_big_endian: bool,
    },
    /// Seven bits a byte, least significant first, as in MQTT and Protocol Buffers.
    Varint,
}

const LONGEST_VARINT: usize = 10;

impl Field {
    pub(crate) const NAMES: &str =
        "`u8`, `u16be`, `u16le`, the same with 24, 32 or 64 bits or with `i`, and `varint`";

    pub(crate) fn named(name: &str) -> Option<Self> {
        if name == "varint" {
            return Some(Self::Varint);
        }
        let (sign, rest) = name
            .split_at_checked(1)
            .filter(|(sign, _)| ["u", "i"].contains(sign))?;
        let (width, order) = match rest.split_at_checked(2) {
            _ if rest == "8" => (1, "be"),
            Some(("16", order)) => (2, order),
            Some(("24", order)) => (3, order),
            Some(("32", order)) => (4, order),
            Some(("64", order)) => (8, order),
            _ => return None,
        };
        let field = Self::Fixed {
            width,
            is_signed: sign == "i",
            is_big_endian: order == "be",
        };
        ["be", "le"].contains(&order).then_some(field)
    }

    /// The width and value of the field that the bytes begin with, if all of it is there. A varint that does not end
    /// has the greatest value.
    pub(crate) fn read(self, bytes: &[u8]) -> Option<(usize, i128)> {
        match self {
            Self::Fixed {
                width,
                is_signed,
                is_big_endian,
            } => {
                let (digits, append) = (bytes.get(..width)?.iter(), |sum: i128, &byte: &u8| {
                    sum << 8 | i128::from(byte)
                });
                let value = if is_big_endian {
                    digits.fold(0, append)
                } else {
                    digits.rfold(0, append)
                };
                let is_negative = is_signed && value >> (8 * width - 1) == 1;
                Some((
                    width,
                    if is_negative {
                        value - (1 << (8 * width))
                    } else {
                        value
                    },
                ))
            }
            Self::Varint => match bytes
                .iter()
                .take(LONGEST_VARINT)
                .position(|byte| byte & 0x80 == 0)
            {
                Some(last) => Some((
                    last + 1,
                    bytes[..=last]
                        .iter()
                        .rfold(0, |sum, byte| sum << 7 | i128::from(byte & 0x7f)),
                )),
                None => {
                    (bytes.len() >= LONGEST_VARINT).then_some((LONGEST_VARINT, u64::MAX.into()))
                }
            },
        }
    }

    /// `None` if the value does not fit, and may not wrap round.
    pub(super) fn write(self, value: i128, wraps: bool) -> Option<Vec<u8>> {
        let bytes = match self {
            Self::Fixed {
                width,
                is_big_endian: true,
                ..
            } => value.to_be_bytes()[size_of::<i128>() - width..].to_vec(),
            Self::Fixed { width, .. } => value.to_le_bytes()[..width].to_vec(),
            Self::Varint => {
                let rests = std::iter::successors(u64::try_from(value).ok(), |rest| {
                    Some(rest >> 7).filter(|&r| r > 0)
                });
                rests
                    .map(|rest| (rest & 0x7f) as u8 | if rest > 0x7f { 0x80 } else { 0 })
                    .collect()
            }
        };
        self.read(&bytes)
            .is_some_and(|(_, read)| wraps || read == value)
            .then_some(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_written_as_their_standards_say() {
        for (name, value, bytes) in [
            ("u8", 255, Some(&[0xff][..])),
            ("u8", 256, None),
            ("u8", -1, None),
            ("i8", -128, Some(&[0x80])),
            ("i8", 128, None),
            ("u16be", 258, Some(&[1, 2])),
            ("u24le", 258, Some(&[2, 1, 0])),
            ("i32be", -2, Some(&[0xff, 0xff, 0xff, 0xfe])),
            ("u64le", u64::MAX.into(), Some(&[0xff; 8])),
            ("varint", 0, Some(&[0])),
            ("varint", 16_384, Some(&[0x80, 0x80, 1])),
            ("varint", -1, None),
        ] {
            assert_eq!(
                Field::named(name).unwrap().write(value, false).as_deref(),
                bytes,
                "{name} {value}"
            );
        }
        assert_eq!(
            Field::named("u16be").unwrap().write(65_536, true),
            Some(vec![0, 0])
        );
        assert_eq!(["u16", "u8be", "f32be", ""].map(Field::named), [None; 4]);
    }
}
