/* Wrong arguments and calls at the wrong time. `nulls.awk` adds a call of every function with NULL for all. */
#include "check.h"

static void arguments(void) {
    xsdjit_builder *builder = from_text(list_xsd);
    STATUS(MISUSE, xsdjit_builder_add_file(builder, NULL));
    EQUAL("`path` is NULL", xsdjit_last_misuse());
    STATUS(MISUSE, xsdjit_builder_add_catalog(builder, NULL));
    STATUS(MISUSE, xsdjit_builder_add_bytes(builder, "a", NULL, 1));
    STATUS(MISUSE, xsdjit_builder_add_bytes(builder, NULL, "", 0));
    STATUS(MISUSE, xsdjit_builder_add_bytes(builder, "\xff", "", 0));
    STATUS(MISUSE, xsdjit_builder_add_text(builder, "a", BYTES("ab\xff")));
    EQUAL("`text` is not UTF-8 at byte 2", xsdjit_last_misuse());
    STATUS(MISUSE, xsdjit_builder_set_limit(builder, NULL, 1));
    STATUS(MISUSE, xsdjit_builder_set_limit(builder, "dpeth", 1));
    CHECK(strstr(xsdjit_last_misuse(), "dpeth"));

    const int64_t options[][2] = {
        {0, 0}, {-1, 0}, {INT32_MAX, 1},
        {XSDJIT_OPTION_ENGINE, 0}, {XSDJIT_OPTION_ENGINE, 5}, {XSDJIT_OPTION_ENGINE, (INT64_C(1) << 32) + 1},
        {XSDJIT_OPTION_MAX_ERRORS, 0}, {XSDJIT_OPTION_MAX_ERRORS, -1}, {XSDJIT_OPTION_THREADS, 1025},
        {XSDJIT_OPTION_BUFFER_SIZE, INT64_MAX}, {XSDJIT_OPTION_LOAD_DTD, 2},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        STATUS(MISUSE, xsdjit_builder_set_option(builder, (xsdjit_option)options[i][0], options[i][1]));
    STATUS(MISUSE, xsdjit_builder_build(builder, NULL, NULL));
    EQUAL("unknown", xsdjit_status_name(-1));

    xsdjit_report *report;
    xsdjit_schema *schema = build(builder);
    OK(xsdjit_schema_validate(schema, BYTES("<list/>"), NULL));
    STATUS(MISUSE, xsdjit_schema_validate(schema, "<list/>", (size_t)-1, &report));
    EQUAL("error[misuse]: the length of `bytes` is -1", xsdjit_report_text(report));
    STATUS(MISUSE, xsdjit_schema_write(schema, NULL, NULL, NULL));
    STATUS(MISUSE, xsdjit_schema_save(schema, NULL, NULL));
    CHECK(xsdjit_schema_name_id(schema, NULL, "n") == 0);

    void *wrong = schema;
    STATUS(MISUSE, xsdjit_validator_feed(wrong, BYTES("<"), NULL));
    EQUAL("the validator is a handle of another type", xsdjit_last_misuse());
    STATUS(MISUSE, xsdjit_validator_free(wrong));
    STATUS(MISUSE, xsdjit_builder_free(wrong));
    STATUS(MISUSE, xsdjit_token_cancel(wrong));
    STATUS(MISUSE, xsdjit_report_free((void *)xsdjit_report_get(report, 0)));
    CHECK(!xsdjit_diagnostic_message((void *)report));
    OK(xsdjit_report_free(report));
    OK(xsdjit_schema_free(schema));
}

static int reenter(void *validator, const xsdjit_event *event) {
    (void)event;
    STATUS(MISUSE, xsdjit_validator_feed(validator, BYTES("<"), NULL));
    STATUS(MISUSE, xsdjit_validator_reset(validator));
    STATUS(MISUSE, xsdjit_validator_set_handler(validator, NULL, NULL));
    STATUS(MISUSE, xsdjit_validator_free(validator));
    CHECK(!xsdjit_validator_errors(validator));
    return 0;
}

static void timing(void) {
    xsdjit_validator *validator = validator_of(from_text(list_xsd));
    OK(xsdjit_validator_set_handler(validator, reenter, validator));
    OK(xsdjit_validator_feed(validator, BYTES("<list><n>1</n>"), NULL));
    EQUAL("the validator is in use by another call", xsdjit_last_misuse());

    STATUS(MISUSE, xsdjit_validator_set_handler(validator, NULL, NULL));
    STATUS(MISUSE, xsdjit_validator_set_token(validator, NULL));
    STATUS(MISUSE, xsdjit_validator_set_location(validator, "a"));
    STATUS(MISUSE, xsdjit_validator_set_decoded(validator, 1));
    STATUS(MISUSE, xsdjit_validator_feed(validator, NULL, 1, NULL));
    STATUS(MISUSE, xsdjit_validator_validate(validator, NULL, 1, NULL));
    STATUS(MISUSE, xsdjit_validator_validate_file(validator, NULL, NULL));
    STATUS(MISUSE, xsdjit_validator_to_json(validator, BYTES("<list/>"), NULL, NULL, NULL));
    OK(xsdjit_validator_feed(validator, BYTES("</list>"), NULL));
    OK(xsdjit_validator_finish(validator, NULL));
    OK(xsdjit_validator_free(validator));
}

void test_misuse(void) {
    arguments();
    timing();
}
