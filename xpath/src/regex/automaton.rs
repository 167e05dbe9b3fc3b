//! A deterministic automaton that tells whether a text of ASCII has a match. Only small expressions get one.

use hashbrown::HashMap;

use super::program::{Anchor, Instruction, Regex};

const MOST_INSTRUCTIONS: usize = 256;
const MOST_STATES: usize = 200;
/// The state from which every text matches.
const MATCHED: u8 = 0;
const START: u8 = 1;

#[derive(Debug)]
pub(crate) struct Automaton {
    /// Characters that no class tells apart have one column.
    columns: [u8; 128],
    width: usize,
    next: Vec<u8>,
    /// For each state, whether a text that ends there matches.
    accepts: Vec<bool>,
}

/// The instructions at which paths wait for a character or for the end, in order. `None` if one has matched.
type Waiting = Option<Vec<usize>>;

impl Automaton {
    pub fn new(regex: &Regex) -> Option<Self> {
        let is_on_lines =
            |it: &Instruction| matches!(it, Instruction::Anchor(Anchor::LineStart | Anchor::LineEnd));
        let Regex { instructions, classes, has_back_references, .. } = regex;
        if *has_back_references
            || instructions.len() > MOST_INSTRUCTIONS
            || instructions.iter().any(is_on_lines)
        {
            return None;
        }
        let mut members: Vec<Vec<bool>> = Vec::new();
        let columns = std::array::from_fn(|byte| {
            let own: Vec<_> =
                (0..classes.len()).map(|class| regex.contains(class, char::from(byte as u8))).collect();
            let column = members.iter().position(|known| *known == own).unwrap_or(members.len());
            members.extend((column == members.len()).then_some(own));
            column as u8
        });
        // The start is never entered again, since `^` holds only there.
        let mut states = vec![None, closure(regex, vec![0], (true, false))];
        let mut numbers: HashMap<_, _> = HashMap::from([(None, MATCHED)]);
        let (mut next, mut accepts) = (Vec::new(), Vec::new());
        while let Some(state) = states.get(accepts.len()).cloned() {
            let is_start = accepts.len() == usize::from(START);
            accepts
                .push(state.clone().and_then(|waiting| closure(regex, waiting, (is_start, true))).is_none());
            for is_member in &members {
                let takes = |&index: &usize| matches!(instructions[index], Instruction::Class(class) if is_member[class]);
                let target = state.as_ref().and_then(|waiting| {
                    let advanced = waiting.iter().copied().filter(takes).map(|index| index + 1);
                    closure(regex, advanced.chain([0]).collect(), (false, false))
                });
                next.push(*numbers.entry(target).or_insert_with_key(|target| {
                    states.push(target.clone());
                    (states.len() - 1) as u8
                }));
                if states.len() > MOST_STATES {
                    return None;
                }
            }
        }
        Some(Self { columns, width: members.len(), next, accepts })
    }

    /// `None` if the text is not ASCII.
    #[inline]
    pub fn matches(&self, text: &str) -> Option<bool> {
        let step = |state: u8, byte: u8| {
            Some(
                self.next
                    [usize::from(state) * self.width + usize::from(*self.columns.get(usize::from(byte))?)],
            )
        };
        text.bytes().try_fold(START, step).map(|state| self.accepts[usize::from(state)])
    }
}

/// Follows paths as far as they go without a character.
fn closure(regex: &Regex, mut paths: Vec<usize>, (is_start, is_end): (bool, bool)) -> Waiting {
    let (mut is_seen, mut waiting) = ([false; MOST_INSTRUCTIONS], Vec::new());
    while let Some(index) = paths.pop() {
        let instruction = *regex.instructions.get(index)?;
        if std::mem::replace(&mut is_seen[index], true) {
            continue;
        }
        match instruction {
            Instruction::Anchor(Anchor::Start) => paths.extend(is_start.then_some(index + 1)),
            Instruction::Anchor(_) if is_end => paths.push(index + 1),
            Instruction::Class(_) | Instruction::Anchor(_) | Instruction::BackReference(_) => {
                waiting.push(index)
            }
            Instruction::Fork { first, second, .. } => {
                paths.extend([first, second].map(|by| index.wrapping_add_signed(by)))
            }
            Instruction::Jump(by) => paths.push(index.wrapping_add_signed(by)),
            Instruction::Save(_) | Instruction::Advanced(_) => paths.push(index + 1),
        }
    }
    waiting.sort_unstable();
    Some(waiting)
}
