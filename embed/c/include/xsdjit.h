/*
 * xsdjit: an XML Schema validator that compiles schemas to machine code. docs/c.md is the manual.
 * Generated from the library's source; do not edit.
 *
 * - A pointer may be NULL only where that is said, for `report`, and for bytes whose length is 0. Any other NULL
 *   gives XSDJIT_MISUSE; a function without a status then returns NULL or 0.
 * - Arguments are borrowed for the call, except a callback's context.
 * - Strings are UTF-8. They end with a NUL, unless they come with a length.
 * - `*report` is set to NULL on success, and otherwise to a report that the caller frees.
 * - A callback must return: it must not throw or longjmp.
 * - Later releases add functions and constants, and change none.
 */

#ifndef XSDJIT_H
#define XSDJIT_H

#include <stddef.h>
#include <stdint.h>

/**
 * An element starts. It has a name, and perhaps a type.
 */
#define XSDJIT_EVENT_START 1

/**
 * It has an attribute, written or supplied by the schema. That has a name, a value, and perhaps a type.
 */
#define XSDJIT_EVENT_ATTRIBUTE 2

/**
 * It has simple content, which comes whole as a value.
 */
#define XSDJIT_EVENT_VALUE 3

/**
 * It has mixed or unchecked text, which may come in any number of pieces.
 */
#define XSDJIT_EVENT_TEXT 4

/**
 * It ends, with the same facts as at its start.
 */
#define XSDJIT_EVENT_END 5

/**
 * Strings, names and URIs, and whatever was not checked.
 */
#define XSDJIT_VALUE_STRING 1

/**
 * xs:boolean.
 */
#define XSDJIT_VALUE_BOOLEAN 2

/**
 * xs:integer and what derives from it.
 */
#define XSDJIT_VALUE_INTEGER 3

/**
 * Any other xs:decimal.
 */
#define XSDJIT_VALUE_DECIMAL 4

/**
 * xs:float and xs:double.
 */
#define XSDJIT_VALUE_FLOAT 5

/**
 * xs:duration.
 */
#define XSDJIT_VALUE_DURATION 6

/**
 * The eight types of dates and times.
 */
#define XSDJIT_VALUE_DATE_TIME 7

/**
 * xs:hexBinary and xs:base64Binary.
 */
#define XSDJIT_VALUE_BINARY 8

/**
 * xs:QName and xs:NOTATION.
 */
#define XSDJIT_VALUE_QNAME 9

/**
 * Items that white space separates.
 */
#define XSDJIT_VALUE_LIST 10

/**
 * Never 0: -1 is 1 BCE.
 */
#define XSDJIT_FIELD_YEAR 1

/**
 * From 1.
 */
#define XSDJIT_FIELD_MONTH 2

/**
 * From 1.
 */
#define XSDJIT_FIELD_DAY 3

/**
 * From 0 to 24.
 */
#define XSDJIT_FIELD_HOUR 4

/**
 * From 0 to 59.
 */
#define XSDJIT_FIELD_MINUTE 5

/**
 * From 0 to 59.
 */
#define XSDJIT_FIELD_SECOND 6

/**
 * The first nine digits of the fraction of a second.
 */
#define XSDJIT_FIELD_NANOSECOND 7

/**
 * Minutes ahead of UTC, if a time zone is written.
 */
#define XSDJIT_FIELD_OFFSET_MINUTES 8

/**
 * The sources and options of a schema. All the sources together form one schema. Threads may share it.
 */
typedef struct xsdjit_builder xsdjit_builder;

/**
 * One error, warning or finding. It and its strings belong to its report.
 */
typedef struct xsdjit_diagnostic xsdjit_diagnostic;

/**
 * Something that a document holds. It and its strings last for the handler's call, and the strings have no NUL.
 */
typedef struct xsdjit_event xsdjit_event;

/**
 * A list of diagnostics. Any number of threads may read it, and it may outlive all other handles.
 */
typedef struct xsdjit_report xsdjit_report;

/**
 * A schema document that another includes, imports or redefines. It and its strings last for the resolver's call.
 */
typedef struct xsdjit_request xsdjit_request;

