//! Reads the table `xsd_schemas`, as the running statement sees it.
//!
//! So a registration follows transactions as any row does, and parallel workers agree with their leader.

use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::{self, Datum, Oid};

use crate::call::{Call, bytes_of, value_of};
use crate::report::{Report, quoted};

const COLUMN_TYPES: [Oid; 3] = [pg_sys::TEXTOID, pg_sys::BYTEAOID, pg_sys::BYTEAOID];

#[derive(Clone, Copy)]
pub enum Column {
    Compiled = 1,
    Digest = 2,
}

pub struct View(pg_sys::Snapshot);

/// Which state of the table is read.
#[derive(Clone, Copy)]
pub enum Sight {
    Statement,
    /// What is committed by now. A writer's own snapshot may be older than the binding that checks its rows.
    Latest,
}

/// All that decides which rows a snapshot sees. While it is the same, so is the table.
#[derive(Default)]
pub struct Viewpoint {
    /// The transaction, the subtransaction, the command, and the bounds of the snapshot. Rolling back to a savepoint
    /// changes only the second.
    numbers: [u32; 5],
    running: Vec<pg_sys::TransactionId>,
}

impl Viewpoint {
    /// Becomes that of the running statement, and tells if that is a change.
    pub fn update(&mut self) -> bool {
        // SAFETY: a backend in a transaction has a process entry, and a snapshot's lists have the lengths that it gives.
        let (numbers, running) = unsafe {
            let snapshot = &*snapshot();
            let (transaction, part) = ((*pg_sys::MyProc).lxid, pg_sys::GetCurrentSubTransactionId());
            let list = |ids: *mut pg_sys::TransactionId, count| (0..count).map(move |at| *ids.add(at));
            (
                [transaction, part, snapshot.curcid, snapshot.xmin.into(), snapshot.xmax.into()],
                list(snapshot.xip, snapshot.xcnt as usize)
                    .chain(list(snapshot.subxip, snapshot.subxcnt as usize)),
            )
        };
        let has_changed = numbers != self.numbers || !running.clone().eq(self.running.iter().copied());
        if has_changed {
            *self = Self { numbers, running: running.collect() };
        }
        has_changed
    }
}

fn snapshot() -> pg_sys::Snapshot {
    // SAFETY: functions are called in a transaction.
    unsafe {
        if pg_sys::ActiveSnapshotSet() {
            pg_sys::GetActiveSnapshot()
        } else {
            pg_sys::GetTransactionSnapshot()
        }
    }
}

/// The table is beside the function that was called, whatever the `search_path`.
fn table(call: &Call) -> Result<Oid, Report> {
    // SAFETY: both read the catalog.
    let table = unsafe {
        pg_sys::get_relname_relid(c"xsd_schemas".as_ptr(), pg_sys::get_func_namespace(call.function()))
    };
    if table == pg_sys::InvalidOid { Err(altered()) } else { Ok(table) }
}

fn altered() -> Report {
    Report::new(
        Code::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        "the table xsd_schemas was renamed or altered",
    )
}

pub fn check_may_register(call: &Call) -> Result<(), Report> {
    // SAFETY: both read the catalog.
    let answer = unsafe { pg_sys::pg_class_aclcheck(table(call)?, pg_sys::GetUserId(), pg_sys::ACL_INSERT) };
    if answer == pg_sys::AclResult::ACLCHECK_OK {
        return Ok(());
    }
    Err(Report::new(Code::ERRCODE_INSUFFICIENT_PRIVILEGE, "permission denied for table xsd_schemas"))
}

/// Calls `work` with one snapshot. After an error, the server releases that.
pub fn seeing<R>(sight: Sight, work: impl FnOnce(&View) -> R) -> R {
    // SAFETY: functions are called in a transaction, and the snapshot is registered while it is used.
    unsafe {
        let view = pg_sys::RegisterSnapshot(match sight {
            Sight::Statement => snapshot(),
            Sight::Latest => pg_sys::GetLatestSnapshot(),
        });
        let result = work(&View(view));
        pg_sys::UnregisterSnapshot(view);
        result
    }
}

/// One column of a schema's row. The table stays locked against being dropped until the transaction ends.
pub fn read(call: &Call, name: &[u8], column: Column, view: &View) -> Result<Vec<u8>, Report> {
    let table = table(call)?;
    // SAFETY: the columns' types are checked before they are read, and the value is copied before the scan ends.
    // After an error, the server releases the table and the scan.
    let found = unsafe {
        let table = pg_sys::table_open(table, pg_sys::AccessShareLock as _);
        let (columns, index) = ((*table).rd_att, pg_sys::RelationGetPrimaryKeyIndex(table));
        let types = (*columns).attrs.as_slice((*columns).natts as usize).iter().map(|column| column.atttypid);
        if index == pg_sys::InvalidOid || !types.eq(COLUMN_TYPES) {
            return Err(altered());
        }
        let mut key = pg_sys::ScanKeyData::default();
        pg_sys::ScanKeyInit(
            &mut key,
            1,
            pg_sys::BTEqualStrategyNumber as _,
            pg_sys::F_TEXTEQ.into(),
            value_of(name),
        );

        let scan = pg_sys::systable_beginscan(table, index, true, view.0, 1, &mut key);
        let row = pg_sys::systable_getnext(scan);
        let (mut values, mut nulls) = ([Datum::null(); COLUMN_TYPES.len()], [true; COLUMN_TYPES.len()]);
        if !row.is_null() {
            pg_sys::heap_deform_tuple(row, columns, values.as_mut_ptr(), nulls.as_mut_ptr());
        }
        let found = (!nulls[column as usize]).then(|| bytes_of(values[column as usize]).to_vec());
        pg_sys::systable_endscan(scan);

        pg_sys::table_close(table, pg_sys::NoLock as _);
        found
    };
    found.ok_or_else(|| {
        Report::new(Code::ERRCODE_UNDEFINED_OBJECT, format!("XML schema {} is not registered", quoted(name)))
            .with_hint(
                "Pass a name that was given to xsd_register. In a restore, load the table xsd_schemas first.",
            )
    })
}
