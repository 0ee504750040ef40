//! Records and collections as the types of parameters.
//!
//! A value with parts goes by its text, such as `{x:-1,y:[2,3]}`, and each value has just one text. Its type reads that
//! text, so nothing has to list a type's values in order to know them.

use std::sync::Arc;

use crate::Type;

/// The type of a record or a collection.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Parts {
    name: String,
    layout: Layout,
}

/// What the values of a record or a collection are made of. A part that has parts is a [`Type::Parts`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    /// Written `{x:1,y:2}`.
    Record {
        /// The name and the type of each field.
        fields: Vec<(String, Type)>,
    },
    /// Written `[1,2]`, in the order of the indices.
    Array {
        /// How many elements it has.
        length: usize,
        /// The type of each.
        element: Type,
    },
    /// Written `[1,2]`.
    List {
        /// How many elements it may have.
        most: usize,
        /// The type of each.
        element: Type,
    },
    /// Written `{1,2}`, in ascending order.
    Set {
        /// The type of a member.
        element: Type,
    },
}

/// A value that has been read by its type. The order is that of the spec's language.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    /// An integer, a boolean as 0 or 1, or the position of an enum's value.
    One(i64),
    /// The fields of a record, or the elements of a collection.
    Many(Vec<Datum>),
}

/// What ends a word or a number within a value.
const PUNCTUATION: [char; 5] = [',', '[', ']', '{', '}'];
/// The most values that [`Type::words`] lists, and the most parts in all of them.
const MOST_LISTED: u128 = 100_000;
const MOST_LISTED_PARTS: u128 = 40 * MOST_LISTED;
/// The most parts in one value.
const MOST_PARTS: u128 = 1_000_000;

impl Parts {
    /// A type that people know by this name. It is `None` if a part has no values, if its values are huge, or if their
    /// texts could be read in two ways, because a word in them is empty or has a comma or a bracket.
    pub fn new(name: impl Into<String>, layout: Layout) -> Option<Arc<Self>> {
        let is_plain = |word: &String| !word.is_empty() && !word.contains(PUNCTUATION);
        let is_readable = |part: &Type| match part {
            Type::Enum { variants, .. } => !variants.is_empty() && variants.iter().all(is_plain),
            Type::Bool | Type::Parts(_) => true,
            _ => {
                let ranges = part.ranges();
                !ranges.is_empty() && ranges.iter().all(|(low, high)| low <= high)
            }
        };

        let name = name.into();
        let parts = Self { name, layout };
        let is_sound = parts.inner().all(is_readable) && parts.greatest_size() <= MOST_PARTS;
        is_sound.then(|| Arc::new(parts))
    }

    /// A record's name, or a collection's type as it is written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What its values are made of.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The types of the fields, or the one type of the elements.
    #[doc(hidden)]
    pub fn inner(&self) -> impl Iterator<Item = &Type> {
        (0..self.fields().map_or(1, <[_]>::len)).filter_map(|place| self.part(place))
    }

    /// The type of the part at this place.
    #[doc(hidden)]
    pub fn part(&self, place: usize) -> Option<&Type> {
        match &self.layout {
            Layout::Record { fields } => fields.get(place).map(|(_, kind)| kind),
            Layout::Array { element, .. }
            | Layout::List { element, .. }
            | Layout::Set { element } => Some(element),
        }
    }

    fn fields(&self) -> Option<&[(String, Type)]> {
        match &self.layout {
            Layout::Record { fields } => Some(fields),
            _ => None,
        }
    }

    /// The least and the greatest number of parts that a value has.
    #[doc(hidden)]
    pub fn lengths(&self) -> (usize, usize) {
        match &self.layout {
            Layout::Record { fields } => (fields.len(), fields.len()),
            &Layout::Array { length, .. } => (length, length),
            &Layout::List { most, .. } => (0, most),
            Layout::Set { element } => (0, element.size().try_into().unwrap_or(usize::MAX)),
        }
    }

    fn brackets(&self) -> (char, char) {
        match self.layout {
            Layout::Record { .. } | Layout::Set { .. } => ('{', '}'),
            Layout::Array { .. } | Layout::List { .. } => ('[', ']'),
        }
    }

    /// How many values the largest one is made of, itself included.
    fn greatest_size(&self) -> u128 {
        let of_part = |part: &Type| match part {
            Type::Parts(parts) => parts.greatest_size(),
            _ => 1,
        };
        let once = self.inner().map(of_part).fold(0, u128::saturating_add);
        let times = self.fields().map_or(self.lengths().1, |_| 1);
        once.saturating_mul(times as u128).saturating_add(1)
    }

    /// How many values it has, or `u128::MAX` if they are more.
    pub(super) fn size(&self) -> u128 {
        let each = self.inner().map(Type::size).fold(1, u128::saturating_mul);
        let power = |base: u128, exponent: usize| {
            base.saturating_pow(exponent.try_into().unwrap_or(u32::MAX))
        };
        match self.layout {
            Layout::Record { .. } => each,
            Layout::Array { length, .. } => power(each, length),
            Layout::List { most, .. } if each == 1 => most as u128 + 1,
            Layout::List { most, .. } => (0..=most.min(u128::BITS as usize))
                .map(|length| power(each, length))
                .fold(0, u128::saturating_add),
            Layout::Set { .. } => power(2, self.lengths().1),
        }
    }