/**
 * A checked and compiled schema. Any number of threads may use it at once.
 */
typedef struct xsdjit_schema xsdjit_schema;

/**
 * A flag that cancels the work of any number of validators and builders. Any number of threads may use it at once.
 */
typedef struct xsdjit_token xsdjit_token;

/**
 * Validates one document after another, each whole or in pieces. It takes one call at a time, from any thread. Its
 * settings change only between documents.
 */
typedef struct xsdjit_validator xsdjit_validator;

/**
 * A valid value. It and its strings last for the callback's call, and the strings have no NUL. A conversion that does
 * not apply gives XSDJIT_NO_VALUE, and leaves its result alone.
 */
typedef struct xsdjit_value xsdjit_value;

/**
 * The outcome of a call. Treat one that you do not know as a failure without a verdict.
 */
typedef int32_t xsdjit_status;

/**
 * How much a finding of Schematron rules matters. A greater number matters more.
 */
typedef int32_t xsdjit_severity;

/**
 * Answers a request, fails it, or does neither, which leaves it to catalogs and files. The last answer counts.
 */
typedef void (*xsdjit_resolver)(void *context, xsdjit_request *request);

/**
 * An option for xsdjit_builder_set_option.
 */
typedef int32_t xsdjit_option;

/**
 * What reads documents. All give the same results, and differ only in speed.
 */
typedef int32_t xsdjit_engine;

/**
 * Takes all of the next bytes of some output and returns 0, or else fails the call with XSDJIT_IO.
 */
typedef int (*xsdjit_writer)(void *context, const void *bytes, size_t length);

/**
 * Takes an event and returns 0, or else ends the document with XSDJIT_STOPPED. It must pass over unknown kinds.
 */
typedef int (*xsdjit_handler)(void *context, const xsdjit_event *event);

/**
 * Takes an item of a list and returns 0, or else ends the walk with XSDJIT_STOPPED.
 */
typedef int (*xsdjit_visitor)(void *context, const xsdjit_value *item);

/**
 * Success. For a document that has ended, it is valid.
 */
#define XSDJIT_OK 0

/**
 * The document breaks rules of the schema.
 */
#define XSDJIT_INVALID 1

/**
 * The document is not well-formed XML.
 */
#define XSDJIT_MALFORMED 2

/**
 * The schema has faults.
 */
#define XSDJIT_SCHEMA 3

/**
 * Something could not be read or written.
 */
#define XSDJIT_IO 4

/**
 * A limit on time or memory was passed.
 */
#define XSDJIT_LIMIT 5

/**
 * A callback stopped the run.
 */
#define XSDJIT_STOPPED 6

/**
 * The token of the validator or of the builder was cancelled.
 */
#define XSDJIT_CANCELLED 7

/**
 * An argument is wrong, or the handle is in use. The call changed nothing.
 */
#define XSDJIT_MISUSE 8

/**
 * A bug in xsdjit was caught.
 */
#define XSDJIT_INTERNAL 9

/**
 * A value is of another kind, lacks that part, or does not fit; or there is no SVRL report.
 */
#define XSDJIT_NO_VALUE 10

/**
 * The kind of a diagnostic that changes no outcome. No call ends with it.
 */
#define XSDJIT_WARNING 11

/**
 * The document is in an encoding that xsdjit cannot read, so there is no verdict.
 */
#define XSDJIT_UNSUPPORTED 12

/**
 * A remark.
 */
#define XSDJIT_SEVERITY_INFO 1

/**
 * By default, it leaves the document valid.
 */
#define XSDJIT_SEVERITY_WARNING 2

/**
 * It makes the document invalid.
 */
#define XSDJIT_SEVERITY_ERROR 3

/**
 * The interpreter at first, and machine code for the types that documents use. It is the default.
 */
#define XSDJIT_ENGINE_AUTO 1

/**
 * Machine code, all compiled while the schema loads.
 */
#define XSDJIT_ENGINE_JIT 2

/**
 * Bytecode, which needs no executable memory.
 */
#define XSDJIT_ENGINE_INTERPRETER 3

/**
 * The general path, which is the reference for the others.
 */
#define XSDJIT_ENGINE_GENERAL 4

