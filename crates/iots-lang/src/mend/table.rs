//! What people write out of habit, and what the language has for it.
//!
//! A rewriting must keep what its author meant wherever the result has no error. One that would have to guess, as at
//! the range of an `int` or the target of a transition, does not belong here.

/// A reason, with the regular expressions that find the habit and their replacements. In those, `PLACE` is a variable or
/// a part of one, `OPERAND` is that or a call, and `ARGUMENT` is what stands between a call's parentheses.
/// `HERE` is the name of the state that the line is in, where that begins the line.
type Habit = (&'static str, &'static [(&'static str, &'static str)]);

#[rustfmt::skip]
pub(super) const HABITS: &[Habit] = &[
    // Declarations.
    ("a file holds one `spec`", &[
        (r"^(?:Spec|SPEC|module|machine|protocol|model|system|automaton|specification|fsm|statemachine) (\w+ *\{)", "spec $1"),
    ]),
    ("a keyword is in lower case", &[
        (r"^State (\w+)", "state $1"),
        (r"^Inputs\b", "inputs"),
        (r"^Outputs\b", "outputs"),
        (r"^Initial\b", "initial"),
    ]),
    ("the keywords are `inputs` and `outputs`", &[
        (r"^(?:input|in|events)\b( *[:=]? *[\w?\[{])", "inputs$1"),
        (r"^(?:output|out)\b( *[:=]? *[\w!\[{])", "outputs$1"),
    ]),
    ("a list of names follows its keyword directly", &[
        (r"^(inputs|outputs|messages) *[:=]? *[\[{(] *(.*?),? *[\]})] *[;,]?$", "$1 $2"),
        ("^(inputs|outputs|messages) *[:=] *", "$1 "),
    ]),
    ("only a transition marks an action with `?` or `!`", &[
        (r"^(inputs|outputs)(.*?[ ,])[?!](\w.*)$", "$1$2$3"),
        (r"^(inputs|outputs)(.*?\w)[?!]((?:,.*)?)$", "$1$2$3"),
    ]),
    ("names are separated by `,`", &[
        (r"^((?:inputs|outputs) .*?\w) *[;|] *(\w)", "$1, $2"),
        (r"^(enum \w+ *\{.*?\w) *[;|] *(\w)", "$1, $2"),
        (r"^(record \w+ *\{.*?\w) *; *(\w)", "$1, $2"),
    ]),
    ("an action or a definition without parameters has no parentheses", &[
        (r"((?:^|[^.\w])\w+)\(\)", "$1"),
    ]),
    ("the first state is declared as `initial Name`", &[
        (r"^(?:initial|init|start|initially|initial_state|begin)(?: +state)? *(?::|=|->)? *(\w+) *[;,]?$", "initial $1"),
        (r"^(?:initial|init|start) state (\w+) *\{", "initial $1 state $1 {"),
        (r"^state (\w+) *\(?(?:initial|init|start)\)? *\{", "initial $1 state $1 {"),
        (r"^\[\*\] *--?> *(\w+)$", "initial $1"),
    ]),
    ("only a `{` follows the name", &[
        (r"^((?:spec|state|component|enum|record) \w+) *(?::|=|->|=>) *\{", "$1 {"),
    ]),
    ("a variable is declared as `var name: type = value`", &[
        (r"^(?:let mut|let|variable) (\w)", "var $1"),
        (r"^(?:var )?(bool|boolean|[A-Z]\w*|-?\d+\.\.\w+) (\w+) *=", "var $2: $1 ="),
        (r"^(\w+ *: *[^=]+=)", "var $1"),
        (r"^(?:var )?(\w+) *= *(true|false|True|False)\b", "var $1: bool = $2"),
        (r"^var (\w+) (?:in|of) ", "var $1: "),
        (r"^(var \w+ *:.*?) *:= *", "$1 = "),
    ]),
    ("a constant is declared as `const NAME = value`", &[
        (r"^# *define +(\w+) +(.+)$", "const $1 = $2"),
        (r"^(?:const|static|final)(?: const)? (?:int|long|unsigned|bool) (\w+) *=", "const $1 ="),
        (r"^const (\w+) *: *(?:int|integer|[ui](?:8|16|32|64|size)) *=", "const $1 ="),
        ("^(?:constant |let )?([A-Z][A-Z0-9_]*) *=", "const $1 ="),
    ]),
    ("a type with fields is a `record`", &[
        (r"^(?:struct|class) (\w+ *\{)", "record $1"),
        (r"^type (\w+) *= *(\{ *\w+ *:.*)$", "record $1 $2"),
    ]),
    ("an enum lists its values in braces", &[
        (r"^(?:enum|type) (\w+) *[=:] *(\w+(?: *[|,] *\w+)+) *;?$", "enum $1 { $2 }"),
        (r"^(?:enum|type) (\w+) *[=:]? *[\[({] *([A-Za-z]\w*(?: *, *\w+)*) *[\])}] *;?$", "enum $1 { $2 }"),
    ]),
    ("a definition is `def name(parameter: type) = value`", &[
        (r"^(?:fn|func|function|def) (\w+(?:\([^)]*\))?) *(?:-> *\w+ *)?(?:\{ *(?:return )?(.*?);? *\}|: *return (.*))$", "def $1 = $2$3"),
        ("^(?:fn|func|function) ", "def "),
    ]),
    ("a library is added with `use`", &[
        ("^(?:import|include|# *include) ", "use "),
    ]),
    ("transitions that states share stand in an `in` block", &[
        (r"^(?:state (?:\*|_|any|all)|\*|always|all|any|default|in all|in any|in _) *\{", "in * {"),
        (r"^(?:\*|any|always|in \*) *:? +(\?[^{}]*)$", "in * { $1 }"),
        (r"^states? (\w+(?: *, *\w+)+) *\{", "in $1 {"),
        (r"^((?:in|state) \w+(?:, \w+)*) *(?:\||\bor\b|\band\b) *(\w.*\{)", "$1, $2"),
    ]),
    ("what happens on the way into or out of a state is `entry` or `exit`", &[
        (r"^(?:on_enter|on_entry|onEnter|onEntry|enter|on enter)\b(?:\(\))?", "entry"),
        (r"^(?:on_exit|on_leave|onExit|leave|on leave)\b(?:\(\))?", "exit"),
    ]),
    ("`entry` and `exit` have their outputs and updates in braces", &[
        (r"^(?:on )?(entry|exit) *[/:]? *(!\w[^{}]*|do [^{}]*)$", "$1 { $2 }"),
        (r"^(?:on )?(entry|exit) *[/:] *(\w+ *= [^{}]*)$", "$1 { do $2 }"),
        (r"\b(entry|exit) *\{ *(PLACE *(?:[-+]?= |\+\+|--))", "$1 { do $2"),
        (r"^(?:on )?(entry|exit) *[/:] *(\w+)$", "$1 { !$2 }"),
    ]),
    ("a comment begins with `//`", &[
        ("(^| )(?:#|--|%) (.*)$", "$1// $2"),
        (r"^#(\w.*)$", "// $1"),
    ]),
    // Types.
    ("a range has both its ends", &[
        (r"\.\.[=.]", ".."),
        (r"(: *|= *)(-?\w+) to (\w+)", "$1$2..$3"),
        (r"(\w *: *|^type \w+ *= *)(?:int *)?[\[(](-?\w+) *\.\. *(\w+)[\])]", "$1$2..$3"),
        (r"(\w *: *)(\d+) *- *(\d+)\b", "$1$2..$3"),
        (r"(\w *: *)(?:int|integer) (?:in )?(-?\d+\.\.)", "$1$2"),
    ]),
    ("the type of truth values is `bool`", &[
        (r"\b(?:boolean|Boolean|Bool)\b", "bool"),
    ]),
    ("an integer type is a range", &[
        (r"\b(?:u8|uint8_t|uint8|byte)\b", "0..255"),
        (r"\b(?:i8|int8_t)\b", "-128..127"),
    ]),
    ("an integer type is a range, and a wide one is marked `sampled`, so that only some values are tried", &[
        (r"\b(?:u16|uint16_t|uint16)\b", "0..65535 sampled"),
        (r"\b(?:u32|uint32_t|uint32)\b", "0..0xFFFF_FFFF sampled"),
    ]),
    ("a set is `set of T`", &[
        (r"\b(?:set|Set|HashSet|BTreeSet) *(?:<([^<>]+)>|\[([^\[\]]+)\]|\(([^()]+)\))", "set of $1$2$3"),
    ]),
    ("a list is `list[N] of T`, with at most N elements", &[
        (r"\b(?:list|List|Vec)<([^<>,]+), *(\w+)>", "list[$2] of $1"),
    ]),
    ("a table with a value for each key is `array[K] of V`", &[
        (r"\b(?:map|Map|dict|Dict|HashMap|BTreeMap) *[<\[]([^<>\[\],]+), *([^<>\[\],]+)[>\]]", "array[$1] of $2"),
    ]),
    ("a parameter is written `name: type`", &[
        (r"([(,] *)(bool|[A-Z]\w*) (\w+)( *[,)])", "$1$3: $2$4"),
        (r"^((?:inputs|outputs|messages) .*?\w\()(bool|[A-Z]\w*|-?\d+\.\.\w+)\)", "${1}value: $2)"),
    ]),
    // Transitions.
    ("the arrow is `->`", &[
        (r" *(?:--+>|=+>|→|~>|- >|\bgoto\b) *", " -> "),
    ]),
    ("`?` and `!` stand before the name", &[
        (r"(^|[{ ])(\w+)\?( |$)", "$1?$2$3"),
        (r"(^|[{ ])(\w+)!( |$)", "$1!$2$3"),
    ]),
    ("an input is marked with `?`", &[
        (r"(^|\{ *)([A-Za-z]\w*(?:\([^()]*\))? .*->|[A-Za-z]\w* *->)", "$1?$2"),
        (r"(^|\{ *)(?:on|when|upon|input|receive|recv|case) \??(\w)", "$1?$2"),
    ]),
    ("a number in a name is multiplied by its unit", &[
        (r"\b(after|within) ([A-Za-z_]\w*) (ms|s|m|h) ", "$1 $2 * 1$3 "),
    ]),
    ("an input binds a name in parentheses", &[
        (r"^(\?\w+) +([a-z]\w*) +if\b", "$1($2) if"),
    ]),
    ("a transition for all other cases has `else` after its input", &[
        (r"^(\?\w+(?:\([^()]*\))?) +(?:otherwise|default|_) ", "$1 else "),
    ]),
    ("an output is marked with `!`", &[
        (r"^([?!]\w+(?:\([^()]*\))?(?: +!\w+(?:\([^()]*\))?)*) *[,+&]? +(?:and +)?([A-Za-z]\w*(?:\([^()]*\))?(?: +do .*| *,.*)? *->)", "$1 !$2"),
        (r"^(\?\w+.* if .*[\w)\]]|after \S+) +([A-Za-z]\w*(?: +do .*)? *->)", "$1 !$2"),
        (r"^([A-Za-z]\w* *->)", "!$1"),
        (r"(^| )(?:emit|send|output|reply|return) !?(\w)", "$1!$2"),
        (r"^(\??\w+(?:\([^()]*\))?) */ *!?(\w)", "$1 !$2"),
    ]),
    ("several inputs with the same rest are joined by `|`", &[
        (r"(\?\w+(?:\([^()]*\))?) *(?:,|\|\||\bor\b) *\?", "$1 | ?"),
        (r"(\?\w+) *\| *(\w)", "$1 | ?$2"),
    ]),
    ("nothing stands between an input and its outputs, or between two outputs", &[
        (r"([?!]\w+(?:\([^()]*\))?) *(?:,|;|:|&&|&|\+|->|\band\b|\bthen\b) *!(\w.*->)", "$1 !$2"),
        (r"^(.* if .*?) *(?::|\bthen\b) +(!\w|do )", "$1 $2"),
    ]),
    ("a choice of outputs is a transition for each", &[
        (r"^(\?\w+(?:\([^()]*\))?) +\(?(!\w+(?:\([^()]*\))?) *(?:\|\||\||\bor\b) *(!\w+(?:\([^()]*\))?)\)? +(-> *\w+)$", "$1 $2 $4  $1 $3 $4"),
    ]),
    ("every other input is `?_`", &[
        (r"^(?:_|default|otherwise) *(?:=>|:) *(!\w+)[,;]?$", "?_ $1 -> same"),
        (r"(^|\{ *)(?:\?\*|\*|_|default|otherwise|\?other|\?any|\?else|\?default) *:?( )", "$1?_$2"),
    ]),
    ("the target comes last", &[
        (r"^(.*?) *(-> *\w+) *[/:,]? +(!\w[^{}]*|do [^{}]*?);?$", "$1 $3 $2"),
        (r"^([^!]*?) *((?:!|do ).*?)? *(-> *\w+) +(if [^{}!]*|if !\w+)$", "$1 $4 $2 $3"),
        (r"^((?:[?!]|after |if ).*?) *(-> *\w+) *\{ *([^{}]*(?:=|\+\+|--)[^{}]*?);? *\}$", "$1 do $3 $2"),
    ]),
    ("a transition has no braces", &[
        (r"^(\?\w+(?:\([^()]*\))?(?: +if [^{}]*?)?) *(?:=>|:)? *\{ *(?:send +!?|!)(\w+(?:\([^()]*\))?) *; *(?:goto |-> *)?(\w+);? *\},?$", "$1 !$2 -> $3"),
    ]),
    ("a transition ends in `->` and its target", &[
        (r"^([?!][^:{}]*?) *: *(\w+)[;,]?$", "$1 -> $2"),
    ]),
    ("transitions need nothing between them", &[
        (r"(-> *\w+) *[,.]$", "$1"),
    ]),
    ("a transition is written in its state, and has the label before the arrow", &[
        (r"^HERE *-> *(\w+) *(?::|\bon\b) *(.+?);?$", "$2 -> $1"),
        (r"^HERE *-+ *([?!]?\w[^>]*?) *-*-> *(\w+)$", "$1 -> $2"),
        (r"^HERE *[:,+]? +([?!]\w.*->)", "$1"),
        (r"^-> *(\w+) *(?::|\bon\b|\bwhen\b) *(.+?);?$", "$2 -> $1"),
        (r"^(\w+) *<- *([?!].*)$", "$2 -> $1"),
    ]),
    ("`same` stays in the state", &[
        (r"-> *(?:self|stay|this|_|Self)\b", "-> same"),
    ]),
    ("a guard stands between the input and the outputs", &[
        (r"^(if .*?):? +(\?\w+(?:\([^()]*\))?)", "$2 $1"),
    ]),
    ("an output with a condition of its own is `[!name if …]`, and a guard on the whole transition stands before the outputs", &[
        (r"^(\?\w+(?:\([^()]*\))?) +((?:!\w+(?:\([^()]*\))? +)+)(if .*?) +(do |->)", "$1 $3 $2$4"),
    ]),
    ("a guard begins with `if`", &[
        (r"^(\?\w+(?:\([^()]*\))?) +(?:when|where|provided|guard|&&|and) ", "$1 if "),
        (r"^(\?\w+(?:\([^()]*\))?) +unless (.*?) +(!\w|do |->)", "$1 if !($2) $3"),
    ]),
    ("an input binds a name without its type", &[
        (r"(\?\w+\([^()]*?\w) *: *[^,()]+", "$1"),
    ]),
    ("outputs come before `do`", &[
        (r"( do [^!]*?) +((?:!\w+ +)+)->", " $2$1 ->"),
    ]),
    ("a timer is `after` and a duration", &[
        (r"(^|\{ *)(?:timeout|wait|on timeout|delay|every) *\(? *(\d+ ?[a-z]+|[A-Z_]+)\)? *:?( )", "${1}after $2$3"),
        (r"^((?:!\w+(?:\([^()]*\))? +)+)(after \S+) ", "$2 $1"),
    ]),
    ("the units of a duration are `ms`, `s`, `m` and `h`, with no space", &[
        (r"\b(\d+) ?(?:milliseconds?|millis|msecs?)\b|\b(\d+) ms\b", "$1${2}ms"),
        (r"\b(\d+) ?(?:seconds?|secs?)\b|\b(\d+) s\b", "$1${2}s"),
        (r"\b(\d+) ?(?:minutes?|mins?)\b|\b(\d+) m\b", "$1${2}m"),
        (r"\b(\d+) ?(?:hours?|hrs?)\b|\b(\d+) h\b", "$1${2}h"),
        (r"Duration::from_secs\((\d+)\)", "${1}s"),
        (r"Duration::from_millis\((\d+)\)", "${1}ms"),
    ]),
    // Updates.
    ("updates follow `do`", &[
        (r"^([?!]\w+(?:\([^()]*\))?(?: +if .*?)??(?: +!\w+(?:\([^()]*\))?)*) *[,;/]? +(?:set |then )?(PLACE *(?:[-+:]?= |\+\+|--))", "$1 do $2"),
        (r"(?:do *)?\{ *(PLACE *(?:[-+:]?= |\+\+|--)[^{}]*?);? *\} *->", "do $1 ->"),
    ]),
    ("updates are separated by `,`", &[
        (r"( do .*?) *(?:;|&&|\band\b| do) +(PLACE *(?:[-+:]?= |\+\+|--|\.))", "$1, $2"),
        ("( do .*?); *->", "$1 ->"),
    ]),
    ("an update gives the new value with `=`", &[
        ("(do |, )(PLACE) *([-+])[-+]( |,|;)", "$1$2 = $2 $3 1$4"),
        ("(do |, )([-+])[-+](PLACE)", "$1$3 = $3 $2 1"),
        (r"(do |, )(PLACE) *([-+*/%|&^])= *(OPERAND|\{[^{}]*\}|\[[^\[\]]*\])( *(?:,|;|->|\}))", "$1$2 = $2 $3 $4$5"),
        ("(do |, )(PLACE) *([-+*/%|&^])= *([^,;]+?)( *(?:,|;|->))", "$1$2 = $2 $3 ($4)$5"),
        ("(do |, )(PLACE) *(?::=|<-|==) *", "$1$2 = "),
    ]),
    ("a collection is changed by giving it a new value", &[
        (r"(do |, )(PLACE)\.(?:push|push_back|append)\((ARGUMENT)\)", "$1$2 = $2 + [$3]"),
        (r"(do |, )(PLACE)\.(?:insert|add)\((ARGUMENT)\)", "$1$2 = $2 + {$3}"),
        (r"(do |, )(PLACE)\.add\((ARGUMENT)\)", "$1$2 = $2 + [$3]"),
        (r"(do |, )(PLACE)\.(?:remove|discard|erase|delete)\(&?(ARGUMENT)\)", "$1$2 = $2 - {$3}"),
        (r"(do |, )(PLACE)\.(?:pop_front\(\)|popleft\(\)|shift\(\)|pop\(0\))", "$1$2 = tail($2)"),
        (r"(do |, )(PLACE)\.clear\(\)", "$1$2 = []"),
        (r"(do |, )(PLACE)\.clear\(\)", "$1$2 = {}"),
    ]),
    // Expressions.
    ("the truth values are `true` and `false`", &[
        (r"\b(?:True|TRUE)\b", "true"),
        (r"\b(?:False|FALSE)\b", "false"),
    ]),
    ("`x not in S` is `!(x in S)`", &[
        (r"(OPERAND) (?:not in|!in) (OPERAND|\{[^{}]*\}|\[[^\[\]]*\]|\([^()]*\))", "!($1 in $2)"),
    ]),
    ("the logical operators are `&&`, `||` and `!`", &[
        (" (?:and|AND) ", " && "),
        (" (?:or|OR) ", " || "),
        (r"\bnot +(OPERAND *(?:[=!<>]=|[<>]|in ) *OPERAND)", "!($1)"),
        (r"\bnot(?: +|\b)(OPERAND|\()", "!$1"),
    ]),
    ("values are compared with `==` and `!=`", &[
        (" *(?:!==|<>|≠|~=| is not ) *", " != "),
        (" *(?:===| is ) *", " == "),
        (r"(if (?:[^=!]|[=!<>]=|![(a-z])*?[\w\])]) *= *([^=>])", "$1 == $2"),
        (" *(?:=<|≤) *", " <= "),
        (" *≥ *", " >= "),
    ]),
    ("comparisons do not chain", &[
        ("(OPERAND) *(<=?) *(OPERAND) *(<=?) *(OPERAND)", "$1 $2 $3 && $3 $4 $5"),
    ]),
    ("the number of elements is `len(…)`", &[
        (r"(PLACE)\.(?:len|length|size|count)\b(?:\(\))?", "len($1)"),
        (r"\b(?:size|length|count|sizeof)\((PLACE)\)", "len($1)"),
        (r"!(PLACE)\.(?:is_empty|isEmpty|empty)\(\)", "len($1) > 0"),
        (r"(PLACE)\.(?:is_empty|isEmpty|empty)\(\)", "(len($1) == 0)"),
    ]),
    ("a list without its first element is `tail(…)`", &[
        (r"(PLACE)\[1(?::|\.\.)\]", "tail($1)"),
    ]),
    ("membership is asked with `in`", &[
        (r"matches!\((PLACE), *(\w+)\)", "$1 == $2"),
        (r"matches!\((PLACE), *(\w+) *\| *(\w+)\)", "$1 in {$2, $3}"),
        (r"matches!\((PLACE), *(\w+) *\| *(\w+) *\| *(\w+)\)", "$1 in {$2, $3, $4}"),
        (r"(PLACE)\.(?:contains|has|includes)\(&?(ARGUMENT)\)", "($2 in $1)"),
        (r"\b(if .*?\bin) (-?\w+\.\.\w+)", "$1 {$2}"),
        (r"\b(if .*?\bin) \[(\w+(?:, *\w+)+)\]", "$1 {$2}"),
        (r"\b(if .*?\bin) \((\w+(?:, *\w+)+)\)", "$1 {$2}"),
    ]),
    ("a value of an enum is `value` or `Enum.value`", &[
        (r"(\w)::(\w)", "$1.$2"),
    ]),
    ("an inner state goes by its own name", &[
        (r"-> *(?:\w+(?:::|\.))+(\w+)", "-> $1"),
    ]),
    ("a record is written without the name of its type", &[
        (r"([\[(,=] *)[A-Z]\w* *(\{ *\w+ *:)", "$1$2"),
        (r"([\[(,=] *)[A-Z]\w*\((\w+ *[:=][^=()][^()]*)\)", "$1{$2}"),
    ]),
    ("a field is named after a dot", &[
        (r"(\w)\[(?:'(\w+)')\]", "$1.$2"),
    ]),
    ("a field has `:` before its value", &[
        (r"([\[(=] *\{(?: *\w+ *:[^,{}]*,)* *\w+) *= *", "$1: "),
    ]),
    ("an empty list is `[]`, and an empty set `{}`", &[
        (r"= *(?:Vec::new\(\)|vec!\[\]|list\(\))", "= []"),
        (r"= *(?:set\(\)|HashSet::new\(\)|BTreeSet::new\(\))", "= {}"),
        (r"^(var \w+ *: *set .*= *)\[\]", "$1{}"),
    ]),
    ("a conditional value is `condition ? one : other`", &[
        (r"= *if (.+?) (?:then (.+?) else (\S+?)|\{ *(.+?) *\} else \{ *(.+?) *\})(,| ->|$)", "= $1 ? $2$4 : $3$5$6"),
        ("= *([^=,]+?) if (.+?) else (.+?)(,| ->|$)", "= $2 ? $1 : $3$4"),
        (r"(!\w+\()([^(),]+?) if ([^(),]+?) else ([^(),]+)\)", "$1$3 ? $2 : $4)"),
    ]),
    ("the remainder is `%`", &[
        (" mod ", " % "),
    ]),
    ("a variable goes by its own name", &[
        (r"\b(?:self|this)\.(\w)", "$1"),
    ]),
    ("a name needs no single quotes", &[
        (r"'([A-Za-z]\w*)'", "$1"),
    ]),
];
