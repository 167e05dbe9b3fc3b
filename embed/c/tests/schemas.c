/* The ways to load a schema, and to fail at it. */
#include "check.h"

static const char part[] = XSD("<xs:element name='n' type='xs:int'/>");
static const char includer[] = XSD("<xs:include schemaLocation='part.xsd'/>");
/* In UTF-8, against its declaration. */
static const char decoded[] = "<?xml version='1.0' encoding='ISO-8859-1'?>" XSD("<xs:element name='é'/>");

static void check_part(xsdjit_schema *schema) {
    OK(xsdjit_schema_validate(schema, BYTES("<n>1</n>"), NULL));
    STATUS(INVALID, xsdjit_schema_validate(schema, BYTES("<n>x</n>"), NULL));
    OK(xsdjit_schema_free(schema));
}

static xsdjit_report *failure(xsdjit_status expected, xsdjit_builder *builder) {
    xsdjit_schema *schema = (xsdjit_schema *)builder;
    xsdjit_report *report;
    EQUAL(xsdjit_status_name(expected), xsdjit_status_name(xsdjit_builder_build(builder, &schema, &report)));
    CHECK(!schema && xsdjit_report_count(report) > 0);
    OK(xsdjit_builder_free(builder));
    return report;
}

static void files_and_memory(void) {
    xsdjit_schema *schema;
    xsdjit_report *report;
    write_file("caf\xe9.xsd", part);
    OK(xsdjit_schema_open("caf\xe9.xsd", &schema, NULL));
    xsdjit_schema *clone = xsdjit_schema_clone(schema);
    OK(xsdjit_schema_free(schema));
    check_part(clone);
    STATUS(IO, xsdjit_schema_open("missing.xsd", &schema, &report));
    CHECK(!schema);
    check_first_code("io", report);

    xsdjit_builder *builder = from_text(includer);
    char *copy = strdup(part);
    OK(xsdjit_builder_add_bytes(builder, "part.xsd", BYTES(copy)));
    free(copy);
    OK(xsdjit_builder_build(builder, &schema, NULL));
    check_part(schema);
    check_part(build(builder));

    builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_text(builder, "main.xsd", BYTES(decoded)));
    schema = build(builder);
    OK(xsdjit_schema_validate(schema, BYTES("<é/>"), NULL));
    OK(xsdjit_schema_free(schema));

    const char *needy = XSD("<xs:include schemaLocation='disk.xsd'/><xs:group name='g'><xs:sequence>"
                            "<xs:element ref='n'/></xs:sequence></xs:group>");
    write_file("disk.xsd", part);
    check_part(build(from_text(needy)));
    builder = from_text(needy);
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_READ_FILES, 0));
    CHECK(xsdjit_builder_build(builder, &schema, NULL) != XSDJIT_OK);
    OK(xsdjit_builder_free(builder));

    write_file("catalog.xml", "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>"
                              "<uri name='urn:example:part' uri='disk.xsd'/></catalog>");
    builder = from_text(XSD("<xs:include schemaLocation='urn:example:part'/>"));
    OK(xsdjit_builder_add_catalog(builder, "catalog.xml"));
    check_part(build(builder));
}

static void faults_and_warnings(void) {
    xsdjit_report *report = failure(XSDJIT_SCHEMA, from_text(XSD("\n<xs:element name='a' type='A'/>"
                                                                 "\n<xs:element name='b' type='B'/>")));
    CHECK(xsdjit_report_count(report) == 2);
    const xsdjit_diagnostic *second = xsdjit_report_get(report, 1);
    STATUS(SCHEMA, xsdjit_diagnostic_kind(second));
    EQUAL("main.xsd", xsdjit_diagnostic_file(second));
    CHECK(xsdjit_diagnostic_line(second) == 3);
    check_first_code("src-resolve", report);
    check_first_code("no-schema", failure(XSDJIT_SCHEMA, xsdjit_builder_new()));

    xsdjit_builder *builder = from_file("order.xsd");
    OK(xsdjit_builder_set_limit(builder, "file-bytes", 100));
    check_first_code("limit-file-bytes", failure(XSDJIT_LIMIT, builder));

    xsdjit_schema *schema = build(from_text(XSD("<xs:import namespace='urn:x' schemaLocation='gone.xsd'/>")));
    report = xsdjit_schema_warnings(schema);
    OK(xsdjit_schema_free(schema));
    STATUS(WARNING, xsdjit_diagnostic_kind(xsdjit_report_get(report, 0)));
    CHECK(strstr(xsdjit_report_text(report), "gone.xsd"));
    OK(xsdjit_report_free(report));
}

static void answer(void *calls, xsdjit_request *request) {
    ++*(int *)calls;
    EQUAL("main.xsd", xsdjit_request_base(request));
    const char *location = xsdjit_request_location(request);
    if (!location) {
        EQUAL("urn:secret", xsdjit_request_namespace(request));
        STATUS(MISUSE, xsdjit_request_fail(request, NULL));
        OK(xsdjit_request_fail(request, "access is denied"));
    } else if (strcmp(location, "part.xsd") == 0) {
        CHECK(!xsdjit_request_namespace(request));
        STATUS(MISUSE, xsdjit_request_answer_bytes(request, NULL, BYTES(part)));
        OK(xsdjit_request_answer_bytes(request, "db:part", BYTES(part)));
    } else if (strcmp(location, "text.xsd") == 0) {
        OK(xsdjit_request_answer_text(request, "db:text", BYTES(decoded)));
    }
}

static void meddle(void *builder, xsdjit_request *request) {
    OK(xsdjit_builder_add_file(builder, "missing.xsd"));
    OK(xsdjit_builder_free(builder));
    OK(xsdjit_request_answer_bytes(request, "db:part", BYTES(part)));
}