/**
 * An xsdjit_engine.
 */
#define XSDJIT_OPTION_ENGINE 1

/**
 * Stop reading a document at this many errors: at least 1, and 100 by default.
 */
#define XSDJIT_OPTION_MAX_ERRORS 2

/**
 * 1 lets compiling start threads. The default is 0.
 */
#define XSDJIT_OPTION_BACKGROUND 3

/**
 * The most threads that share one large document, from 1 to 1,024. The default is 1.
 */
#define XSDJIT_OPTION_THREADS 4

/**
 * The bytes of a document that a validator usually holds, from 1 to 2^30. The default is 65,536.
 */
#define XSDJIT_OPTION_BUFFER_SIZE 5

/**
 * 0 keeps includes, imports and catalogs from reading files. The default is 1.
 */
#define XSDJIT_OPTION_READ_FILES 6

/**
 * 1 reads external DTDs and entities, which lets a document read any local file. The default is 0.
 */
#define XSDJIT_OPTION_LOAD_DTD 7

/**
 * 1 only checks that documents are well-formed, which needs no sources. The default is 0.
 */
#define XSDJIT_OPTION_WELL_FORMED_ONLY 8

/**
 * 1 turns the faults of a schema that other validators overlook into warnings. The default is 0.
 */
#define XSDJIT_OPTION_LENIENT 9

/**
 * The version of XML Schema: 10 for 1.0, 11 for 1.1, or 0, the default, to let the schema decide.
 */
#define XSDJIT_OPTION_XSD_VERSION 10

/**
 * The least xsdjit_severity of a finding that makes a document invalid. The default is XSDJIT_SEVERITY_ERROR.
 */
#define XSDJIT_OPTION_FAIL_ON 11

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The cause of this thread's latest XSDJIT_MISUSE or XSDJIT_INTERNAL, or "". The string belongs to the thread, and
 * the next such failure overwrites it.
 */
const char *xsdjit_last_misuse(void);

/**
 * The library's version, such as "0.1.0".
 */
const char *xsdjit_version(void);

/**
 * A status as a word, such as "invalid", or "unknown". The string is static.
 */
const char *xsdjit_status_name(xsdjit_status status);

/**
 * Frees a report, or does nothing for NULL.
 */
xsdjit_status xsdjit_report_free(xsdjit_report *report);

/**
 * The number of diagnostics. NULL, which a call that succeeds leaves, has none.
 */
size_t xsdjit_report_count(const xsdjit_report *report);

/**
 * A diagnostic by its index from 0, or NULL past the last.
 */
const xsdjit_diagnostic *xsdjit_report_get(const xsdjit_report *report, size_t index);

/**
 * All diagnostics, one to a line, with control characters escaped. It is never NULL, and "" for a NULL report.
 */
const char *xsdjit_report_text(const xsdjit_report *report);

/**
 * Whether validation stopped at XSDJIT_OPTION_MAX_ERRORS, so that the document may have more errors.
 */
int xsdjit_report_is_truncated(const xsdjit_report *report);

/**
 * What it reports: a status other than XSDJIT_OK. For NULL it is XSDJIT_MISUSE.
 */
xsdjit_status xsdjit_diagnostic_kind(const xsdjit_diagnostic *diagnostic);

/**
 * The file or location that it is about, or NULL.
 */
const char *xsdjit_diagnostic_file(const xsdjit_diagnostic *diagnostic);

/**
 * The line, from 1, or 0 if it has no place.
 */
uint64_t xsdjit_diagnostic_line(const xsdjit_diagnostic *diagnostic);

/**
 * The column in characters, from 1, or 0 if it has no place.
 */
uint64_t xsdjit_diagnostic_column(const xsdjit_diagnostic *diagnostic);

/**
 * The element or attribute, such as "/order/item/@sku". It is "" outside the root element, and for schemas.
 */
const char *xsdjit_diagnostic_path(const xsdjit_diagnostic *diagnostic);

/**
 * The same node as an XPath with positions, such as "/order/item[3]/@sku". It is "" where the path is.
 */
const char *xsdjit_diagnostic_xpath(const xsdjit_diagnostic *diagnostic);

