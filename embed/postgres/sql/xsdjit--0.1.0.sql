\echo Use "CREATE EXTENSION xsdjit" to load this file. \quit

-- Nothing here runs with more rights than its caller. Functions in SQL fix their search_path, and call the
-- extension's own with arguments of exactly the declared types, so that no other function can stand in.
-- Dumps refer to the table and to the functions named xsdjit_*: all must stay.

-- Registered schemas

-- src/registry.rs reads these columns by position.
CREATE TABLE xsd_schemas (
    name text COLLATE "C" PRIMARY KEY,
    compiled bytea NOT NULL,
    digest bytea NOT NULL GENERATED ALWAYS AS (pg_catalog.sha256(compiled)) STORED
);
SELECT pg_catalog.pg_extension_config_dump('xsd_schemas', '');
GRANT SELECT ON xsd_schemas TO PUBLIC;

CREATE FUNCTION xsdjit_compile(locations text[], documents text[]) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile';
CREATE FUNCTION xsdjit_compile(locations text[], documents bytea[]) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile';

-- A NULL argument ends at the table's NOT NULL.
CREATE FUNCTION xsd_register(name text, locations text[], documents text[]) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas VALUES ($1, @extschema@.xsdjit_compile($2, $3))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;
CREATE FUNCTION xsd_register(name text, locations text[], documents bytea[]) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas VALUES ($1, @extschema@.xsdjit_compile($2, $3))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;
CREATE FUNCTION xsd_register(name text, schema text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, ARRAY['schema'], ARRAY[$2])
$$;
CREATE FUNCTION xsd_register(name text, schema bytea) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, ARRAY['schema'], ARRAY[$2])
$$;
CREATE FUNCTION xsd_register(name text, schema xml) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2::text)
$$;

