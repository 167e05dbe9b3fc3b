/* Schematron rules, with a schema and without one. */
#include "check.h"

#define SCH "xmlns='http://purl.oclc.org/dsdl/schematron'"

static const char rules[] = "<schema " SCH " queryBinding='xslt2'>"
                            "<phase id='lax'><active pattern='size'/></phase><include href='parts/known.sch'/>"
                            "<pattern id='size'><rule context='n'>"
                            "<report test='. > 9' role='warning'><value-of select='.'/> is large</report>"
                            "</rule></pattern></schema>";
static const char included[] = "<pattern " SCH " id='known'><rule context='n'>"
                               "<assert id='N-1' test=\". = doc('codes.xml')//code\">unknown</assert>"
                               "</rule></pattern>";
static const char codes[] = "<codes><code>1</code><code>10</code></codes>";

static const char clean[] = "<list><n>1</n></list>";
static const char warned[] = "<list><n>10</n></list>";
static const char failed[] = "<list><n>10</n>\n<n>2</n></list>";

static xsdjit_builder *with_rules(xsdjit_builder *builder) {
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_READ_FILES, 0));
    OK(xsdjit_builder_add_text(builder, "rules.sch", BYTES(rules)));
    OK(xsdjit_builder_add_bytes(builder, "parts/known.sch", BYTES(included)));
    OK(xsdjit_builder_add_bytes(builder, "codes.xml", BYTES(codes)));
    return builder;
}

/* Frees the report. */
static size_t count(xsdjit_report *report) {
    CHECK(report);
    size_t found = xsdjit_report_count(report);
    OK(xsdjit_report_free(report));
    return found;
}

static void findings(void) {
    xsdjit_report *report;
    xsdjit_validator *validator = validator_of(with_rules(from_text(list_xsd)));
    STATUS(INVALID, xsdjit_validator_validate(validator, BYTES(failed), &report));
    CHECK(xsdjit_report_count(report) == 1);
    check_first_code("N-1", report);

    report = xsdjit_validator_findings(validator);
    CHECK(xsdjit_report_count(report) == 2);
    const xsdjit_diagnostic *large = xsdjit_report_get(report, 0), *unknown = xsdjit_report_get(report, 1);
    STATUS(WARNING, xsdjit_diagnostic_kind(large));
    CHECK(xsdjit_diagnostic_severity(large) == XSDJIT_SEVERITY_WARNING && !xsdjit_diagnostic_id(large));
    EQUAL(". > 9", xsdjit_diagnostic_test(large));
    EQUAL("10 is large", xsdjit_diagnostic_message(large));
    STATUS(INVALID, xsdjit_diagnostic_kind(unknown));
    CHECK(xsdjit_diagnostic_severity(unknown) == XSDJIT_SEVERITY_ERROR);
    CHECK(xsdjit_diagnostic_line(unknown) == 2 && xsdjit_diagnostic_column(unknown) == 1);
    EQUAL("N-1", xsdjit_diagnostic_id(unknown));
    EQUAL("/list/n[2]", xsdjit_diagnostic_xpath(unknown));
    OK(xsdjit_report_free(report));

    OK(xsdjit_validator_validate(validator, BYTES(warned), NULL));
    CHECK(count(xsdjit_validator_findings(validator)) == 1 && count(xsdjit_validator_warnings(validator)) == 1);

    /* The rules do not run on a document that fails the schema. */
    STATUS(INVALID, xsdjit_validator_validate(validator, BYTES("<list><n>11</n><m/></list>"), &report));
    const xsdjit_diagnostic *other = xsdjit_report_get(report, 0);
    CHECK(!xsdjit_diagnostic_severity(other) && !xsdjit_diagnostic_id(other) && !xsdjit_diagnostic_test(other));
    CHECK(count(report) == 1 && count(xsdjit_validator_findings(validator)) == 0);
    OK(xsdjit_validator_free(validator));
}

static int ignore(void *context, const xsdjit_event *event) {
    (void)context, (void)event;
    return 0;
}