/**
 * The specification's rule, such as "cvc-complex-type.2.4", or our own name where it has none.
 */
const char *xsdjit_diagnostic_code(const xsdjit_diagnostic *diagnostic);

/**
 * What is wrong. The wording may change between releases.
 */
const char *xsdjit_diagnostic_message(const xsdjit_diagnostic *diagnostic);

/**
 * The name or value that was found, or NULL.
 */
const char *xsdjit_diagnostic_found(const xsdjit_diagnostic *diagnostic);

/**
 * A name or value that could have stood there, by its index from 0, or NULL past the last.
 */
const char *xsdjit_diagnostic_expected(const xsdjit_diagnostic *diagnostic, size_t index);

/**
 * A likely cause or remedy, or NULL.
 */
const char *xsdjit_diagnostic_hint(const xsdjit_diagnostic *diagnostic);

/**
 * The severity of a finding of Schematron rules, or 0 for any other diagnostic.
 */
xsdjit_severity xsdjit_diagnostic_severity(const xsdjit_diagnostic *diagnostic);

/**
 * The id of a finding's assertion. It is NULL if that has none, and for any other diagnostic.
 */
const char *xsdjit_diagnostic_id(const xsdjit_diagnostic *diagnostic);

/**
 * The XPath that a finding's assertion tests, or NULL for any other diagnostic.
 */
const char *xsdjit_diagnostic_test(const xsdjit_diagnostic *diagnostic);

/**
 * All of it as one line, with control characters escaped.
 */
const char *xsdjit_diagnostic_text(const xsdjit_diagnostic *diagnostic);

/**
 * Makes a builder, which the caller frees.
 */
xsdjit_builder *xsdjit_builder_new(void);

/**
 * Frees a builder, or does nothing for NULL. Its schemas live on.
 */
xsdjit_status xsdjit_builder_free(xsdjit_builder *builder);

/**
 * Adds a schema document, or a compiled schema, which must be the only source. It is read by the build.
 */
xsdjit_status xsdjit_builder_add_file(xsdjit_builder *builder, const char *path);

/**
 * Adds a copy of what such a file would hold, or of a rule set or a file that one refers to. Other documents reach it
 * by `location`, a path or a URL, which is also the base of its own references.
 */
xsdjit_status xsdjit_builder_add_bytes(xsdjit_builder *builder,
                                       const char *location,
                                       const void *bytes,
                                       size_t length);

/**
 * As xsdjit_builder_add_bytes, for a schema document that is UTF-8 whatever its XML declaration says.
 */
xsdjit_status xsdjit_builder_add_text(xsdjit_builder *builder,
                                      const char *location,
                                      const char *text,
                                      size_t length);

/**
 * Adds a file of Schematron rules, which run on each document that passes the schema. With no schema document, a
 * document only has to be well-formed. It is read by the build.
 */
xsdjit_status xsdjit_builder_add_rules(xsdjit_builder *builder,
                                       const char *path);

/**
 * Chooses the phase of the rules by its id, or as "#ALL" or "#DEFAULT". The build fails if no rule set has it.
 */
xsdjit_status xsdjit_builder_set_phase(xsdjit_builder *builder,
                                       const char *phase);

/**
 * Adds an OASIS XML catalog, which maps URLs and namespaces to local files. The first match counts.
 */
xsdjit_status xsdjit_builder_add_catalog(xsdjit_builder *builder, const char *path);

/**
 * Asks `resolver` first for each file that a schema document or a rule set refers to. NULL removes it. It is called
 * only within xsdjit_builder_build, on that thread.
 */
xsdjit_status xsdjit_builder_set_resolver(xsdjit_builder *builder,
                                          xsdjit_resolver resolver,
                                          void *context);

/**
 * Sets an option. One that this release does not know, or a value outside its range, is XSDJIT_MISUSE.
 */
xsdjit_status xsdjit_builder_set_option(xsdjit_builder *builder, xsdjit_option option, int64_t value);

/**
 * Sets a limit by its name in docs/limits.md, such as "depth". UINT64_MAX raises it as far as it goes.
 */
xsdjit_status xsdjit_builder_set_limit(xsdjit_builder *builder, const char *name, uint64_t value);