    /// Numbers below the size give different values.
    pub(super) fn nth(&self, mut number: u128) -> Datum {
        let mut length = self.lengths().0;
        match &self.layout {
            Layout::Set { element } => {
                let bits = (0..u128::BITS).filter(|bit| (number >> bit) & 1 == 1);
                let mut members: Vec<Datum> = bits.map(|bit| element.nth(bit.into())).collect();
                members.sort_unstable();
                return Datum::Many(members);
            }
            Layout::List { element, .. } => {
                // The shorter lists come first.
                let mut of_length: u128 = 1;
                while number >= of_length {
                    number -= of_length;
                    of_length = of_length.saturating_mul(element.size());
                    length += 1;
                }
            }
            Layout::Record { .. } | Layout::Array { .. } => {}
        }

        let digit = |kind: &Type| {
            let base = kind.size().max(1);
            let part = kind.nth(number % base);
            number /= base;
            part
        };
        let kinds = (0..length).filter_map(|place| self.part(place));
        Datum::Many(kinds.map(digit).collect())
    }

    /// Takes a value from the start of a text.
    pub(super) fn take(&self, text: &mut &str) -> Option<Datum> {
        let (open, close) = self.brackets();
        let (least, most) = self.lengths();
        *text = text.strip_prefix(open)?;

        let mut parts: Vec<Datum> = Vec::new();
        while parts.len() < least || (parts.len() < most && !text.starts_with(close)) {
            if !parts.is_empty() {
                *text = text.strip_prefix(',')?;
            }
            if let Some(fields) = self.fields() {
                let (name, _) = fields.get(parts.len())?;
                *text = text.strip_prefix(name.as_str())?.strip_prefix(':')?;
            }
            parts.push(self.part(parts.len())?.take(text)?);
        }
        *text = text.strip_prefix(close)?;

        let is_set = matches!(self.layout, Layout::Set { .. });
        if is_set && !parts.is_sorted_by(|one, next| one < next) {
            return None;
        }
        Some(Datum::Many(parts))
    }

    /// Whether this text is one of its values.
    #[doc(hidden)]
    pub fn has(&self, text: &str) -> bool {
        self.leading(text) == Some(text)
    }

    /// The value that a text begins with.
    #[doc(hidden)]
    pub fn leading<'a>(&self, text: &'a str) -> Option<&'a str> {
        let mut rest = text;
        self.take(&mut rest)?;
        Some(&text[..text.len() - rest.len()])
    }

    /// The text of a value.
    pub(super) fn text(&self, datum: &Datum) -> String {
        let part = |(place, part): (usize, &Datum)| {
            let text = self.part(place)?.text(part);
            match self.fields() {
                Some(fields) => Some(format!("{}:{text}", fields.get(place)?.0)),
                None => Some(text),
            }
        };
        let texts: Vec<String> = datum.parts().iter().enumerate().filter_map(part).collect();
        let (open, close) = self.brackets();
        format!("{open}{}{close}", texts.join(","))
    }
}

impl Datum {
    /// Its fields or elements. A scalar has none.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::One(_) => &[],
            Self::Many(parts) => parts,
        }
    }
}

#[doc(hidden)]
impl Type {
    /// The value that has this text.
    pub fn read(&self, mut text: &str) -> Option<Datum> {
        let Self::Parts(parts) = self else {
            return self.scalar(text);
        };
        let datum = parts.take(&mut text)?;
        text.is_empty().then_some(datum)
    }

    /// The text of a value.
    pub fn text(&self, datum: &Datum) -> String {
        match (self, datum) {
            (Self::Parts(parts), _) => parts.text(datum),
            (Self::Bool, &Datum::One(number)) => (number != 0).to_string(),
            (Self::Enum { variants, .. }, &Datum::One(place)) => {
                variants.get(place as usize).cloned().unwrap_or_default()
            }
            (_, Datum::One(number)) => number.to_string(),
            (_, Datum::Many(_)) => String::new(),
        }
    }

    /// One of its values. Numbers below its size give different ones, and 0 gives the least.
    pub fn nth(&self, mut number: u128) -> Datum {
        if let Self::Parts(parts) = self {
            return parts.nth(number % parts.size());
        }
        for (low, high) in self.ranges() {
            let length = u128::from(high.abs_diff(low)) + 1;
            if number < length {
                return Datum::One(low.wrapping_add(number as i64));
            }
            number -= length;
        }
        Datum::One(number as i64)
    }

    /// The values of an enum, a record or a collection in ascending order, unless they are too many to list.
    pub fn words(&self) -> Option<Vec<String>> {
        let parts = match self {
            Self::Enum { variants, .. } => return Some(variants.clone()),
            Self::Parts(parts) => parts,
            _ => return None,
        };
        let size = parts.size();
        if size > MOST_LISTED || size * parts.greatest_size() > MOST_LISTED_PARTS {
            return None;
        }
        let mut values: Vec<Datum> = (0..size).map(|number| parts.nth(number)).collect();
        values.sort_unstable();
        Some(values.iter().map(|value| parts.text(value)).collect())
    }

    fn take(&self, text: &mut &str) -> Option<Datum> {
        if let Self::Parts(parts) = self {
            return parts.take(text);
        }
        let (word, rest) = text.split_at(text.find(PUNCTUATION)?);
        *text = rest;
        self.scalar(word)
    }

    fn scalar(&self, word: &str) -> Option<Datum> {
        let place = match self {
            Self::Bool => ["false", "true"].iter().position(|own| *own == word),
            Self::Enum { variants, .. } => variants.iter().position(|own| own == word),
            _ => {
                let number: i64 = word.parse().ok()?;
                let holds = |&(low, high): &(i64, i64)| (low..=high).contains(&number);
                let is_value = self.ranges().iter().any(holds) && number.to_string() == word;
                return is_value.then_some(Datum::One(number));
            }
        };
        place.map(|place| Datum::One(place as i64))
    }
}
