//! Guards and assigned values, as far as they are arithmetic on integers. False is 0, as in C.

use super::text::is_name_part;
use crate::import::label::trim;

/// A longer text is not taken apart, which also bounds the recursion.
const MOST_TOKENS: usize = 64;

/// The binary operators, loosest first.
const LEVELS: [&[&str]; 5] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*"],
];

/// How signs are spelled, longest first, and what they mean.
const SIGNS: [(&str, &str); 18] = [
    ("||", "||"),
    ("&&", "&&"),
    ("==", "=="),
    ("!=", "!="),
    ("<=", "<="),
    (">=", ">="),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("=", "=="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("!", "!"),
    ("(", "("),
    (")", ")"),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Expression {
    Number(i64),
    /// A variable, or a call with its arguments.
    Name(String),
    Binary(&'static str, Box<[Expression; 2]>),
}

enum Token {
    Sign(&'static str),
    Operand(Expression),
}

type Tokens = std::iter::Peekable<std::vec::IntoIter<Token>>;

impl Expression {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut tokens = tokens(text)?.into_iter().peekable();
        let whole = binary(&mut tokens, 0)?;
        tokens.next().is_none().then_some(whole)
    }

    pub(super) fn binary(operator: &'static str, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub(super) fn names(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Binary(_, operands) => operands.iter().flat_map(Self::names).collect(),
        }
    }

    /// `None` if it depends on a name without a value, or overflows.
    pub(super) fn value(&self, value_of: &impl Fn(&str) -> Option<i64>) -> Option<i64> {
        let (operator, operands) = match self {
            Self::Number(number) => return Some(*number),
            Self::Name(name) => return value_of(name),
            Self::Binary(operator, operands) => (*operator, operands),
        };
        let values = operands.each_ref().map(|operand| operand.value(value_of));

        // One operand may settle these.
        if operator == "&&" && values.contains(&Some(0)) {
            return Some(0);
        }
        if operator == "||" && values.iter().flatten().any(|&value| value != 0) {
            return Some(1);
        }

        let left = values[0]?;
        let right = values[1]?;
        let holds = match operator {
            "+" => return left.checked_add(right),
            "-" => return left.checked_sub(right),
            "*" => return left.checked_mul(right),
            "==" => left == right,
            "!=" => left != right,
            "<" => left < right,
            "<=" => left <= right,
            ">" => left > right,
            ">=" => left >= right,
            _ => operator == "&&",
        };
        Some(i64::from(holds))
    }

    /// Whether the two plainly never hold together, nor fail together.
    pub(super) fn is_opposite(&self, other: &Self) -> bool {
        const OPPOSITES: [[&str; 2]; 3] = [["==", "!="], ["<", ">="], [">", "<="]];
        let negates = |one: &Self, other: &Self| match (one, other) {
            (Self::Binary("==", operands), _) if operands[0] == *other => {
                operands[1] == Self::Number(0)
            }
            (Self::Binary("==", first), Self::Binary("==", second)) => {
                first[0] == second[0] && first[1] == Self::Number(0) && second[1] == Self::Number(1)
            }
            (Self::Binary(one, first), Self::Binary(other, second)) => {
                first == second && OPPOSITES.contains(&[one, other])
            }
            _ => false,
        };
        negates(self, other) || negates(other, self)
    }
}

fn tokens(text: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = trim(text);
    while !rest.is_empty() {
        if tokens.len() == MOST_TOKENS {
            return None;
        }
        if let Some((spelling, sign)) = SIGNS
            .iter()
            .find(|(spelling, _)| rest.starts_with(spelling))
        {
            tokens.push(Token::Sign(sign));
            rest = trim(&rest[spelling.len()..]);
            continue;
        }

        let mut length = rest.find(|c| !is_name_part(c)).unwrap_or(rest.len());
        tokens.push(match rest[..length].to_lowercase().as_str() {
            "" => return None,
            "and" => Token::Sign("&&"),
            "or" => Token::Sign("||"),
            "not" => Token::Sign("!"),
            "true" => Token::Operand(Expression::Number(1)),
            "false" => Token::Operand(Expression::Number(0)),
            word if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                Token::Operand(Expression::Number(word.parse().ok()?))
            }
            _ => {
                if rest[length..].starts_with('(') {
                    length = rest.find(')')? + 1;
                }
                Token::Operand(Expression::Name(rest[..length].to_owned()))
            }
        });
        rest = trim(&rest[length..]);
    }
    Some(tokens)
}

fn binary(tokens: &mut Tokens, level: usize) -> Option<Expression> {
    let Some(operators) = LEVELS.get(level) else {
        return operand(tokens);
    };
    let is_operator =
        |token: &Token| matches!(token, Token::Sign(sign) if operators.contains(sign));

    let mut left = binary(tokens, level + 1)?;
    while let Some(Token::Sign(operator)) = tokens.next_if(is_operator) {
        left = Expression::binary(operator, left, binary(tokens, level + 1)?);
    }
    Some(left)
}

fn operand(tokens: &mut Tokens) -> Option<Expression> {
    let zero = Expression::Number(0);
    match tokens.next()? {
        Token::Operand(operand) => Some(operand),
        Token::Sign("!") => Some(Expression::binary("==", operand(tokens)?, zero)),
        Token::Sign("-") => Some(Expression::binary("-", zero, operand(tokens)?)),
        Token::Sign("(") => {
            let inner = binary(tokens, 0)?;
            matches!(tokens.next()?, Token::Sign(")")).then_some(inner)
        }
        Token::Sign(_) => None,
    }
}