/**
 * Lets `token` cancel the builds that follow. It is read before each schema document, and regularly while the schema
 * is checked. The schemas that are built do not keep it. NULL removes it.
 */
xsdjit_status xsdjit_builder_set_token(xsdjit_builder *builder,
                                       const xsdjit_token *token);

/**
 * Reads, checks and compiles the schema. `*schema` is one that the caller frees, or NULL on failure. The report lists
 * all independent faults. The builder can be used again.
 */
xsdjit_status xsdjit_builder_build(const xsdjit_builder *builder,
                                   xsdjit_schema **schema,
                                   xsdjit_report **report);

/**
 * The namespace that the document is wanted for, or NULL.
 */
const char *xsdjit_request_namespace(const xsdjit_request *request);

/**
 * The schemaLocation as it is written, or NULL for an import without one.
 */
const char *xsdjit_request_location(const xsdjit_request *request);

/**
 * The location of the document that asks.
 */
const char *xsdjit_request_base(const xsdjit_request *request);

/**
 * Answers with a copy of a document. `location` identifies it: it is loaded once however often it is asked for, its
 * diagnostics carry that name, and it is the base of its own references.
 */
xsdjit_status xsdjit_request_answer_bytes(xsdjit_request *request,
                                          const char *location,
                                          const void *bytes,
                                          size_t length);

/**
 * As xsdjit_request_answer_bytes, for a document that is UTF-8 whatever its XML declaration says.
 */
xsdjit_status xsdjit_request_answer_text(xsdjit_request *request,
                                         const char *location,
                                         const char *text,
                                         size_t length);

/**
 * Fails the build. `message` becomes part of the diagnostic.
 */
xsdjit_status xsdjit_request_fail(xsdjit_request *request, const char *message);

/**
 * Loads a schema document and the local files that it refers to, or a compiled schema, with the default options.
 * `*schema` is one that the caller frees, or NULL on failure.
 */
xsdjit_status xsdjit_schema_open(const char *path,
                                 xsdjit_schema **schema,
                                 xsdjit_report **report);

/**
 * Makes another handle to the same schema, which the caller frees too. It copies nothing.
 */
xsdjit_schema *xsdjit_schema_clone(const xsdjit_schema *schema);

/**
 * Frees a handle, or does nothing for NULL. The schema goes with its last handle or validator.
 */
xsdjit_status xsdjit_schema_free(xsdjit_schema *schema);

/**
 * Validates a whole document, in any encoding that it declares.
 */
xsdjit_status xsdjit_schema_validate(const xsdjit_schema *schema,
                                     const void *bytes,
                                     size_t length,
                                     xsdjit_report **report);

/**
 * What was amiss in loading, as a report that the caller frees. It may be empty.
 */
xsdjit_report *xsdjit_schema_warnings(const xsdjit_schema *schema);

/**
 * The engine that runs now, which is never XSDJIT_ENGINE_AUTO.
 */
xsdjit_engine xsdjit_schema_engine(const xsdjit_schema *schema);

/**
 * Why the interpreter runs although machine code was wanted, or NULL. The string belongs to the handle.
 */
const char *xsdjit_schema_fallback_reason(const xsdjit_schema *schema);

/**
 * Compiles whatever XSDJIT_ENGINE_AUTO has left so far. Other threads go on validating meanwhile.
 */
xsdjit_status xsdjit_schema_wait_until_compiled(const xsdjit_schema *schema);

/**
 * The id that events give a name, or 0 if the schema never mentions it. `namespace_name` is "" for none. Ids count
 * from 1 without large gaps, and mean nothing to another schema.
 */
size_t xsdjit_schema_name_id(const xsdjit_schema *schema,
                             const char *namespace_name,
                             const char *local_name);

/**
 * Writes a compiled file (.xsdc) in one step: a reader finds the old file or the new one.
 */
xsdjit_status xsdjit_schema_save(const xsdjit_schema *schema, const char *path, xsdjit_report **report);

/**
 * Gives the bytes of a compiled file to `writer`.
 */
xsdjit_status xsdjit_schema_write(const xsdjit_schema *schema,
                                  xsdjit_writer writer,
                                  void *context,
                                  xsdjit_report **report);

