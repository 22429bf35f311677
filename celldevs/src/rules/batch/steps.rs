//! The order in which a batch tries the rules: a tree, in which one test passes over all rules that need it.

use super::{
    builder::GraphBuilder,
    graph::{Mask, MaskId, NumberId},
};

/// Only so many operands of a rule's `and` are compared with those of the next rules. The limit also bounds the depth
/// of the tree.
const MOST_CONJUNCTS: usize = 24;

/// Something to do for those of the undecided cells for which `when` is set.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) when: MaskId,
    pub(super) action: Action,
}

#[derive(Debug)]
pub(super) enum Action {
    /// The cells follow the body with this number.
    Follow(usize),
    /// The cells try these steps, and those that stay undecided go on.
    Try(Vec<Step>),
    /// The cells evaluate a `send` in a condition, and stay undecided.
    Send(usize, NumberId),
    /// No rule holds for the cells, which is only a warning.
    Warn,
    /// The cells are left to the plain evaluator.
    Defer,
}

/// A step whose condition is taken apart.
struct Clause {
    conjuncts: Vec<MaskId>,
    action: Action,
}

/// Nests successive steps under the conjuncts that they have in common.
pub(super) fn factor(steps: Vec<Step>, builder: &mut GraphBuilder) -> Vec<Step> {
    let possible = steps.into_iter().filter(|step| step.when != MaskId::NEVER);
    let clauses = possible.map(|Step { when, action }| Clause { conjuncts: conjuncts(when, builder), action });
    nest(clauses.collect(), builder)
}

fn conjuncts(mask: MaskId, builder: &GraphBuilder) -> Vec<MaskId> {
    let (mut conjuncts, mut pending) = (Vec::new(), vec![mask]);
    while let Some(mask) = pending.pop() {
        match builder.graph.plain_mask(mask) {
            Some(Mask::All(operands)) if conjuncts.len() + pending.len() + operands.len() <= MOST_CONJUNCTS => {
                pending.extend(operands.iter().rev());
            }
            _ => conjuncts.push(mask),
        }
    }
    conjuncts
}

fn nest(clauses: Vec<Clause>, builder: &mut GraphBuilder) -> Vec<Step> {
    let (mut steps, mut rest) = (Vec::new(), clauses.into_iter());
    while let Some(Clause { conjuncts, action }) = rest.next() {
        let sharing = |mask: MaskId| rest.as_slice().iter().take_while(|next| next.conjuncts.contains(&mask)).count();
        let widest = conjuncts.iter().rev().map(|&mask| (mask, sharing(mask))).max_by_key(|&(_, sharing)| sharing);
        steps.push(match widest {
            Some((guard, sharing @ 1..)) => {
                let mut inner = vec![Clause { conjuncts, action }];
                inner.extend(rest.by_ref().take(sharing));
                inner.iter_mut().for_each(|clause| clause.conjuncts.retain(|&mask| mask != guard));
                Step { when: guard, action: Action::Try(nest(inner, builder)) }
            }
            _ => Step { when: builder.all(conjuncts), action },
        });
    }
    steps
}
