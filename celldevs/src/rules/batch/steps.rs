//! The order in which a batch tries the rules: a tree, in which one test passes over all rules that need it.
//!
//! The tree lies in one list, each step before those inside it. So cells can stop at any step, and go on from there in
//! another batch.

use super::{
    builder::GraphBuilder,
    graph::{Mask, MaskId, NumberId},
};

/// Only so many operands of a rule's `and` are compared with those of the next rules. The limit also bounds the depth
/// of the tree.
const MOST_CONJUNCTS: usize = 24;

/// If fewer cells of a batch than this need a random draw or a function to decide a rule, they wait for others.
const WORTH_A_CALL: u32 = 6;

/// Something to do for those of the undecided cells for which `when` is set.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) when: MaskId,
    /// If fewer cells of a batch get here, they wait for those of other batches.
    pub(super) quorum: u32,
    pub(super) action: Action,
}

impl Step {
    /// A step at which no cell waits.
    pub(super) fn new(when: MaskId, action: Action) -> Self {
        Self { when, quorum: 0, action }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// The cells follow the body with this number.
    Follow(usize),
    /// The cells try the next steps, so many of them, and all others pass over those.
    Try(usize),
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
    step: Step,
}

/// Nests successive steps under the conjuncts that they have in common.
pub(super) fn factor(steps: Vec<Step>, builder: &mut GraphBuilder) -> Vec<Step> {
    let possible = steps.into_iter().filter(|step| step.when != MaskId::NEVER);
    let clauses = possible.map(|step| Clause { conjuncts: conjuncts(step.when, builder), step }).collect();
    let mut tree = Vec::new();
    nest(clauses, builder, &mut tree);
    tree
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

fn nest(clauses: Vec<Clause>, builder: &mut GraphBuilder, tree: &mut Vec<Step>) {
    let mut rest = clauses.into_iter();
    while let Some(clause) = rest.next() {
        let sharing = |mask: MaskId| rest.as_slice().iter().take_while(|next| next.conjuncts.contains(&mask)).count();
        let widest = clause.conjuncts.iter().rev().map(|&mask| (mask, sharing(mask))).max_by_key(|widest| widest.1);
        let Some((guard, sharing @ 1..)) = widest else {
            add_leaf(clause, builder, tree);
            continue;
        };
        let mut inner: Vec<Clause> = std::iter::once(clause).chain(rest.by_ref().take(sharing)).collect();
        inner.iter_mut().for_each(|clause| clause.conjuncts.retain(|&mask| mask != guard));
        let place = tree.len();
        tree.push(Step::new(guard, Action::Try(0)));
        nest(inner, builder, tree);
        tree[place].action = Action::Try(tree.len() - place - 1);
    }
}

/// What is computed lane by lane gets a step of its own, before which the few cells that need it can wait.
fn add_leaf(Clause { conjuncts, step }: Clause, builder: &mut GraphBuilder, tree: &mut Vec<Step>) {
    let (scalar, vector): (Vec<_>, Vec<_>) = conjuncts.iter().partition(|&&mask| builder.graph.of_mask(mask).scalar);
    if scalar.is_empty() {
        return tree.push(Step { when: builder.all(vector), ..step });
    }
    tree.push(Step { when: builder.all(vector), quorum: WORTH_A_CALL, action: Action::Try(1) });
    tree.push(Step { when: builder.all(scalar), ..step });
}
