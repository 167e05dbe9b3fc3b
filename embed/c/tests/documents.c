/* Whole and pushed documents, their diagnostics, and limits. */
#include "check.h"

static void diagnostics(void) {
    xsdjit_report *report;
    xsdjit_validator *validator = validator_of(from_file("order.xsd"));
    STATUS(INVALID, xsdjit_validator_validate_file(validator, "order-invalid.xml", &report));
    OK(xsdjit_validator_free(validator));

    CHECK(xsdjit_report_count(report) == 3 && !xsdjit_report_get(report, 3));
    CHECK(!xsdjit_report_is_truncated(report));
    const xsdjit_diagnostic *first = xsdjit_report_get(report, 0), *second = xsdjit_report_get(report, 1);
    STATUS(INVALID, xsdjit_diagnostic_kind(first));
    EQUAL("order-invalid.xml", xsdjit_diagnostic_file(first));
    CHECK(xsdjit_diagnostic_line(first) == 12 && xsdjit_diagnostic_column(first) == 15);
    EQUAL("/order/item/quantity", xsdjit_diagnostic_path(first));
    EQUAL("/order/item[2]/price[1]/@currency", xsdjit_diagnostic_xpath(second));
    EQUAL("1200", xsdjit_diagnostic_found(first));
    CHECK(strstr(xsdjit_diagnostic_message(first), "999"));
    CHECK(strstr(xsdjit_diagnostic_text(first), xsdjit_diagnostic_message(first)));
    CHECK(strstr(xsdjit_report_text(report), xsdjit_diagnostic_text(second)));
    EQUAL("USD", xsdjit_diagnostic_expected(second, 3));
    CHECK(!xsdjit_diagnostic_expected(second, 4));
    CHECK(strstr(xsdjit_diagnostic_hint(xsdjit_report_get(report, 2)), "collectAt"));
    check_first_code("cvc-maxInclusive-valid", report);
}

/* A token makes whole documents go in pieces, which must change nothing. */
static void all_ways_agree(const char *path, xsdjit_status expected) {
    buffer document = read_file(path);
    xsdjit_report *reference, *reports[3];
    xsdjit_token *token = xsdjit_token_new();
    xsdjit_validator *validator = validator_of(from_file("order.xsd"));
    CHECK(xsdjit_validator_validate_file(validator, path, &reference) == expected);
    for (int pass = 0; pass < 2; pass++) {
        OK(xsdjit_validator_set_token(validator, pass ? token : NULL));
        OK(xsdjit_validator_set_location(validator, NULL));
        CHECK(xsdjit_validator_validate_file(validator, path, &reports[0]) == expected);
        OK(xsdjit_validator_set_location(validator, path));
        CHECK(xsdjit_validator_validate(validator, document.bytes, document.length, &reports[1]) == expected);
        for (size_t at = 0; at < document.length; at++) xsdjit_validator_feed(validator, document.bytes + at, 1, NULL);
        CHECK(xsdjit_validator_finish(validator, &reports[2]) == expected);
        for (int i = 0; i < 3; i++) {
            EQUAL(xsdjit_report_text(reference), xsdjit_report_text(reports[i]));
            OK(xsdjit_report_free(reports[i]));
        }
        STATUS(IO, xsdjit_validator_validate_file(validator, "gone\n.xml", &reports[0]));
        EQUAL("gone\n.xml", xsdjit_diagnostic_file(xsdjit_report_get(reports[0], 0)));
        CHECK(!strchr(xsdjit_report_text(reports[0]), '\n'));
        check_first_code("io", reports[0]);
        STATUS(IO, xsdjit_validator_validate_file(validator, ".", NULL));
        STATUS(MALFORMED, xsdjit_validator_validate(validator, NULL, 0, NULL));
    }
    OK(xsdjit_report_free(reference));
    OK(xsdjit_token_free(token));
    OK(xsdjit_validator_free(validator));
    free(document.bytes);
}

static void pushing(void) {
    xsdjit_validator *validator = validator_of(from_text(list_xsd));
    OK(xsdjit_validator_feed(validator, BYTES("<list><n>x</n><n>"), NULL));
    xsdjit_report *report = xsdjit_validator_errors(validator);
    CHECK(xsdjit_report_count(report) == 1);
    EQUAL("x", xsdjit_diagnostic_found(xsdjit_report_get(report, 0)));
    CHECK(!xsdjit_diagnostic_file(xsdjit_report_get(report, 0)));
    OK(xsdjit_report_free(report));
    OK(xsdjit_validator_reset(validator));

    STATUS(MALFORMED, xsdjit_validator_feed(validator, BYTES("<list></n> "), NULL));
    STATUS(MALFORMED, xsdjit_validator_feed(validator, NULL, 0, NULL));
    STATUS(MALFORMED, xsdjit_validator_feed(validator, BYTES("<list/>"), NULL));
    STATUS(MALFORMED, xsdjit_validator_finish(validator, NULL));
    OK(xsdjit_validator_feed(validator, BYTES("<list/>"), NULL));
    OK(xsdjit_validator_finish(validator, NULL));
    STATUS(MALFORMED, xsdjit_validator_finish(validator, NULL));

    OK(xsdjit_validator_feed(validator, BYTES("<list>"), NULL));
    OK(xsdjit_validator_validate(validator, BYTES("<list/>"), NULL));
    STATUS(MALFORMED, xsdjit_validator_validate(validator, "<list/>", sizeof "<list/>", NULL));
    OK(xsdjit_validator_feed(validator, BYTES("<list>"), NULL));
    OK(xsdjit_validator_free(validator));
}

