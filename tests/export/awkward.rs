//! Specs drawn from a seed, with names and types that are awkward for the languages of the exports.

use fastrand::Rng;

/// Keywords and well-known items of Rust, TTCN-3 and C++, names of our own runtimes, and names that differ only in what
/// an identifier drops.
const NAMES: &str = "Iterator|Part|Option|Some|None|Ok|Result|Vec|vec|String|Box|Self|self|Default|From|Into|Drop|Ord|Copy|\
    b tree set|Text|text|Open|Shape|Rank|Spelled|spelled|Action|arguments|Input|Output|System|Observation|Refused|Ending|\
    Adapter|Event|Out|Quiet|Duration|Names|Nothing|a.l.l|w.o.r.d.s|o.p.e.n|any|seen|t|f|run|names|typed|actions|harness|std|\
    core|bool_|i64|str|fn|type|match|crate|super|ref|gen|async|module|template|integer|omit|value|port|class|int|new|NULL|\
    EOF|errno|a_b|a b|A-B|aB|0|1|-1|+1|1st|größe|日本|?!|*/|//|%d|a:b|x'y|#|from_name|listed|clone|min";
/// Words that leave a record or a collection unreadable, so that it stays an enum.
const PUNCTUATED: [&str; 3] = ["p,q", "{r}", "s]"];

/// A type as it is written, with a few of its values.
#[derive(Clone)]
struct Kind {
    written: String,
    values: Vec<String>,
    /// How many values it has, or `u64::MAX` if they are more.
    count: u64,
}

struct Drawing {
    random: Rng,
    /// Those that no type or enum value has yet.
    free: Vec<&'static str>,
    declarations: String,
    enums: Vec<Kind>,
}

/// A spec called `name`, which builds, and has a complete suite of a few tests.
pub fn spec(name: &str, seed: u64) -> String {
    let mut drawing = Drawing::new(seed);
    for _ in 0..3 {
        drawing.declare_enum();
    }

    let mut inputs = Vec::new();
    let mut outputs = Vec::new();
    let mut rules = String::new();
    let mut output_names = drawing.names(6).into_iter();
    for input in drawing.names(3) {
        let parameter = drawing.kind(1, 6);
        inputs.push(format!(
            "{input}({}: {})",
            drawing.names(1)[0],
            parameter.written
        ));

        // The two answers lead to different states, so that the tests have to tell them apart.
        for (target, output) in ["A", "B"].into_iter().zip(&mut output_names) {
            let (declaration, answer) = drawing.output(&output);
            outputs.push(declaration);
            rules += &format!("    ?{input} !{answer} -> {target}\n");
        }
    }

    format!(
        "spec {name} {{\n{}  inputs {}, probe\n  outputs {}, here, there\n  initial A\n  \
         state A {{\n{rules}    ?probe !here -> A\n  }}\n  state B {{ ?probe !there -> A }}\n}}\n",
        drawing.declarations,
        inputs.join(", "),
        outputs.join(", ")
    )
}

