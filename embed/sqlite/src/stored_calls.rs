//! Keeps a database file from calling `xsd_compile` where `SQLITE_DIRECTONLY` does not.
//!
//! That flag always holds for views and triggers. It misses the constraints, generated columns and indexes of a database
//! whose definitions were read before the extension was loaded, and virtual tables that call a function by name, as FTS4
//! does with `uncompress=`. A function cannot tell who calls it, so it does not run while any such definition names it.

use rusqlite::Connection;

use crate::database::Database;
use crate::failure::Failure;

const NAME: &[u8] = b"xsd_compile";

pub fn refuse(db: Database) -> Result<(), Failure> {
    match db.with_connection(find) {
        Ok(None) => Ok(()),
        Ok(Some(place)) => Err(format!("unsafe use: the definition of {place} names this function").into()),
        Err(error) => Err(Failure::of_query(&error, "the database's definitions cannot be checked")),
    }
}

fn find(connection: &Connection) -> rusqlite::Result<Option<String>> {
    let mut list = connection.prepare("PRAGMA database_list")?;
    let databases = list.query_map([], |row| row.get(1))?.collect::<Result<Vec<String>, _>>()?;
    for database in databases.iter().filter(|name| *name != "temp") {
        let quoted = database.replace('"', "\"\"");
        let query = format!("SELECT CAST(name AS TEXT), CAST(sql AS TEXT) FROM \"{quoted}\".sqlite_master");
        let mut statement = connection.prepare(&query)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let sql = row.get_ref(1)?.as_bytes().unwrap_or_default();
            if !sql.starts_with(b"CREATE VIEW ") && !sql.starts_with(b"CREATE TRIGGER ") && has_name(sql) {
                let name = String::from_utf8_lossy(row.get_ref(0)?.as_bytes().unwrap_or_default());
                return Ok(Some(format!("{name:?} in {database:?}")));
            }
        }
    }
    Ok(None)
}

/// Whether a token of `sql` is the function's name, bare or in any quotes. Comments and longer names do not count.
fn has_name(mut sql: &[u8]) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    loop {
        let token;
        (token, sql) = match sql {
            [] => return false,
            [b'-', b'-', rest @ ..] => (&[][..], split(rest, b"\n").1),
            [b'/', b'*', rest @ ..] => (&[][..], split(rest, b"*/").1),
            [b'[', rest @ ..] => split(rest, b"]"),
            [quote @ (b'\'' | b'"' | b'`'), rest @ ..] => split(rest, &[*quote]),
            // A parameter can hold what looks like a quote or a comment, so any mention after one counts.
            [b'$' | b'@' | b':' | b'#', ..] => {
                return sql.windows(NAME.len()).any(|word| word.eq_ignore_ascii_case(NAME));
            }
            // SQLite skips a byte-order mark where a token begins.
            [0xEF, 0xBB, 0xBF, rest @ ..] => (&[][..], rest),
            _ => sql.split_at(sql.iter().take_while(|&&byte| is_word(byte)).count().max(1)),
        };
        if token.eq_ignore_ascii_case(NAME) {
            return true;
        }
    }
}

/// What comes before and after the first `end`, or all and nothing.
fn split<'a>(text: &'a [u8], end: &[u8]) -> (&'a [u8], &'a [u8]) {
    let found = text.windows(end.len()).position(|window| window == end);
    found.map_or((text, &[]), |index| (&text[..index], &text[index + end.len()..]))
}
