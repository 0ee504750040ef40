//! The values of terms. All work is counted, so that no spec takes for ever.

mod collections;

use std::rc::Rc;

use super::{
    Access, FunctionId, Instance, LocalId, Located, Owner, Program, Term, Update, Value,
    WrittenStateId,
};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::Operator;
use crate::words::tick;

/// The work that making an error counts for.
const FAULT: usize = 100;

pub(crate) struct Evaluator<'p, 'f> {
    program: &'p Program<'f>,
    /// Those of the term in hand begin at `frame`.
    pub(crate) locals: Vec<Value>,
    frame: usize,
    pub(crate) work: usize,
    pub(crate) most_work: usize,
}

/// The values of the spec, and the instance that looks at them.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub(crate) values: &'a [Value],
    pub(crate) instance: &'a Instance,
}

type Outcome<T = Value> = Result<T, Diagnostic>;

/// It gets its place from the nearest [`Located`].
fn arithmetic(what: &str) -> Diagnostic {
    Diagnostic::new(Code::ARITHMETIC, format!("this expression {what}"))
}

pub(crate) fn apply(operator: Operator, left: i64, right: i64) -> Outcome<i64> {
    let value = match operator {
        Operator::Less => Some((left < right).into()),
        Operator::AtMost => Some((left <= right).into()),
        Operator::Greater => Some((left > right).into()),
        Operator::AtLeast => Some((left >= right).into()),
        Operator::BitOr => Some(left | right),
        Operator::BitXor => Some(left ^ right),
        Operator::BitAnd => Some(left & right),
        Operator::ShiftLeft | Operator::ShiftRight if !(0..64).contains(&right) => {
            return Err(arithmetic(&format!(
                "shifts by {right} bits, outside `0..63`"
            )));
        }
        Operator::ShiftLeft => Some(left << right).filter(|shifted| shifted >> right == left),
        Operator::ShiftRight => Some(left >> right),
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide | Operator::Remainder if right == 0 => {
            return Err(arithmetic("divides by zero"));
        }
        Operator::Divide => left.checked_div_euclid(right),
        Operator::Remainder => left.checked_rem_euclid(right),
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
        Operator::And | Operator::Or | Operator::Equal | Operator::Unequal | Operator::In => {
            Some(right)
        }
    };
    value.ok_or_else(|| arithmetic("overflows 64 bits"))
}

impl<'p, 'f> Evaluator<'p, 'f> {
    pub(crate) fn new(program: &'p Program<'f>, work: usize, most_work: usize) -> Self {
        Self {
            program,
            locals: Vec::new(),
            frame: 0,
            work,
            most_work,
        }
    }

    pub(crate) fn evaluate(&mut self, located: &Located, environment: Environment<'_>) -> Outcome {
        self.value(&located.term, environment)
            .map_err(|error| self.place(error, located.at.0))
    }

    fn place(&mut self, error: Diagnostic, span: Span) -> Diagnostic {
        self.work += FAULT;
        if error.span().is_none() {
            error.label(span, "")
        } else {
            error
        }
    }

    pub(crate) fn spend(&mut self, work: usize) -> Outcome<()> {
        self.work += work;
        if self.work <= self.most_work {
            return Ok(());
        }
        Err(Diagnostic::new(
            Code::TOO_LARGE,
            format!(
                "evaluating this passes the limit of {} steps",
                self.most_work
            ),
        ))
    }

    pub(crate) fn bind(&mut self, local: LocalId, value: Value) {
        let slot = self.frame + local.index();
        if self.locals.len() <= slot {
            self.locals.resize(slot + 1, Value::ZERO);
        }
        self.locals[slot] = value;
    }