/**
 * Makes a validator, which the caller frees. It keeps the schema alive.
 */
xsdjit_validator *xsdjit_validator_new(const xsdjit_schema *schema);

/**
 * Frees a validator, or does nothing for NULL. From its own callback, that is XSDJIT_MISUSE.
 */
xsdjit_status xsdjit_validator_free(xsdjit_validator *validator);

/**
 * Names the documents that follow, for diagnostics and as the base of external entities. NULL removes the name.
 */
xsdjit_status xsdjit_validator_set_location(xsdjit_validator *validator,
                                            const char *location);

/**
 * Unless `yes` is 0, the documents that follow are UTF-8 whatever their XML declarations say.
 */
xsdjit_status xsdjit_validator_set_decoded(xsdjit_validator *validator, int yes);

/**
 * Unless `yes` is 0, the rules make a report in SVRL of each document that follows, for xsdjit_validator_write_svrl.
 */
xsdjit_status xsdjit_validator_set_svrl(xsdjit_validator *validator,
                                        int yes);

/**
 * Gives the events of the documents that follow to `handler`, on the calling thread. NULL removes it.
 */
xsdjit_status xsdjit_validator_set_handler(xsdjit_validator *validator,
                                           xsdjit_handler handler,
                                           void *context);

/**
 * Lets `token` cancel the documents that follow. It is read when a call begins, and then for every 65,536 bytes, or
 * for every chunk if threads share the document. NULL removes it.
 */
xsdjit_status xsdjit_validator_set_token(xsdjit_validator *validator,
                                         const xsdjit_token *token);

/**
 * Validates a whole document. Any unfinished one is abandoned.
 */
xsdjit_status xsdjit_validator_validate(xsdjit_validator *validator,
                                        const void *bytes,
                                        size_t length,
                                        xsdjit_report **report);

/**
 * Validates the document in a file, which only rules need in memory whole. Any unfinished one is abandoned. Gzip is
 * unpacked, unless the validator has a handler.
 */
xsdjit_status xsdjit_validator_validate_file(xsdjit_validator *validator,
                                             const char *path,
                                             xsdjit_report **report);

/**
 * Validates a whole document and gives it to `writer` as JSON, which is complete only on XSDJIT_OK. Any unfinished
 * document is abandoned, and the handler gets no events.
 */
xsdjit_status xsdjit_validator_to_json(xsdjit_validator *validator,
                                       const void *bytes,
                                       size_t length,
                                       xsdjit_writer writer,
                                       void *context,
                                       xsdjit_report **report);

/**
 * Reads the next piece of a document, which may be cut at any byte. XSDJIT_OK is no verdict. Any other status but
 * XSDJIT_MISUSE is final: the document fails until it is finished or reset.
 */
xsdjit_status xsdjit_validator_feed(xsdjit_validator *validator,
                                    const void *bytes,
                                    size_t length,
                                    xsdjit_report **report);

/**
 * Ends the document and gives the verdict. The next piece begins a new one.
 */
xsdjit_status xsdjit_validator_finish(xsdjit_validator *validator, xsdjit_report **report);

/**
 * Abandons an unfinished document. The settings stay.
 */
xsdjit_status xsdjit_validator_reset(xsdjit_validator *validator);

/**
 * The errors so far in the current document, or those of the one that has just ended, as a report that the caller
 * frees. It may be empty.
 */
xsdjit_report *xsdjit_validator_errors(xsdjit_validator *validator);

/**
 * As xsdjit_validator_errors, for what is amiss in the document but changes no verdict, such as a byte order mark
 * that contradicts the declared encoding.
 */
xsdjit_report *xsdjit_validator_warnings(xsdjit_validator *validator);

/**
 * What the Schematron rules found in the document that has just ended, of every severity and in document order, as a
 * report that the caller frees. It is empty if the document did not pass the schema, since the rules then do not run.
 */
xsdjit_report *xsdjit_validator_findings(xsdjit_validator *validator);

/**
 * Gives the SVRL report of the document that has just ended to `writer`. The status is XSDJIT_NO_VALUE if no rules ran
 * on it, or xsdjit_validator_set_svrl had not asked for the report.
 */
