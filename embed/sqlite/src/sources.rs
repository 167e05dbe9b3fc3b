//! The first argument of `xsd_compile`: a path, a JSON array of paths, or a JSON object of texts by location.

use std::path::Path;

use rusqlite::Connection;
use xsdjit::SchemaBuilder;

use crate::database::Database;
use crate::failure::Failure;

/// A member of the array or the object.
struct Member {
    /// `None` in an array.
    key: Option<String>,
    /// `None` if it is not a string.
    text: Option<String>,
}

/// Adds what the argument names. A file whose name looks like JSON is still a file.
pub fn add(db: Database, mut builder: SchemaBuilder, argument: &str) -> Result<SchemaBuilder, Failure> {
    if !argument.trim_ascii_start().starts_with(['[', '{']) || Path::new(argument).exists() {
        return Ok(builder.file(argument));
    }
    let listed = db.with_connection(|connection| members(connection, argument)).map_err(|error| {
        Failure::of_query(&error, "there is no such file, and the argument is no list of documents")
    })?;
    for member in listed {
        builder = match member {
            Member { key: None, text: Some(path) } => builder.file(path),
            Member { key: Some(location), text: Some(text) } => builder.text(location, &text),
            Member { key: _, text: None } => {
                return Err("each path or document must be text".to_owned().into());
            }
        };
    }
    Ok(builder)
}

fn members(connection: &Connection, json: &str) -> rusqlite::Result<Vec<Member>> {
    // Without `temp`, a table of that name in an untrusted database could choose the files.
    let query = "SELECT CASE typeof(key) WHEN 'text' THEN key END, CASE type WHEN 'text' THEN value END \
        FROM temp.json_each(?)";
    let mut statement = connection.prepare(query)?;
    statement.query_map([json], |row| Ok(Member { key: row.get(0)?, text: row.get(1)? }))?.collect()
}