static void options_and_limits(void) {
    xsdjit_report *report;
    xsdjit_builder *builder = from_file("order.xsd");
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_MAX_ERRORS, 2));
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_BUFFER_SIZE, 256));
    xsdjit_validator *validator = validator_of(builder);
    STATUS(INVALID, xsdjit_validator_validate_file(validator, "order-invalid.xml", &report));
    CHECK(xsdjit_report_count(report) == 2 && xsdjit_report_is_truncated(report));
    OK(xsdjit_report_free(report));
    OK(xsdjit_validator_free(validator));

    builder = xsdjit_builder_new();
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_WELL_FORMED_ONLY, 1));
    OK(xsdjit_builder_set_limit(builder, "depth", 2));
    OK(xsdjit_builder_set_limit(builder, "attributes", 1));
    OK(xsdjit_builder_set_limit(builder, "nesting", UINT64_MAX));
    validator = validator_of(builder);
    OK(xsdjit_validator_validate(validator, BYTES("<a><b c=''/></a>"), NULL));
    STATUS(LIMIT, xsdjit_validator_validate(validator, BYTES("<a><b><c/></b></a>"), &report));
    check_first_code("limit-depth", report);
    STATUS(LIMIT, xsdjit_validator_validate(validator, BYTES("<a b='' c=''/>"), &report));
    check_first_code("limit-attributes", report);
    OK(xsdjit_validator_free(validator));

    write_file("entity.txt", "<n>1</n>");
    for (int yes = 0; yes < 2; yes++) {
        const char *document = "<!DOCTYPE list [<!ENTITY e SYSTEM 'entity.txt'>]><list>&e;</list>";
        builder = from_text(list_xsd);
        if (yes) OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_LOAD_DTD, 1));
        validator = validator_of(builder);
        CHECK((xsdjit_validator_validate(validator, BYTES(document), NULL) == XSDJIT_OK) == yes);
        OK(xsdjit_validator_free(validator));
    }
}

static void encodings(void) {
    const char *latin1 = "<?xml version='1.0' encoding='ISO-8859-1'?><\xe9/>";
    const char *utf8 = "<?xml version='1.0' encoding='ISO-8859-1'?><é/>";
    xsdjit_validator *validator = validator_of(from_text(XSD("<xs:element name='é'/>")));
    OK(xsdjit_validator_validate(validator, BYTES(latin1), NULL));
    OK(xsdjit_validator_validate(validator, "\xff\xfe<\0\xe9\0/\0>\0", 10, NULL));
    STATUS(MALFORMED, xsdjit_validator_validate(validator, BYTES(utf8), NULL));
    xsdjit_report *report;
    STATUS(UNSUPPORTED, xsdjit_validator_validate(validator, BYTES("<?xml version='1.0' encoding='UTF-7'?><a/>"), &report));
    EQUAL("unsupported", xsdjit_status_name(xsdjit_diagnostic_kind(xsdjit_report_get(report, 0))));
    check_first_code("xml-encoding", report);
    OK(xsdjit_validator_set_decoded(validator, 1));
    OK(xsdjit_validator_validate(validator, BYTES(utf8), NULL));
    STATUS(MALFORMED, xsdjit_validator_validate(validator, BYTES(latin1), NULL));
    OK(xsdjit_validator_free(validator));
}

static void warnings(void) {
    const char *marked = "\xef\xbb\xbf<?xml version='1.0' encoding='ISO-8859-1'?><list/>";
    xsdjit_validator *validator = validator_of(from_text(list_xsd));
    OK(xsdjit_validator_validate(validator, BYTES(marked), NULL));
    xsdjit_report *report = xsdjit_validator_warnings(validator);
    STATUS(WARNING, xsdjit_diagnostic_kind(xsdjit_report_get(report, 0)));
    check_first_code("xml-encoding", report);

    OK(xsdjit_validator_validate(validator, BYTES("<list/>"), NULL));
    report = xsdjit_validator_warnings(validator);
    CHECK(report && xsdjit_report_count(report) == 0);
    OK(xsdjit_report_free(report));
    OK(xsdjit_validator_free(validator));
}

static void json(void) {
    buffer output = {0};
    const char *document = "<list><n>1</n><n>+2</n></list>";
    xsdjit_validator *validator = validator_of(from_text(list_xsd));
    OK(xsdjit_validator_to_json(validator, BYTES(document), append, &output, NULL));
    CHECK(strstr(output.bytes, "{\"n\":[1,2]}"));
    STATUS(INVALID, xsdjit_validator_to_json(validator, BYTES("<list><m/></list>"), append, &output, NULL));
    STATUS(IO, xsdjit_validator_to_json(validator, BYTES(document), refuse, NULL, NULL));
    OK(xsdjit_validator_free(validator));
    free(output.bytes);
}

void test_documents(void) {
    diagnostics();
    write_file("cut.xml", "<order xmlns='urn:example:order'><shipTo");
    all_ways_agree("order.xml", XSDJIT_OK);
    all_ways_agree("order-invalid.xml", XSDJIT_INVALID);
    all_ways_agree("cut.xml", XSDJIT_MALFORMED);
    pushing();
    options_and_limits();
    encodings();
    warnings();
    json();
}
