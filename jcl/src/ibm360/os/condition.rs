//! The COND parameter: when a step is not to run.

use std::cmp::Ordering;

use super::message::{self, fault};
use super::parameters::{Parameter, items};
use super::step::JobStep;
use crate::ibm360::message::Message;

#[derive(Default)]
pub(super) struct Condition {
    tests: Vec<Test>,
    /// EVEN or ONLY.
    runs_after_abend: bool,
    /// ONLY.
    needs_abend: bool,
}

/// Holds if `code` stands in one of these orders to a step's return code.
struct Test {
    code: u32,
    orders: &'static [Ordering],
    /// `None` for all.
    steps: Option<Vec<usize>>,
}

impl Condition {
    /// It belongs to the last of `steps`, or to the job if there are none.
    pub fn parse(parameter: Option<&Parameter>, steps: &[JobStep]) -> Result<Self, Message> {
        let mut condition = Self::default();
        let Some(parameter) = parameter else { return Ok(condition) };
        let is_one_test = items(&parameter.value)[0].starts_with(|first: char| first.is_ascii_digit());
        for part in if is_one_test { vec![parameter.value.as_str()] } else { items(&parameter.value) } {
            match part {
                "EVEN" | "ONLY" => (condition.runs_after_abend, condition.needs_abend) = (true, part == "ONLY"),
                test => condition.tests.push(Test::parse(test, parameter, steps)?),
            }
        }
        Ok(condition)
    }

    /// `codes` has the return code of each earlier step that has one.
    pub fn is_met(&self, codes: &[Option<u32>]) -> bool {
        let holds = |test: &Test| {
            let mut tested =
                codes.iter().enumerate().filter(|(step, _)| test.steps.as_ref().is_none_or(|own| own.contains(step)));
            tested.any(|(_, code)| code.is_some_and(|code| test.orders.contains(&test.code.cmp(&code))))
        };
        self.tests.iter().any(holds)
    }

    pub fn suits(&self, has_abended: bool) -> bool {
        if has_abended { self.runs_after_abend } else { !self.needs_abend }
    }
}

impl Test {
    fn parse(text: &str, parameter: &Parameter, steps: &[JobStep]) -> Result<Self, Message> {
        use Ordering::{Equal, Greater, Less};

        let wrong =
            || parameter.wrong(message::FORMAT, "write a test as (4,LT) or (4,LT,step), with GT, GE, EQ, NE, LT or LE");
        let (code, operator, name) = match items(text)[..] {
            [code, operator] => (code, operator, None),
            [code, operator, name] => (code, operator, Some(name)),
            _ => return Err(wrong()),
        };
        let orders: &[Ordering] = match operator {
            "GT" => &[Greater],
            "GE" => &[Greater, Equal],
            "EQ" => &[Equal],
            "NE" => &[Greater, Less],
            "LT" => &[Less],
            "LE" => &[Less, Equal],
            _ => return Err(wrong()),
        };
        let steps = name.map(|name| named(name, parameter, steps)).transpose()?;
        Ok(Self { code: code.parse().map_err(|_| wrong())?, orders, steps })
    }
}

/// The steps of that name, from the last EXEC statement that has any.
fn named(name: &str, parameter: &Parameter, steps: &[JobStep]) -> Result<Vec<usize>, Message> {
    let names: Vec<&str> = name.split('.').collect();
    let earlier = steps.split_last().into_iter().flat_map(|(from, earlier)| {
        earlier.iter().enumerate().filter(|(_, step)| step.is_called(&names, from)).map(|(number, _)| number)
    });
    let mut found: Vec<usize> = earlier.collect();
    let call = found.last().map(|&last| steps[last].call).ok_or_else(|| {
        let help = "a step of an earlier procedure is written step.procstep";
        fault(message::REFER_BACK, &parameter.place, format!("COND names {name}, which is no earlier step"), help)
    })?;
    found.retain(|&number| steps[number].call == call);
    Ok(found)
}
