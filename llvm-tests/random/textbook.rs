//! What an optimal safe placement executes, worked out on a program's variables and with no SSA.
//!
//! An occurrence can be removed from a run exactly when the run has computed the expression before, no
//! operand has changed since, and the expression was safe (available or anticipated) at every point between.

use crate::evaluate::Run;
use crate::generate::{Condition, Exit, Expr, Program, Statement, Variable};

/// The opcodes of expressions, in programs without hazards. Conditions and loop counters use others.
pub const OPCODES: &[&str] = &["mul", "sub", "xor"];

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Compute,
    Kill,
}

pub fn fewest_computations(program: &Program, run: &Run) -> usize {
    let path: Vec<usize> = run.blocks.iter().filter_map(|name| name.strip_prefix('b')?.parse().ok()).collect();
    let mut expressions: Vec<&Expr> = Vec::new();
    for (expr, _) in (0..program.blocks.len()).flat_map(|block| steps(program, block)) {
        for part in expr.map(computations).unwrap_or_default() {
            if !expressions.iter().any(|known| is_same(known, part)) {
                expressions.push(part);
            }
        }
    }
    expressions.into_iter().map(|expr| count(program, expr, &path)).sum()
}

/// What each statement of a block evaluates, and what it assigns.
fn steps(program: &Program, block: usize) -> Vec<(Option<&Expr>, Option<Variable>)> {
    let block = &program.blocks[block];
    let last = match &block.exit {
        Exit::Return(expr) | Exit::Branch(Condition::Odd(expr), ..) | Exit::Repeat(Condition::Odd(expr), ..) => {
            Some(expr)
        }
        _ => None,
    };
    let statements = block.statements.iter().map(|statement| match statement {
        Statement::Assign(variable, expr) => (Some(expr), Some(*variable)),
        Statement::Call(_, expr) => (Some(expr), None),
        _ => unreachable!("only programs with hazards have other statements"),
    });
    statements.chain([(last, None)]).collect()
}

fn computations(expr: &Expr) -> Vec<&Expr> {
    let Expr::Apply(_, operands) = expr else { return Vec::new() };
    operands.iter().flat_map(computations).chain([expr]).collect()
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    let (Expr::Apply(operator, x), Expr::Apply(other, y)) = (a, b) else { return a == b };
    let commuted = *operator != "sub" && is_same(&x[0], &y[1]) && is_same(&x[1], &y[0]);
    operator == other && (commuted || is_same(&x[0], &y[0]) && is_same(&x[1], &y[1]))
}

fn reads(expr: &Expr, variable: Variable) -> bool {
    match expr {
        Expr::Apply(_, operands) => operands.iter().any(|operand| reads(operand, variable)),
        _ => *expr == Expr::Variable(variable),
    }
}

fn count(program: &Program, expr: &Expr, path: &[usize]) -> usize {
    let blocks = 0..program.blocks.len();
    let events_of = |(evaluated, assigned): (Option<&Expr>, Option<Variable>)| {
        let computed = evaluated.map(computations).unwrap_or_default().into_iter().filter(|part| is_same(part, expr));
        let killed = assigned.filter(|&variable| reads(expr, variable)).map(|_| Event::Kill);
        computed.map(|_| Event::Compute).chain(killed).collect::<Vec<_>>()
    };
    let events: Vec<Vec<Event>> =
        blocks.clone().map(|b| steps(program, b).into_iter().flat_map(events_of).collect()).collect();
    let decides = |event: Option<&Event>, otherwise: bool| event.map_or(otherwise, |&event| event == Event::Compute);

    let (mut available_in, mut anticipated_out) = (vec![true; blocks.len()], vec![true; blocks.len()]);
    available_in[0] = false;
    for block in blocks.clone().cycle().take(blocks.len() * (blocks.len() + 1)) {
        let targets = program.blocks[block].exit.targets();
        let anticipated_in = |&target: &usize| decides(events[target].first(), anticipated_out[target]);
        anticipated_out[block] = !targets.is_empty() && targets.iter().all(anticipated_in);
        let available_out = decides(events[block].last(), available_in[block]);
        targets.iter().for_each(|&target| available_in[target] &= available_out);
    }

    let (mut is_held, mut computed) = (false, 0);
    for &block in path {
        is_held &= available_in[block] || decides(events[block].first(), anticipated_out[block]);
        for &event in &events[block] {
            computed += usize::from(event == Event::Compute && !is_held);
            is_held = event == Event::Compute;
        }
    }
    computed
}
