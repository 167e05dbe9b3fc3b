//! Schemas that are replaced under load, and many schemas at once.
//!
//! This is a program of its own because it watches the memory of the whole process. The full sizes are ignored by
//! default; `-- --ignored --nocapture` runs them and prints their figures.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{fs, thread};

use xsdjit::{Engine, Registry, Schema};

const ENGINES: [Engine; 2] = [Engine::Auto, Engine::Jit];
const READERS: usize = 4;
const WRITERS: usize = 2;
const ITEMS: usize = 40;

fn alone() -> MutexGuard<'static, ()> {
    static PROCESS: Mutex<()> = Mutex::new(());
    PROCESS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each version accepts only its own number, so a verdict shows which version gave it.
fn source(namespace: &str, version: usize) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='{namespace}' elementFormDefault='qualified'>
          <element name='list'><complexType><sequence>
            <element name='item' maxOccurs='unbounded'><complexType><sequence>
              <element name='version'><simpleType><restriction base='int'>
                <minInclusive value='{version}'/><maxInclusive value='{version}'/>
              </restriction></simpleType></element>
              <element name='code'><simpleType><restriction base='string'>
                <pattern value='[A-Z]+-\\d+'/>
              </restriction></simpleType></element>
            </sequence></complexType></element>
          </sequence></complexType></element>
        </schema>"
    )
}

fn document(namespace: &str, version: usize) -> String {
    let item = format!("<item><version>{version}</version><code>AB-12</code></item>\n");
    format!("<list xmlns='{namespace}'>\n{}</list>", item.repeat(ITEMS))
}

/// What the process holds. It is zero where the system does not tell.
#[derive(Clone, Copy, Debug, Default)]
struct Footprint {
    /// Without the pages of files, which come in as more of the program is run.
    resident_kb: usize,
    mappings: usize,
    /// Anonymous executable memory, since the system joins neighbouring mappings and so could hide a leak.
    code_kb: usize,
}

impl Footprint {
    fn now() -> Self {
        let [status, maps] = ["status", "maps"]
            .map(|name| fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
        let resident =
            status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.split_whitespace().next());
        let code = maps.lines().filter_map(|line| {
            let [range, "r-xp", _, _, _] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                return None;
            };
            let (start, end) = range.split_once('-')?;
            Some(usize::from_str_radix(end, 16).ok()? - usize::from_str_radix(start, 16).ok()?)
        });
        Self {
            resident_kb: resident.map_or(0, |figure| figure.parse().unwrap()),
            mappings: maps.lines().count(),
            code_kb: code.sum::<usize>() / 1024,
        }
    }
}

/// One name, which one writer gives ever higher versions.
struct Lane {
    name: String,
    /// The registry holds this version, or the next.
    published: AtomicUsize,
}

impl Lane {
    fn swap(&self, registry: &Registry, engine: Engine, version: usize) {
        let schema = Schema::builder().bytes("list.xsd", source(&self.name, version)).engine(engine).build();
        let schema = schema.unwrap();
        registry.insert(&self.name, schema.clone());
        self.published.store(version, Ordering::SeqCst);
        // Some versions get their machine code while they are read, and others go while they wait for it.
        if version.is_multiple_of(3) {
            schema.wait_until_compiled();
        }
    }

    /// Gets the schema by name or by root, and checks that it is one recent version from first to last.
    fn check(&self, registry: &Registry, turn: usize) {
        let oldest = self.published.load(Ordering::SeqCst);
        let schema = match turn % 2 {
            0 => registry.get(&self.name).unwrap(),
            _ => registry.pick(document(&self.name, 0).as_bytes()).unwrap().1,
        };
        let newest = self.published.load(Ordering::SeqCst) + 1;
        let mut accepted = Vec::new();
        for version in oldest..=newest + 1 {
            match schema.validate(document(&self.name, version).as_bytes()) {
                Ok(()) => accepted.push(version),
                Err(error) => {
                    assert_eq!(error.diagnostics().len(), ITEMS);
                    assert!(error.diagnostics().iter().all(|fault| fault.path() == "/list/item/version"));
                }
            }
        }
        assert!(
            matches!(accepted[..], [version] if version <= newest),
            "{accepted:?} of {oldest}..={newest}"
        );

        // The validator is all that keeps its version alive, while swaps go on between the pieces.
        let mut validator = schema.validator();
        drop(schema);
        for (index, piece) in document(&self.name, accepted[0]).as_bytes().chunks(97).enumerate() {
            validator.feed(piece).unwrap();
            if index == 10 && turn.is_multiple_of(16) {
                thread::yield_now();
            }
        }
        validator.finish().unwrap();
    }
}

