\echo Use "ALTER EXTENSION xsdjit UPDATE" to load this file. \quit

-- A new database runs the script of 0.1.0 and then this one, which follows the same rules. It only adds functions,
-- so views, constraints and grants that depend on the earlier ones stay as they are.

-- Options of loading. Each function has one without a default, or calls without options would be ambiguous.

CREATE FUNCTION xsdjit_compile(locations text[], documents text[], xsd_version text, lenient boolean) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile_with_options';
CREATE FUNCTION xsdjit_compile(locations text[], documents bytea[], xsd_version text, lenient boolean) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile_with_options';

CREATE FUNCTION xsd_register(name text, locations text[], documents text[],
    xsd_version text, lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas VALUES ($1, @extschema@.xsdjit_compile($2, $3, $4, $5))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;
CREATE FUNCTION xsd_register(name text, locations text[], documents bytea[],
    xsd_version text, lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas VALUES ($1, @extschema@.xsdjit_compile($2, $3, $4, $5))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;
CREATE FUNCTION xsd_register(name text, schema text, xsd_version text, lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, ARRAY['schema'], ARRAY[$2], $3, $4)
$$;
CREATE FUNCTION xsd_register(name text, schema bytea, xsd_version text, lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, ARRAY['schema'], ARRAY[$2], $3, $4)
$$;
CREATE FUNCTION xsd_register(name text, schema xml, xsd_version text, lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2::text, $3, $4)
$$;

CREATE FUNCTION xsd_register(name text, locations text[], documents text[], lenient boolean) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2, $3, 'auto'::text, $4)
$$;
CREATE FUNCTION xsd_register(name text, locations text[], documents bytea[], lenient boolean) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2, $3, 'auto'::text, $4)
$$;
CREATE FUNCTION xsd_register(name text, schema text, lenient boolean) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2, 'auto'::text, $3)
$$;
CREATE FUNCTION xsd_register(name text, schema bytea, lenient boolean) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2, 'auto'::text, $3)
$$;
CREATE FUNCTION xsd_register(name text, schema xml, lenient boolean) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.xsd_register($1, $2, 'auto'::text, $3)
$$;

-- Schematron. `rules` has the locations of the documents that are rule sets.

CREATE FUNCTION xsdjit_compile(locations text[], documents text[], xsd_version text, lenient boolean,
    rules text[], phase text, fail_on text) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile_with_rules';
CREATE FUNCTION xsdjit_compile(locations text[], documents bytea[], xsd_version text, lenient boolean,
    rules text[], phase text, fail_on text) RETURNS bytea
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'xsdjit_compile_with_rules';

CREATE FUNCTION xsd_register(name text, locations text[], documents text[], rules text[],
    phase text DEFAULT NULL, fail_on text DEFAULT NULL,
    xsd_version text DEFAULT 'auto', lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas
    VALUES ($1, @extschema@.xsdjit_compile($2, $3, $7, $8, $4, coalesce($5, ''), coalesce($6, '')))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;
CREATE FUNCTION xsd_register(name text, locations text[], documents bytea[], rules text[],
    phase text DEFAULT NULL, fail_on text DEFAULT NULL,
    xsd_version text DEFAULT 'auto', lenient boolean DEFAULT false) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO @extschema@.xsd_schemas
    VALUES ($1, @extschema@.xsdjit_compile($2, $3, $7, $8, $4, coalesce($5, ''), coalesce($6, '')))
    ON CONFLICT (name) DO UPDATE SET compiled = excluded.compiled
$$;

-- Validation

CREATE FUNCTION xsd_try_json(name text, doc text) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_try_json_text';
CREATE FUNCTION xsd_try_json(name text, doc xml) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_try_json_text';
CREATE FUNCTION xsd_try_json(name text, doc bytea) RETURNS json
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 300 AS 'MODULE_PATHNAME', 'xsd_try_json_bytea';

CREATE FUNCTION xsd_diagnostics(name text, doc text)
    RETURNS TABLE (kind text, line bigint, "column" bigint, path text, xpath text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_diagnostics_text';
CREATE FUNCTION xsd_diagnostics(name text, doc xml)
    RETURNS TABLE (kind text, line bigint, "column" bigint, path text, xpath text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_diagnostics_text';
CREATE FUNCTION xsd_diagnostics(name text, doc bytea)
    RETURNS TABLE (kind text, line bigint, "column" bigint, path text, xpath text, code text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_diagnostics_bytea';

CREATE FUNCTION xsd_findings(name text, doc text)
    RETURNS TABLE (id text, test text, severity text, line bigint, "column" bigint, xpath text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_findings_text';
CREATE FUNCTION xsd_findings(name text, doc xml)
    RETURNS TABLE (id text, test text, severity text, line bigint, "column" bigint, xpath text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_findings_text';
CREATE FUNCTION xsd_findings(name text, doc bytea)
    RETURNS TABLE (id text, test text, severity text, line bigint, "column" bigint, xpath text, message text)
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 1 AS 'MODULE_PATHNAME', 'xsd_findings_bytea';