    fn value(&mut self, term: &Term, environment: Environment<'_>) -> Outcome {
        self.work += 1;
        let found = |value: Option<&Value>| Ok(value.cloned().unwrap_or(Value::ZERO));
        match term {
            Term::Constant(value) => Ok(value.clone()),
            Term::Variable(id) => found(
                environment
                    .values
                    .get(self.program.variables[id.index()].slot(environment.instance)),
            ),
            Term::Parameter(position) => found(environment.instance.arguments.get(*position)),
            Term::Local(local) => found(self.locals.get(self.frame + local.index())),
            Term::Binary(operator, sides) => {
                self.binary(*operator, sides, environment).map(Value::One)
            }
            Term::Choice(parts) => {
                let holds = self.value(&parts[0], environment)?.number() != 0;
                self.value(&parts[if holds { 1 } else { 2 }], environment)
            }
            Term::Call(function, arguments) => self.call(*function, arguments, environment),
            Term::Field(record, _, position) => {
                found(self.value(record, environment)?.parts().get(*position))
            }
            Term::InState(state) => {
                let own = environment.values.get(environment.instance.slot);
                let own = own.map(|own| WrittenStateId::new(own.number() as usize));
                let state = &self.program.states[state.index()];
                Ok(Value::One(
                    own.is_some_and(|own| state.contains(own)).into(),
                ))
            }
            Term::Of(parts) => {
                let instance = self.instance(&parts.0, environment)?;
                self.value(
                    &parts.1,
                    Environment {
                        instance,
                        ..environment
                    },
                )
            }
            _ => self.of_collection(term, environment),
        }
    }

    fn instance(&mut self, owner: &Owner, environment: Environment<'_>) -> Outcome<&'p Instance> {
        let mut arguments: Vec<Value> = Vec::with_capacity(owner.arguments.len());
        for argument in &owner.arguments {
            arguments.push(self.value(argument, environment)?);
        }

        let program = self.program;
        self.spend(program.instances.len())?;
        let is_meant = |own: &&Instance| own.machine == owner.machine && own.arguments == arguments;
        program.instances.iter().find(is_meant).ok_or_else(|| {
            let machine = &program.machines[owner.machine.index()];
            let name = program.applied(&machine.name.text, &machine.domains, &arguments);
            Diagnostic::new(
                Code::BAD_INDEX,
                format!("there is no instance {}", tick(&name)),
            )
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        sides: &[Term; 2],
        environment: Environment<'_>,
    ) -> Outcome<i64> {
        let left = self.value(&sides[0], environment)?;
        if matches!(
            (operator, &left),
            (Operator::And, Value::One(0)) | (Operator::Or, Value::One(1))
        ) {
            return Ok(left.number());
        }
        let right = self.value(&sides[1], environment)?;
        if matches!(right, Value::Many(_)) {
            self.spend(right.size())?;
        }
        match operator {
            Operator::Equal | Operator::Unequal => {
                Ok(((left == right) == (operator == Operator::Equal)).into())
            }
            Operator::In => Ok(right.parts().contains(&left).into()),
            _ => apply(operator, left.number(), right.number()),
        }
    }

    fn call(
        &mut self,
        function: FunctionId,
        arguments: &[Located],
        environment: Environment<'_>,
    ) -> Outcome {
        let (program, function) = (self.program, &self.program.functions[function.index()]);
        let mut values: Vec<Value> = Vec::with_capacity(arguments.len());
        for ((argument, domain), (name, _)) in arguments
            .iter()
            .zip(&function.parameters)
            .zip(&function.syntax.parameters)
        {
            let value = self.evaluate(argument, environment)?;
            self.work += value.size();
            program.fit(domain, &value, &name.text, argument.at.0)?;
            values.push(value);
        }
        self.spend(1)?;
        let outer = std::mem::replace(&mut self.frame, self.locals.len());
        self.locals.append(&mut values);
        let result = self.evaluate(&function.body, environment);
        self.locals
            .truncate(std::mem::replace(&mut self.frame, outer));
        let result = result?;
        program.fit(
            &function.result,
            &result,
            &function.syntax.name.text,
            function.body.at.0,
        )?;
        Ok(result)
    }

    pub(crate) fn update(
        &mut self,
        update: &Update,
        values: &mut [Value],
        instance: &Instance,
    ) -> Outcome<()> {
        let (environment, slot) = (
            Environment { values, instance },
            self.program.variables[update.variable.index()].slot(instance),
        );
        let mut positions: Vec<usize> = Vec::new();
        let mut part = &values[slot];
        for access in &update.path {
            let position = match access {
                Access::Index(key) => self.position(key, part.parts().len(), environment)?,
                Access::Field(_, position) => *position,
            };
            self.work += part.parts().len();
            part = part.parts().get(position).unwrap_or(part);
            positions.push(position);
        }
        let value = self.evaluate(&update.value, environment)?;
        self.work += value.size();
        self.program
            .fit(&update.domain, &value, &update.name, update.value.at.0)?;
        let mut part = &mut values[slot];
        for position in positions {
            part = match part {
                Value::Many(parts) => &mut Rc::make_mut(parts)[position],
                Value::One(_) => return Ok(()),
            };
        }
        *part = value;
        Ok(())
    }
}