static void every_way_of_reading(void) {
    xsdjit_validator *validator = validator_of(with_rules(from_text(list_xsd)));
    write_file("failed.xml", failed);
    for (int has_handler = 0; has_handler < 2; has_handler++) {
        OK(xsdjit_validator_set_handler(validator, has_handler ? ignore : NULL, NULL));
        for (const char *at = failed; *at; at++) OK(xsdjit_validator_feed(validator, at, 1, NULL));
        STATUS(INVALID, xsdjit_validator_finish(validator, NULL));
        CHECK(count(xsdjit_validator_findings(validator)) == 2);
        STATUS(INVALID, xsdjit_validator_validate_file(validator, "failed.xml", NULL));
        CHECK(count(xsdjit_validator_findings(validator)) == 2);
    }
    buffer json = {0};
    STATUS(INVALID, xsdjit_validator_to_json(validator, BYTES(failed), append, &json, NULL));
    CHECK(count(xsdjit_validator_findings(validator)) == 2);
    free(json.bytes);
    OK(xsdjit_validator_reset(validator));
    CHECK(count(xsdjit_validator_findings(validator)) == 0);
    OK(xsdjit_validator_free(validator));
}

static void options_are_compiled_in(void) {
    xsdjit_builder *builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_text(builder, "rules.sch", BYTES(rules)));
    OK(xsdjit_builder_add_text(builder, "parts/known.sch", BYTES(included)));
    STATUS(MISUSE, xsdjit_builder_set_option(builder, XSDJIT_OPTION_FAIL_ON, 0));
    STATUS(MISUSE, xsdjit_builder_set_phase(builder, NULL));
    OK(xsdjit_builder_set_phase(builder, "absent"));
    xsdjit_schema *schema;
    xsdjit_report *report;
    STATUS(SCHEMA, xsdjit_builder_build(builder, &schema, &report));
    check_first_code("sch-phase", report);

    OK(xsdjit_builder_set_phase(builder, "lax"));
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_FAIL_ON, XSDJIT_SEVERITY_WARNING));
    schema = build(builder);
    OK(xsdjit_schema_save(schema, "rules.xsdc", NULL));
    xsdjit_schema *both[] = {schema, build(from_file("rules.xsdc"))};
    for (int i = 0; i < 2; i++) {
        OK(xsdjit_schema_validate(both[i], BYTES("<any><n>2</n></any>"), NULL));
        STATUS(INVALID, xsdjit_schema_validate(both[i], BYTES(warned), NULL));
        STATUS(MALFORMED, xsdjit_schema_validate(both[i], BYTES("<any>"), NULL));
        OK(xsdjit_schema_free(both[i]));
    }
}

static void files(void) {
    write_file("rules.xml", "<schema " SCH " queryBinding='xslt2'><include href='known.sch'/></schema>");
    write_file("known.sch", included);
    write_file("codes.xml", codes);
    xsdjit_builder *builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_rules(builder, "rules.xml"));
    xsdjit_schema *schema = build(builder);
    OK(xsdjit_schema_validate(schema, BYTES(clean), NULL));
    STATUS(INVALID, xsdjit_schema_validate(schema, BYTES(failed), NULL));
    OK(xsdjit_schema_free(schema));

    builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_rules(builder, "absent.sch"));
    STATUS(IO, xsdjit_builder_build(builder, &schema, NULL));
    OK(xsdjit_builder_free(builder));
}

static void svrl(void) {
    buffer written = {0};
    xsdjit_validator *validator = validator_of(with_rules(from_text(list_xsd)));
    OK(xsdjit_validator_validate(validator, BYTES(clean), NULL));
    STATUS(NO_VALUE, xsdjit_validator_write_svrl(validator, append, &written));

    OK(xsdjit_validator_set_svrl(validator, 1));
    STATUS(INVALID, xsdjit_validator_validate(validator, BYTES(failed), NULL));
    OK(xsdjit_validator_write_svrl(validator, append, &written));
    CHECK(strstr(written.bytes, "failed-assert") && strstr(written.bytes, "10 is large"));
    STATUS(IO, xsdjit_validator_write_svrl(validator, refuse, NULL));

    STATUS(INVALID, xsdjit_validator_validate(validator, BYTES("<m/>"), NULL));
    STATUS(NO_VALUE, xsdjit_validator_write_svrl(validator, append, &written));
    free(written.bytes);
    OK(xsdjit_validator_free(validator));
}

void test_rules(void) {
    findings();
    every_way_of_reading();
    options_are_compiled_in();
    files();
    svrl();
}