/// Stops the readers, also when a writer fails.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

/// Makes `swaps` swaps in ten rounds, and gives for each engine what the process holds after the second and the last.
fn swap_under_load(swaps: usize) -> [(Footprint, Footprint); 2] {
    const ROUNDS: usize = 10;
    let _alone = alone();
    ENGINES.map(|engine| {
        let registry = Registry::default();
        let lanes: Vec<_> =
            (0..WRITERS).map(|index| Lane { name: format!("urn:{index}"), published: 0.into() }).collect();
        lanes.iter().for_each(|lane| lane.swap(&registry, engine, 0));
        let (done, checks) = (AtomicBool::new(false), AtomicUsize::new(0));
        let read = || {
            for turn in (0..).take_while(|&turn| turn < 2 || !done.load(Ordering::SeqCst)) {
                lanes.iter().for_each(|lane| lane.check(&registry, turn));
                checks.fetch_add(lanes.len(), Ordering::Relaxed);
            }
        };
        let write = |lane: &Lane| {
            for _ in 0..swaps / ROUNDS / WRITERS {
                lane.swap(&registry, engine, lane.published.load(Ordering::SeqCst) + 1);
            }
        };
        let round = |_| {
            thread::scope(|scope| lanes.iter().for_each(|lane| _ = scope.spawn(|| write(lane))));
            Footprint::now()
        };
        let footprints: Vec<_> = thread::scope(|scope| {
            let _stop = Stop(&done);
            (0..READERS).for_each(|_| _ = scope.spawn(read));
            (0..ROUNDS).map(round).collect()
        });
        assert_eq!(lanes.iter().map(|lane| lane.published.load(Ordering::SeqCst)).sum::<usize>(), swaps);

        let (early, late) = (footprints[1], footprints[ROUNDS - 1]);
        println!("{engine}: {swaps} swaps, {checks:?} checks\n  early: {early:?}\n  late:  {late:?}");
        (early, late)
    })
}

fn load_many(count: usize) {
    let _alone = alone();
    let folder = tempfile::tempdir().unwrap();
    for index in 0..count {
        fs::write(folder.path().join(format!("{index}.xsd")), source(&format!("urn:{index}"), index))
            .unwrap();
    }
    for engine in ENGINES {
        let registry = Registry::new(Schema::builder().engine(engine));
        let (before, start) = (Footprint::now(), Instant::now());
        assert_eq!(registry.load_folder(folder.path()).unwrap().loaded().len(), count);
        let time = start.elapsed();
        for index in 0..count {
            let [valid, invalid] =
                [index, index + 1].map(|version| document(&format!("urn:{index}"), version));
            let (name, schema) = registry.pick(valid.as_bytes()).unwrap();
            assert_eq!(name, index.to_string());
            schema.validate(valid.as_bytes()).unwrap();
            schema.wait_until_compiled();
            schema.validate(invalid.as_bytes()).unwrap_err();
        }
        let used = Footprint::now();
        println!("{engine}: {count} schemas loaded in {time:.2?}\n  before: {before:?}\n  used:   {used:?}");
    }
}

#[test]
fn swaps_give_no_wrong_verdict() {
    swap_under_load(200);
}

#[test]
#[ignore = "slow"]
fn ten_thousand_swaps_leave_memory_level() {
    for (early, late) in swap_under_load(10_000) {
        // The margins are for the versions that are in use, and for the allocator's arenas and stacks.
        assert!(late.resident_kb <= early.resident_kb + 4096);
        assert!(late.mappings <= early.mappings + 48);
        assert!(late.code_kb <= early.code_kb + 256);
    }
}

#[test]
fn many_schemas_load_at_once() {
    load_many(50);
}

#[test]
#[ignore = "slow"]
fn two_thousand_schemas_load_at_once() {
    load_many(2_000);
}