CREATE FUNCTION xsd_unregister(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bound text;
BEGIN
    DELETE FROM @extschema@.xsd_schemas s WHERE s.name = $1;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format('XML schema %s is not registered', to_json($1));
    END IF;
    SELECT string_agg(format('%s.%I', b.table_name, b.column_name), ', ') INTO bound
    FROM @extschema@.xsd_bindings b WHERE b.name = $1;
    IF bound IS NOT NULL THEN
        RAISE dependent_objects_still_exist USING
            MESSAGE = format('XML schema %s is bound to %s', to_json($1), bound),
            HINT = 'Call xsd_unbind first.';
    END IF;
END
$$;

-- Validation

CREATE FUNCTION xsd_valid(name text, doc text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_valid_text';
CREATE FUNCTION xsd_valid(name text, doc xml) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_valid_text';
CREATE FUNCTION xsd_valid(name text, doc bytea) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_valid_bytea';

CREATE FUNCTION xsd_assert(name text, doc text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_assert_text';
CREATE FUNCTION xsd_assert(name text, doc xml) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_assert_text';
CREATE FUNCTION xsd_assert(name text, doc bytea) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'xsd_assert_bytea';

CREATE FUNCTION xsd_to_json(name text, doc text) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_to_json_text';
CREATE FUNCTION xsd_to_json(name text, doc xml) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_to_json_text';
CREATE FUNCTION xsd_to_json(name text, doc bytea) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_to_json_bytea';

CREATE FUNCTION xsd_errors(name text, doc text)
    RETURNS TABLE (line bigint, "column" bigint, path text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_errors_text';
CREATE FUNCTION xsd_errors(name text, doc xml)
    RETURNS TABLE (line bigint, "column" bigint, path text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_errors_text';
CREATE FUNCTION xsd_errors(name text, doc bytea)
    RETURNS TABLE (line bigint, "column" bigint, path text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_errors_bytea';

-- Bound columns
--
-- A binding is a trigger, because a restore creates triggers after it has copied the rows. It is an AFTER trigger,
-- so it sees what other triggers have made of the row. The work is done in its WHEN clause, which gets the value
-- before it is compressed, queues nothing, and follows the column when that is renamed.

-- As xsd_assert, with the schema that was committed last, whatever the snapshot of the writer.
CREATE FUNCTION xsdjit_check(name text, doc text) RETURNS boolean
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_check_text';
CREATE FUNCTION xsdjit_check(name text, doc xml) RETURNS boolean
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_check_text';
CREATE FUNCTION xsdjit_check(name text, doc bytea) RETURNS boolean
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_check_bytea';

-- It marks a trigger as a binding. It never runs, since xsdjit_check raises an error where it would be false.
CREATE FUNCTION xsdjit_binding() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE trigger_protocol_violated USING MESSAGE = 'only xsd_bind can make a trigger of xsdjit_binding';
END
$$;

CREATE FUNCTION xsdjit_is_restoring(partition oid) RETURNS boolean
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_is_restoring';

CREATE VIEW xsd_bindings AS
SELECT t.tgrelid::regclass AS table_name,
       a.attname AS column_name,
       pg_catalog.convert_from(pg_catalog.rtrim(t.tgargs, '\x00'::bytea), pg_catalog.getdatabaseencoding()) AS name,
       t.tgname AS trigger_name
FROM pg_catalog.pg_trigger t
JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_trigger'::regclass::oid AND d.objid = t.oid
    AND d.refclassid = 'pg_catalog.pg_class'::regclass::oid AND d.refobjid = t.tgrelid
JOIN pg_catalog.pg_attribute a ON a.attrelid = t.tgrelid AND a.attnum = d.refobjsubid AND a.attnum > 0
WHERE t.tgfoid = 'xsdjit_binding()'::regprocedure::oid AND t.tgparentid = 0::oid;
GRANT SELECT ON xsd_bindings TO PUBLIC;

CREATE FUNCTION xsd_unbind(table_name regclass, column_name name) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    label name;
BEGIN
    FOR label IN
        SELECT b.trigger_name FROM @extschema@.xsd_bindings b WHERE b.table_name = $1 AND b.column_name = $2
    LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', label, $1);
    END LOOP;
    IF NOT FOUND THEN
        RAISE undefined_object USING
            MESSAGE = format('column %s of %s is not bound to an XML schema', to_json($2), $1);
    END IF;
END
$$;

-- With row_security off, a policy that would hide rows from the check is an error.
CREATE FUNCTION xsd_bind(table_name regclass, column_name name, name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off AS $$
DECLARE
    kind "char" := (SELECT relkind FROM pg_class WHERE oid = $1);
    scanned text := CASE kind WHEN 'r' THEN 'ONLY ' ELSE '' END || $1::text;
    base regtype;
    label text;
    attempt integer := 1;
BEGIN
    IF num_nulls($1, $2, $3) > 0 THEN
        RAISE null_value_not_allowed USING MESSAGE = 'the arguments of xsd_bind must not be null';
    ELSIF kind IS NULL OR kind NOT IN ('r', 'p') THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not a table', $1);
    ELSIF NOT EXISTS (SELECT FROM @extschema@.xsd_schemas s WHERE s.name = $3) THEN
        RAISE undefined_object USING MESSAGE = format('XML schema %s is not registered', to_json($3));
    ELSIF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        RAISE invalid_transaction_state USING
            MESSAGE = 'xsd_bind cannot see all stored rows at this isolation level',
            HINT = 'Call it after BEGIN ISOLATION LEVEL READ COMMITTED.';
    END IF;
    EXECUTE format('LOCK TABLE %s IN SHARE ROW EXCLUSIVE MODE', scanned);

    SELECT atttypid INTO base FROM pg_attribute WHERE attrelid = $1 AND attname = $2 AND NOT attisdropped;
    IF NOT FOUND THEN
        RAISE undefined_column USING MESSAGE = format('column %s of %s does not exist', to_json($2), $1);
    END IF;
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = base) LOOP
        base := (SELECT typbasetype FROM pg_type WHERE oid = base);
    END LOOP;
    IF base = 'varchar'::regtype THEN
        base := 'text'::regtype;
    ELSIF base NOT IN ('xml'::regtype, 'text'::regtype, 'bytea'::regtype) THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('column %s of %s has type %s, not xml, text or bytea', to_json($2), $1, base);
    END IF;

    EXECUTE format('SELECT count(@extschema@.xsd_assert($1, %I::%s)) FROM %s', $2, base, scanned) USING $3;

    -- Dropping the old trigger would need a stronger lock, and so could deadlock.
    SELECT b.trigger_name INTO label FROM @extschema@.xsd_bindings b WHERE b.table_name = $1 AND b.column_name = $2;
    IF NOT FOUND THEN
        label := 'xsd_' || $2;
        WHILE EXISTS (SELECT FROM pg_trigger WHERE tgrelid = $1 AND tgname = label::name) LOOP
            attempt := attempt + 1;
            label := format('xsd%s_%s', attempt, $2);
        END LOOP;
    END IF;
    EXECUTE format(
        'CREATE OR REPLACE TRIGGER %I AFTER INSERT OR UPDATE ON %s FOR EACH ROW '
        'WHEN (%s NOT @extschema@.xsdjit_check(%L::text, NEW.%I::%s)) EXECUTE FUNCTION @extschema@.xsdjit_binding(%4$L)',
        label::name, $1, CASE kind WHEN 'p' THEN 'NOT @extschema@.xsdjit_is_restoring(NEW.tableoid) AND' END,
        $3, $2, base
    );
END
$$;