impl Drawing {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut free: Vec<&str> = NAMES.split('|').collect();
        random.shuffle(&mut free);
        Self {
            random,
            free,
            declarations: String::new(),
            enums: Vec::new(),
        }
    }

    /// Names that differ from each other, and from those of all types and values.
    fn names(&mut self, count: usize) -> Vec<String> {
        // Types and values take theirs from the end, and never get so far.
        let half = NAMES.split('|').count() / 2;
        let mut names = self.free[..half].to_vec();
        self.random.shuffle(&mut names);
        names[..count]
            .iter()
            .map(|name| format!("\"{name}\""))
            .collect()
    }

    fn fresh(&mut self) -> String {
        format!("\"{}\"", self.free.pop().unwrap())
    }

    fn declare_enum(&mut self) {
        let name = self.fresh();
        let mut values = vec![self.fresh(), self.fresh()];
        if self.random.u8(..8) == 0 {
            values.push(format!("\"{}\"", PUNCTUATED[self.enums.len()]));
        }
        self.declarations += &format!("  enum {name} {{ {} }}\n", values.join(", "));
        self.enums.push(Kind {
            written: name,
            count: values.len() as u64,
            values,
        });
    }

    /// The declaration of an output, and one of its actions, which may leave values open.
    fn output(&mut self, name: &str) -> (String, String) {
        let mut parameters = Vec::new();
        let mut arguments = Vec::new();
        let count = self.random.usize(1..3);
        for parameter in self.names(count) {
            let kind = self.kind(2, u64::MAX);
            parameters.push(format!("{parameter}: {}", kind.written));
            let is_open = self.random.u8(..3) == 0;
            arguments.push(if is_open {
                "_".to_owned()
            } else {
                self.value(&kind)
            });
        }
        (
            format!("{name}({})", parameters.join(", ")),
            format!("{name}({})", arguments.join(", ")),
        )
    }

    fn value(&mut self, kind: &Kind) -> String {
        self.random.choice(&kind.values).unwrap().clone()
    }

    /// A type with at most so many levels of parts, and so many values.
    fn kind(&mut self, depth: usize, most: u64) -> Kind {
        loop {
            let declared = self.declarations.len();
            let free = self.free.clone();
            let kind = self.any_kind(depth);

            // Types between these sizes are listed when they are built, which is slow.
            let is_quick = kind.count <= 16 || kind.count > 100_000;
            let all = self.declarations[declared..].to_owned() + &kind.written;
            let is_punctuated = |own: &Kind| own.count == 3 && all.contains(&own.written);
            let is_refused = kind.count > 16 && self.enums.iter().any(is_punctuated);
            if kind.count <= most && is_quick && !is_refused {
                return kind;
            }
            self.declarations.truncate(declared);
            self.free = free;
        }
    }

    fn any_kind(&mut self, depth: usize) -> Kind {
        match self.random.u8(..5) {
            _ if depth == 0 => self.scalar(),
            0 => self.scalar(),
            1 => self.record(depth),
            2 => {
                let member = self.kind(depth - 1, 4);
                let values = vec!["{}".to_owned(), format!("{{{}}}", member.values.join(", "))];
                Kind {
                    written: format!("set of {}", member.written),
                    values,
                    count: 1 << member.count,
                }
            }
            3 => {
                let element = self.any_kind(depth - 1);
                let pair = format!("[{}, {}]", self.value(&element), self.value(&element));
                let count = element.count.saturating_pow(2);
                Kind {
                    written: format!("array[1..2] of {}", element.written),
                    values: vec![pair],
                    count,
                }
            }
            _ => {
                let element = self.any_kind(depth - 1);
                let values = vec!["[]".to_owned(), format!("[{}]", self.value(&element))];
                let count = element.count.saturating_add(1);
                Kind {
                    written: format!("list[1] of {}", element.written),
                    values,
                    count,
                }
            }
        }
    }

    fn record(&mut self, depth: usize) -> Kind {
        let mut fields = Vec::new();
        let mut values = Vec::new();
        let mut count: u64 = 1;
        for field in self.names(2) {
            let kind = self.any_kind(depth - 1);
            fields.push(format!("{field}: {}", kind.written));
            values.push(format!("{field}: {}", self.value(&kind)));
            count = count.saturating_mul(kind.count);
        }
        let name = self.fresh();
        self.declarations += &format!("  record {name} {{ {} }}\n", fields.join(", "));
        Kind {
            written: name,
            values: vec![format!("{{{}}}", values.join(", "))],
            count,
        }
    }

    fn scalar(&mut self) -> Kind {
        let (written, values, count) = match self.random.u8(..7) {
            0 => ("bool", ["false", "true"], 2),
            1 => ("-1..1", ["-1", "1"], 3),
            2 => ("{-7, 4000000000}", ["-7", "4000000000"], 2),
            3 => ("-5..0xFFFF_FFFF_FF", ["-5", "0xFFFF_FFFF_FF"], 1 << 40),
            _ => return self.random.choice(&self.enums).unwrap().clone(),
        };
        Kind {
            written: written.to_owned(),
            values: values.map(str::to_owned).into(),
            count,
        }
    }
}
