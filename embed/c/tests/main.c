/* Runs the tests. With the argument `background`, it runs the one that leaves a thread behind. */
#include "check.h"

void fail(const char *file, int line, const char *call, const char *found) {
    fprintf(stderr, "%s:%d: %s\n  is %s\n  latest misuse: %s\n", file, line, call, found, xsdjit_last_misuse());
    _Exit(1);
}

void check_status(const char *file, int line, const char *call, xsdjit_status expected, xsdjit_status found) {
    if (found != expected) fail(file, line, call, xsdjit_status_name(found));
}

void check_string(const char *file, int line, const char *call, const char *expected, const char *found) {
    if (!found || strcmp(found, expected) != 0) fail(file, line, call, found ? found : "NULL");
}

int append(void *to, const void *bytes, size_t length) {
    buffer *all = to;
    CHECK((all->bytes = realloc(all->bytes, all->length + length + 1)));
    memcpy(all->bytes + all->length, bytes, length);
    all->bytes[all->length += length] = 0;
    return 0;
}

int refuse(void *context, const void *bytes, size_t length) {
    (void)context, (void)bytes, (void)length;
    return -7;
}

buffer read_file(const char *path) {
    buffer all = {0};
    char piece[4096];
    FILE *file = fopen(path, "rb");
    CHECK(file);
    for (size_t length; (length = fread(piece, 1, sizeof piece, file));) append(&all, piece, length);
    fclose(file);
    return all;
}

void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

xsdjit_schema *build(xsdjit_builder *builder) {
    xsdjit_schema *schema;
    xsdjit_report *report;
    xsdjit_status status = xsdjit_builder_build(builder, &schema, &report);
    EQUAL("", xsdjit_report_text(report));
    CHECK(status == XSDJIT_OK && schema && !report);
    OK(xsdjit_builder_free(builder));
    return schema;
}

xsdjit_validator *validator_of(xsdjit_builder *builder) {
    xsdjit_schema *schema = build(builder);
    xsdjit_validator *validator = xsdjit_validator_new(schema);
    OK(xsdjit_schema_free(schema));
    return validator;
}

xsdjit_builder *from_text(const char *xsd) {
    xsdjit_builder *builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_bytes(builder, "main.xsd", BYTES(xsd)));
    return builder;
}

xsdjit_builder *from_file(const char *path) {
    xsdjit_builder *builder = xsdjit_builder_new();
    OK(xsdjit_builder_add_file(builder, path));
    return builder;
}

void check_first_code(const char *code, xsdjit_report *report) {
    EQUAL(code, xsdjit_diagnostic_code(xsdjit_report_get(report, 0)));
    OK(xsdjit_report_free(report));
}

const char list_xsd[] = XSD("<xs:element name='list'><xs:complexType><xs:sequence>"
                            "<xs:element name='n' type='xs:int' minOccurs='0' maxOccurs='unbounded'/>"
                            "</xs:sequence></xs:complexType></xs:element>");

buffer long_list(size_t items) {
    static const char item[16] = "<n>12345678</n>\n";
    buffer all = {malloc(6 + items * sizeof item + 8), 6 + items * sizeof item + 7};
    CHECK(all.bytes);
    char *at = stpcpy(all.bytes, "<list>");
    while (items--) at = mempcpy(at, item, sizeof item);
    strcpy(at, "</list>");
    return all;
}

int main(int argc, char **argv) {
    if (argc > 1) {
        EQUAL("background", argv[1]);
        test_background();
        return 0;
    }
    test_schemas();
    test_documents();
    test_rules();
    test_events();
    test_cancellation();
    test_misuse();
    test_threads();
    return 0;
}
