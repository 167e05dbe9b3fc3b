//! What follows from a path of names, whatever document has it.

use xsdjit_xpath::{Fit, Result, Run, Witness};

use crate::model::Rules;
use crate::tree::{PathId, Paths, Tree, key};

/// An alternative of a context that nodes with the path may match.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub pattern: u32,
    pub rule: u32,
    pub fit: Fit,
}

#[derive(Clone, Default)]
struct Route {
    is_known: bool,
    /// In the order of their rules.
    candidates: Box<[Candidate]>,
    /// The checks that have a witness which ends with the path.
    wakes: Box<[u32]>,
}

#[derive(Default)]
pub(super) struct Routes {
    all: Vec<Route>,
    /// A bit for each check that must be run on this document.
    awake: Vec<u64>,
}

impl Routes {
    /// Prepares for the tree's last document. It fails with the node at which a limit was passed.
    pub fn prepare<'a>(
        &mut self,
        rules: &Rules,
        tree: &'a Tree,
        run: &mut Run<'a, &'a Tree>,
    ) -> std::result::Result<(), (Box<xsdjit_xpath::Error>, u32)> {
        self.awake.clone_from(&rules.index.awake);
        for &(path, node) in &tree.seen {
            if !self.all.get(path as usize).is_some_and(|route| route.is_known) {
                self.learn(rules, &tree.paths, (path, node), run).map_err(|error| (error, node))?;
            }
            self.all[path as usize]
                .wakes
                .iter()
                .for_each(|&check| self.awake[check as usize / 64] |= 1 << (check % 64));
        }
        Ok(())
    }

    #[cold]
    fn learn<'a>(
        &mut self,
        rules: &Rules,
        paths: &Paths,
        (path, node): (PathId, u32),
        run: &mut Run<'a, &'a Tree>,
    ) -> Result<()> {
        let (index, key) = (&rules.index, paths[path].key);
        let mut candidates = Vec::new();
        for &(rule, alternative) in index.named.get(&key).into_iter().flatten().chain(&index.unnamed) {
            match run.fit(alternative, node)? {
                Fit::Never => {}
                fit => {
                    candidates.push(Candidate { pattern: rules.sets.rules[rule as usize].pattern, rule, fit })
                }
            }
        }
        candidates.sort_by_key(|candidate| candidate.rule);
        let witnesses = index.witnesses.get(&key).into_iter().flatten();
        let wakes = witnesses.filter(|(check, witness)| {
            self.ends_with(paths, path, witness, rules.sets.checks[*check as usize].rule)
        });
        let mut wakes: Vec<_> = wakes.map(|&(check, _)| check).collect();
        wakes.dedup();
        self.all.resize(self.all.len().max(path as usize + 1), Route::default());
        self.all[path as usize] =
            Route { is_known: true, candidates: candidates.into(), wakes: wakes.into() };
        Ok(())
    }

    /// The routes of the path's ancestors are known.
    fn ends_with(&self, paths: &Paths, path: PathId, witness: &Witness, rule: u32) -> bool {
        let mut names = witness.names.iter().rev();
        let context = names.try_fold(path, |path, &(symbol, is_attribute)| {
            (paths[path].key == key(symbol, is_attribute)).then_some(paths[path].parent)
        });
        context.is_some_and(|context| {
            !witness.is_relative || self.candidates(context).iter().any(|it| it.rule == rule)
        })
    }

    #[inline(always)]
    pub fn candidates(&self, path: PathId) -> &[Candidate] {
        &self.all[path as usize].candidates
    }

    /// The first check from `from` on that is awake, if it is before `end`.
    #[inline(always)]
    pub fn next_awake(&self, mut from: u32, end: u32) -> Option<u32> {
        while from < end {
            match self.awake[from as usize / 64] >> (from % 64) {
                0 => from = (from | 63) + 1,
                later => return Some(from + later.trailing_zeros()).filter(|&check| check < end),
            }
        }
        None
    }
}