static xsdjit_builder *resolved(const char *xsd, int *calls) {
    xsdjit_builder *builder = from_text(xsd);
    OK(xsdjit_builder_set_resolver(builder, answer, calls));
    return builder;
}

static void resolvers(void) {
    int calls = 0;
    check_part(build(resolved(includer, &calls)));
    check_part(build(resolved(XSD("<xs:include schemaLocation='disk.xsd'/>"), &calls)));
    CHECK(calls == 2);

    xsdjit_builder *builder = resolved(XSD("<xs:include schemaLocation='disk.xsd'/>"), &calls);
    OK(xsdjit_builder_set_resolver(builder, NULL, NULL));
    check_part(build(builder));
    CHECK(calls == 2);

    xsdjit_schema *schema = build(resolved(XSD("<xs:include schemaLocation='text.xsd'/>"), &calls));
    OK(xsdjit_schema_validate(schema, BYTES("<é/>"), NULL));
    OK(xsdjit_schema_free(schema));

    xsdjit_report *report = failure(XSDJIT_IO, resolved(XSD("<xs:import namespace='urn:secret'/>"), &calls));
    CHECK(strstr(xsdjit_report_text(report), "access is denied"));
    OK(xsdjit_report_free(report));

    builder = from_text(includer);
    OK(xsdjit_builder_set_resolver(builder, meddle, builder));
    OK(xsdjit_builder_build(builder, &schema, NULL));
    check_part(schema);
}

static void compiled(void) {
    buffer bytes = {0};
    xsdjit_report *report;
    xsdjit_schema *schema = build(from_text(part));
    OK(xsdjit_schema_save(schema, "part.xsdc", NULL));
    OK(xsdjit_schema_write(schema, append, &bytes, NULL));
    STATUS(IO, xsdjit_schema_save(schema, "missing/part.xsdc", NULL));
    STATUS(IO, xsdjit_schema_write(schema, refuse, NULL, &report));
    EQUAL("error[io]: the writer returned -7", xsdjit_report_text(report));
    OK(xsdjit_report_free(report));
    OK(xsdjit_schema_free(schema));

    OK(xsdjit_schema_open("part.xsdc", &schema, NULL));
    check_part(schema);
    xsdjit_builder *builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_bytes(builder, "blob", bytes.bytes, bytes.length));
    check_part(build(builder));
    builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_bytes(builder, "blob", bytes.bytes, bytes.length - 1));
    OK(xsdjit_report_free(failure(XSDJIT_SCHEMA, builder)));
    free(bytes.bytes);
}

static void engines(void) {
    for (xsdjit_engine engine = XSDJIT_ENGINE_AUTO; engine <= XSDJIT_ENGINE_GENERAL; engine++) {
        xsdjit_builder *builder = from_text(list_xsd);
        OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_ENGINE, engine));
        xsdjit_schema *schema = build(builder);
        OK(xsdjit_schema_wait_until_compiled(schema));
        xsdjit_engine wanted = engine == XSDJIT_ENGINE_AUTO ? XSDJIT_ENGINE_JIT : engine;
        CHECK(xsdjit_schema_engine(schema) ==
              (xsdjit_schema_fallback_reason(schema) ? XSDJIT_ENGINE_INTERPRETER : wanted));
        OK(xsdjit_schema_validate(schema, BYTES("<list><n>1</n></list>"), NULL));
        STATUS(INVALID, xsdjit_schema_validate(schema, BYTES("<list><n>x</n></list>"), NULL));
        OK(xsdjit_schema_free(schema));
    }
}

static void lenient(void) {
    const char *ambiguous = XSD("<xs:element name='a'><xs:complexType><xs:sequence><xs:any minOccurs='0'/>"
                                "<xs:element name='b'/></xs:sequence></xs:complexType></xs:element>");
    xsdjit_report *report = failure(XSDJIT_SCHEMA, from_text(ambiguous));
    CHECK(strstr(xsdjit_report_text(report), "XSDJIT_OPTION_LENIENT"));
    CHECK(strstr(xsdjit_diagnostic_hint(xsdjit_report_get(report, 0)), "XSDJIT_OPTION_LENIENT"));
    check_first_code("cos-nonambig", report);

    xsdjit_builder *builder = from_text(ambiguous);
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_LENIENT, 1));
    xsdjit_schema *schema = build(builder);
    OK(xsdjit_schema_validate(schema, BYTES("<a><b/></a>"), NULL));
    STATUS(INVALID, xsdjit_schema_validate(schema, BYTES("<a/>"), NULL));
    OK(xsdjit_schema_free(schema));
}

static void versions(void) {
    const char *asserting = XSD("<xs:element name='a'><xs:complexType><xs:attribute name='n' type='xs:int'/>"
                                "<xs:assert test='@n lt 3'/></xs:complexType></xs:element>");
    xsdjit_schema *schema = build(from_text(asserting));
    OK(xsdjit_schema_validate(schema, BYTES("<a n='2'/>"), NULL));
    STATUS(INVALID, xsdjit_schema_validate(schema, BYTES("<a n='3'/>"), NULL));
    OK(xsdjit_schema_free(schema));

    xsdjit_builder *builder = from_text(asserting);
    STATUS(MISUSE, xsdjit_builder_set_option(builder, XSDJIT_OPTION_XSD_VERSION, 12));
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_XSD_VERSION, 10));
    xsdjit_report *report = failure(XSDJIT_SCHEMA, builder);
    CHECK(strstr(xsdjit_report_text(report), "XSDJIT_OPTION_XSD_VERSION"));
    OK(xsdjit_report_free(report));
}

void test_schemas(void) {
    files_and_memory();
    faults_and_warnings();
    resolvers();
    compiled();
    engines();
    lenient();
    versions();
}
