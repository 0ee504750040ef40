//! Values. A boolean is 0 or 1, an enum's value is its position, and a duration is in milliseconds.

use std::fmt::Write;
use std::rc::Rc;

use super::{Program, Type};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    One(i64),
    /// The elements of an array or a list, the members of a set in ascending order, or the fields of a record.
    Many(Rc<[Value]>),
}

impl Value {
    pub(crate) const ZERO: Self = Self::One(0);

    pub(crate) fn set(mut members: Vec<Self>) -> Self {
        members.sort_unstable();
        members.dedup();
        Self::Many(members.into())
    }

    pub(crate) fn number(&self) -> i64 {
        if let Self::One(number) = self {
            *number
        } else {
            0
        }
    }

    pub(crate) fn parts(&self) -> &[Self] {
        if let Self::Many(parts) = self {
            parts
        } else {
            &[]
        }
    }

    /// How many values it is made of, itself included.
    pub(crate) fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }

    /// Appends a short form, of a byte for each small number.
    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        let mut code: u128 = match self {
            Self::One(number) => u128::from(((number << 1) ^ (number >> 63)) as u64) << 1,
            Self::Many(parts) => ((parts.len() as u128) << 1) | 1,
        };
        while code >= 0x80 {
            bytes.push(code as u8 | 0x80);
            code >>= 7;
        }
        bytes.push(code as u8);
        self.parts().iter().for_each(|part| part.pack(bytes));
    }

    /// Takes what [`Self::pack`] made from the start of `bytes`.
    pub(crate) fn unpack(bytes: &mut &[u8]) -> Self {
        let (mut code, mut shift): (u128, u32) = (0, 0);
        while let Some(&byte) = bytes.split_off_first() {
            code |= u128::from(byte & 0x7F) << shift;
            shift += 7;
            if byte < 0x80 {
                break;
            }
        }
        let payload = (code >> 1) as u64;
        if code & 1 == 0 {
            return Self::One((payload >> 1) as i64 ^ -((payload & 1) as i64));
        }
        Self::Many((0..payload).map(|_| Self::unpack(bytes)).collect())
    }
}

impl Program<'_> {
    /// A value as it stands in the name of a state or an action, without spaces.
    pub(crate) fn show(&self, ty: &Type, value: &Value) -> String {
        let mut text = String::new();
        self.write(ty, value, &mut text);
        text
    }

    pub(crate) fn write(&self, ty: &Type, value: &Value, text: &mut String) {
        let number = value.number();
        let (open, close) = match ty {
            Type::Bool => return *text += if number == 0 { "false" } else { "true" },
            Type::Integer | Type::Unknown => return write!(text, "{number}").unwrap_or_default(),
            Type::Duration => return *text += &crate::duration::show(number),
            Type::Enum(id) => {
                return text.extend(
                    self.enums[id.index()]
                        .variants
                        .get(number as usize)
                        .map(|v| &*v.text),
                );
            }
            Type::Array(..) | Type::List(_) => ('[', ']'),
            Type::Set(_) | Type::Record(_) => ('{', '}'),
        };
        text.push(open);
        for (index, part) in value.parts().iter().enumerate() {
            text.extend((index > 0).then_some(','));
            if let Type::Record(id) = ty {
                let Some((name, domain)) = self.records[id.index()].fields.get(index) else {
                    break;
                };
                text.extend([&*name.text, ":"]);
                self.write(&domain.ty, part, text);
            } else {
                self.write(ty.element().unwrap_or(&Type::Unknown), part, text);
            }
        }
        text.push(close);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_undoes_packing() {
        let numbers = [0, 1, -1, 31, 32, -33, 1 << 40, i64::MAX, i64::MIN].map(Value::One);
        let value = Value::Many(
            [
                Value::Many([].into()),
                Value::Many(numbers.into()),
                Value::ZERO,
            ]
            .into(),
        );
        let mut bytes = Vec::new();
        value.pack(&mut bytes);
        let mut rest = bytes.as_slice();
        assert_eq!((Value::unpack(&mut rest), rest.len()), (value, 0));
    }
}