xsdjit_status xsdjit_validator_write_svrl(xsdjit_validator *validator,
                                          xsdjit_writer writer,
                                          void *context);

/**
 * Makes a token that is not cancelled, which the caller frees.
 */
xsdjit_token *xsdjit_token_new(void);

/**
 * Frees a token, or does nothing for NULL. Validators and builders that have it keep its last state.
 */
xsdjit_status xsdjit_token_free(xsdjit_token *token);

/**
 * Cancels the token until it is reset. With a valid token, this is safe in a signal handler.
 */
xsdjit_status xsdjit_token_cancel(xsdjit_token *token);

/**
 * Takes the cancellation back, for the calls that follow.
 */
xsdjit_status xsdjit_token_reset(xsdjit_token *token);

/**
 * One of the XSDJIT_EVENT constants.
 */
int32_t xsdjit_event_kind(const xsdjit_event *event);

/**
 * The id of its name, as from xsdjit_schema_name_id, or 0.
 */
size_t xsdjit_event_name_id(const xsdjit_event *event);

/**
 * Its name without the prefix, or NULL if it has no name.
 */
const char *xsdjit_event_local_name(const xsdjit_event *event, size_t *length);

/**
 * The namespace of its name, which is empty for none, or NULL if it has no name.
 */
const char *xsdjit_event_namespace(const xsdjit_event *event, size_t *length);

/**
 * The local name of its type, after xsi:type, or NULL if it has none or an anonymous one.
 */
const char *xsdjit_event_type_local_name(const xsdjit_event *event, size_t *length);

/**
 * The namespace of that name, or NULL likewise.
 */
const char *xsdjit_event_type_namespace(const xsdjit_event *event, size_t *length);

/**
 * Whether xsi:nil says that the element has no value.
 */
int xsdjit_event_is_nil(const xsdjit_event *event);

/**
 * Its text or that of its value, or NULL for the start or end of an element.
 */
const char *xsdjit_event_text(const xsdjit_event *event, size_t *length);

/**
 * The value of an attribute or of simple content, or NULL.
 */
const xsdjit_value *xsdjit_event_value(const xsdjit_event *event);

/**
 * One of the XSDJIT_VALUE constants. For a union it is that of the first member that accepts the value.
 */
int32_t xsdjit_value_kind(const xsdjit_value *value);

/**
 * Its text, with references replaced and white space processed as the type asks.
 */
const char *xsdjit_value_text(const xsdjit_value *value, size_t *length);

/**
 * Whether the document left it out, and the schema's default or fixed value stands in.
 */
int xsdjit_value_is_default(const xsdjit_value *value);

/**
 * A boolean, as 1 or 0.
 */
xsdjit_status xsdjit_value_bool(const xsdjit_value *value, int *result);

/**
 * An integer, or a decimal that is whole, if it fits.
 */
xsdjit_status xsdjit_value_int64(const xsdjit_value *value, int64_t *result);

/**
 * The same without a sign.
 */
xsdjit_status xsdjit_value_uint64(const xsdjit_value *value, uint64_t *result);

/**
 * Any number, as the nearest double.
 */
xsdjit_status xsdjit_value_double(const xsdjit_value *value, double *result);

/**
 * An XSDJIT_FIELD of a date or time, as it is written, if its type has that field.
 */
xsdjit_status xsdjit_value_field(const xsdjit_value *value, int32_t field, int64_t *result);

/**
 * Gives the decoded octets of a binary value to `writer`.
 */
xsdjit_status xsdjit_value_bytes(const xsdjit_value *value, xsdjit_writer writer, void *context);

/**
 * The namespace of a QName, which is empty for none, or NULL for another kind.
 */
const char *xsdjit_value_namespace(const xsdjit_value *value, size_t *length);

/**
 * The local name of a QName, or NULL for another kind.
 */
const char *xsdjit_value_local_name(const xsdjit_value *value, size_t *length);

/**
 * Gives each item of a list to `visitor`.
 */
xsdjit_status xsdjit_value_items(const xsdjit_value *value, xsdjit_visitor visitor, void *context);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* XSDJIT_H */
