//! Fires the rules of each node, and words what they find.

use xsdjit_xpath::{Error, Fit, Indexed, PatternId, Run};

use super::routes::Routes;
use super::svrl::{self, Fired};
use super::{Finding, Outcome, Request, Stop};
use crate::model::{Check, Message, Rules, normalized};
use crate::tree::{NONE, Places, Tree};

/// The hook is asked after so many steps, once the node at hand is done.
const POLL_STEPS: u64 = 1 << 18;

type Result<T = ()> = std::result::Result<T, Box<Stop>>;

pub(super) struct Walk<'a, 'r, 'q> {
    rules: &'a Rules,
    tree: &'a Tree,
    run: Run<'a, &'a Tree>,
    request: &'r mut Request<'q>,
    places: Places<'a>,
    /// Each with its pattern.
    findings: Vec<(u32, Finding)>,
    /// Only for SVRL.
    fired: Vec<Fired>,
    polled: u64,
}

impl<'a, 'r, 'q> Walk<'a, 'r, 'q> {
    pub fn new(
        rules: &'a Rules,
        tree: &'a Tree,
        run: Run<'a, &'a Tree>,
        request: &'r mut Request<'q>,
    ) -> Self {
        Self {
            rules,
            tree,
            run,
            request,
            places: Places::new(tree),
            findings: Vec::new(),
            fired: Vec::new(),
            polled: 0,
        }
    }

    pub fn finish(mut self, routes: &mut Routes, document: u32) -> std::result::Result<Outcome, Stop> {
        if self.request.is_plain { self.walk_plainly(document) } else { self.walk(routes, document) }
            .map_err(|stop| *stop)?;
        self.findings.sort_by_key(|&(pattern, _)| pattern);
        let findings: Vec<_> = self.findings.into_iter().map(|(_, finding)| finding).collect();
        let svrl = self.request.wants_svrl.then(|| svrl::write(&self.rules.sets, self.fired, &findings));
        Ok(Outcome { findings, svrl })
    }

    fn walk(&mut self, routes: &mut Routes, document: u32) -> Result {
        routes
            .prepare(self.rules, self.tree, &mut self.run)
            .map_err(|(error, node)| self.refusal(&error, node))?;
        let (of_leaves, mut next) = (&self.rules.index.of_leaves, document);
        for &(node, path) in &self.tree.named {
            if !of_leaves.is_empty() {
                (std::mem::replace(&mut next, node + 1)..node)
                    .try_for_each(|leaf| self.try_all(of_leaves.iter().copied(), leaf))?;
            }
            // In each pattern, only the first rule that matches fires.
            let mut done = NONE;
            for candidate in routes.candidates(path) {
                let matches = match candidate.fit {
                    _ if candidate.pattern == done => false,
                    Fit::Sometimes(condition) => {
                        self.run.holds(condition, node).map_err(|error| self.refusal(&error, node))?
                    }
                    Fit::Always | Fit::Never => true,
                };
                if matches {
                    done = candidate.pattern;
                    self.fire(candidate.rule, node, |from, end| routes.next_awake(from, end))?;
                }
                self.poll()?;
            }
        }
        (next..self.tree.end(document))
            .take_while(|_| !of_leaves.is_empty())
            .try_for_each(|leaf| self.try_all(of_leaves.iter().copied(), leaf))
    }

    fn walk_plainly(&mut self, document: u32) -> Result {
        let rules = (0..).zip(&self.rules.sets.rules);
        let all =
            rules.flat_map(|(index, rule)| rule.alternatives.clone().map(move |id| (index, PatternId(id))));
        (document..self.tree.end(document)).try_for_each(|node| self.try_all(all.clone(), node))
    }

    #[inline(never)]
    fn try_all(&mut self, alternatives: impl Iterator<Item = (u32, PatternId)>, node: u32) -> Result {
        let mut done = NONE;
        for (rule, alternative) in alternatives {
            let pattern = self.rules.sets.rules[rule as usize].pattern;
            if pattern != done
                && self.run.matches(alternative, node).map_err(|error| self.refusal(&error, node))?
            {
                done = pattern;
                self.fire(rule, node, |from, end| (from < end).then_some(from))?;
            }
        }
        self.poll()
    }

    #[inline(always)]
    fn poll(&mut self) -> Result {
        if self.run.spent() - self.polled < POLL_STEPS {
            return Ok(());
        }
        self.polled = self.run.spent();
        if (self.request.is_interrupted)() { Err(Box::new(Stop::Interrupted)) } else { Ok(()) }
    }

    /// `next` gives the first check in a range that is to be run.
    #[inline(always)]
    fn fire(&mut self, rule: u32, node: u32, next: impl Fn(u32, u32) -> Option<u32>) -> Result {
        let (sets, before) = (&self.rules.sets, self.findings.len());
        let mut checks = sets.rules[rule as usize].checks.clone();
        while let Some(index) = next(checks.start, checks.end) {
            let check = &sets.checks[index as usize];
            match self.run.test(check.test, node) {
                Ok(holds) if holds != check.is_report => {}
                result => self.note(check, node, result.err())?,
            }
            checks.start = index + 1;
        }
        if self.request.wants_svrl {
            self.fired.push(Fired { rule, findings: self.findings.len() - before });
        }
        Ok(())
    }

    /// Notes that a check has fired, or has raised an error.
    #[cold]
    fn note(&mut self, check: &Check, node: u32, mut error: Option<Box<Error>>) -> Result {
        let (assertion, place) = (check.assertion.clone(), self.places.of(node));
        let mut finding = Finding {
            assertion,
            place,
            message: String::new(),
            error: None,
            diagnostics: Vec::new(),
            properties: Vec::new(),
        };
        let mut all = Vec::new();
        if error.is_none() {
            let mut text = |message: &Message| match message {
                Message::Fixed(text) => text.clone(),
                Message::Computed(id) => {
                    self.run.text(*id, node).map(|text| normalized(&text)).unwrap_or_else(|raised| {
                        error.get_or_insert(raised);
                        String::new()
                    })
                }
            };
            let [diagnostics, properties] = [&check.diagnostics, &check.properties]
                .map(|all| all.iter().map(|(id, it)| (id.clone(), text(it))).collect());
            all.push(Finding { message: text(&check.message), diagnostics, properties, ..finding.clone() });
        }
        if let Some(error) = error {
            if error.is_limit {
                return Err(self.refusal(&error, node));
            }
            (finding.error, finding.message) = (Some(error.code.into_owned()), error.message);
            all.push(finding);
        }
        for finding in all {
            // Each byte that is held costs several steps, so that the limit on steps bounds the findings' memory too.
            let texts = finding
                .diagnostics
                .iter()
                .chain(&finding.properties)
                .map(|(_, text)| text.len())
                .sum::<usize>();
            self.run
                .spend(4 * (finding.place.location.len() + finding.message.len() + texts))
                .map_err(|error| self.refusal(&error, node))?;
            if self.findings.len() >= self.request.max_findings {
                let message =
                    format!("the rules have more findings than the limit of {}", self.request.max_findings);
                return Err(Box::new(Stop::Limit {
                    code: "limit-findings",
                    message,
                    place: Box::new(finding.place),
                }));
            }
            self.findings.push((self.rules.sets.rules[check.rule as usize].pattern, finding));
        }
        Ok(())
    }

    #[cold]
    fn refusal(&mut self, error: &Error, node: u32) -> Box<Stop> {
        let code = error.limit().unwrap_or("limit-xpath-steps");
        Box::new(Stop::Limit { code, message: error.message.clone(), place: Box::new(self.places.of(node)) })
    }
}
