/* Events and typed values, written out as a trace. */
#include "check.h"

#include <inttypes.h>
#include <stdarg.h>

static const char xsd[] = XSD(
    "<xs:simpleType name='Ints'><xs:list itemType='xs:short'/></xs:simpleType>"
    "<xs:element name='r'><xs:complexType mixed='true'><xs:choice maxOccurs='unbounded'>"
    "<xs:element name='i' type='xs:integer' nillable='true'/><xs:element name='d' type='xs:decimal'/>"
    "<xs:element name='f' type='xs:double'/><xs:element name='t' type='xs:dateTime'/>"
    "<xs:element name='y' type='xs:gYear'/><xs:element name='p' type='xs:duration'/>"
    "<xs:element name='b' type='xs:hexBinary'/><xs:element name='q' type='xs:QName'/>"
    "<xs:element name='l' type='Ints'/><xs:element name='s' type='xs:token'/>"
    "<xs:any namespace='urn:w' processContents='skip'/>"
    "</xs:choice><xs:attribute name='on' type='xs:boolean' default='true'/></xs:complexType></xs:element>");

static const char document[] =
    "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:w='urn:w'>&amp;<i>-5</i>"
    "<i>18446744073709551615</i><i xsi:nil='1'/><d>2.50</d><f>1e3</f><t>2026-03-09T10:20:30.5-01:30</t><y>1999</y>"
    "<p>P1D</p><b>6869</b><q>w:x</q><l>1 2</l><s> a  b </s><s/><w:z/></r>";

static const char expected[] =
    "<r @on xs:boolean 'true' kind=2 default bool=1 text '&'\n"
    "<i xs:integer '-5' kind=3 int=-5 double=-5 /i\n"
    "<i xs:integer '18446744073709551615' kind=3 uint=18446744073709551615 double=1.84467e+19 /i\n"
    "<i xs:integer nil @{http://www.w3.org/2001/XMLSchema-instance}nil xs:boolean '1' kind=2 bool=1 /i\n"
    "<d xs:decimal '2.50' kind=4 double=2.5 /d\n"
    "<f xs:double '1e3' kind=5 double=1000 /f\n"
    "<t xs:dateTime '2026-03-09T10:20:30.5-01:30' kind=7 1:2026 2:3 3:9 4:10 5:20 6:30 7:500000000 8:-90 /t\n"
    "<y xs:gYear '1999' kind=7 1:1999 /y\n"
    "<p xs:duration 'P1D' kind=6 /p\n"
    "<b xs:hexBinary '6869' kind=8 bytes=hi /b\n"
    "<q xs:QName 'w:x' kind=9 {urn:w}x /q\n"
    "<l Ints '1 2' kind=10 '1' kind=3 int=1 uint=1 double=1 '2' kind=3 int=2 uint=2 double=2 /l\n"
    "<s xs:token 'a b' kind=1 /s\n"
    "<s xs:token '' kind=1 /s\n"
    "<{urn:w}z /z\n"
    " /r\n";

__attribute__((format(printf, 2, 3))) static void note(buffer *trace, const char *format, ...) {
    char line[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    append(trace, BYTES(line));
}

static int stop_walk(void *context, const xsdjit_value *item) {
    (void)context, (void)item;
    return 1;
}

static int note_value(void *trace, const xsdjit_value *value) {
    size_t length;
    int flag;
    int64_t number;
    uint64_t natural;
    double real;
    const char *text = xsdjit_value_text(value, &length);
    note(trace, " '%.*s' kind=%d", (int)length, text, xsdjit_value_kind(value));
    if (xsdjit_value_is_default(value)) note(trace, " default");
    if (xsdjit_value_bool(value, &flag) == XSDJIT_OK) note(trace, " bool=%d", flag);
    if (xsdjit_value_int64(value, &number) == XSDJIT_OK) note(trace, " int=%" PRId64, number);
    if (xsdjit_value_uint64(value, &natural) == XSDJIT_OK) note(trace, " uint=%" PRIu64, natural);
    if (xsdjit_value_double(value, &real) == XSDJIT_OK) note(trace, " double=%g", real);
    for (int32_t field = XSDJIT_FIELD_YEAR; field <= XSDJIT_FIELD_OFFSET_MINUTES; field++)
        if (xsdjit_value_field(value, field, &number) == XSDJIT_OK) note(trace, " %d:%" PRId64, field, number);
    if ((text = xsdjit_value_namespace(value, &length))) note(trace, " {%.*s}", (int)length, text);
    if ((text = xsdjit_value_local_name(value, &length))) note(trace, "%.*s", (int)length, text);
    if (xsdjit_value_kind(value) == XSDJIT_VALUE_BINARY) {
        note(trace, " bytes=");
        OK(xsdjit_value_bytes(value, append, trace));
        STATUS(IO, xsdjit_value_bytes(value, refuse, NULL));
    } else {
        STATUS(NO_VALUE, xsdjit_value_bytes(value, append, trace));
    }
    if (xsdjit_value_kind(value) == XSDJIT_VALUE_LIST) {
        OK(xsdjit_value_items(value, note_value, trace));
        STATUS(STOPPED, xsdjit_value_items(value, stop_walk, NULL));
    } else {
        STATUS(NO_VALUE, xsdjit_value_items(value, note_value, trace));
    }
    STATUS(MISUSE, xsdjit_value_field(value, 99, &number));
    STATUS(MISUSE, xsdjit_value_int64(value, NULL));
    STATUS(MISUSE, xsdjit_value_items(value, NULL, NULL));
    CHECK(!xsdjit_value_text(value, NULL));
    return 0;
}

static int note_event(void *trace, const xsdjit_event *event) {
    size_t length;
    const char *text;
    int32_t kind = xsdjit_event_kind(event);
    if (kind == XSDJIT_EVENT_END) {
        text = xsdjit_event_local_name(event, &length);
        note(trace, " /%.*s\n", (int)length, text);
        return 0;
    }
    note(trace, "%s", kind == XSDJIT_EVENT_START ? "<" : kind == XSDJIT_EVENT_ATTRIBUTE ? " @" : "");
    if ((text = xsdjit_event_namespace(event, &length)) && length) note(trace, "{%.*s}", (int)length, text);
    if ((text = xsdjit_event_local_name(event, &length))) note(trace, "%.*s", (int)length, text);
    if ((text = xsdjit_event_type_namespace(event, &length))) note(trace, length ? " xs:" : " ");
    if ((text = xsdjit_event_type_local_name(event, &length))) note(trace, "%.*s", (int)length, text);
    if (xsdjit_event_is_nil(event)) note(trace, " nil");
    text = xsdjit_event_text(event, &length);
    CHECK(!text == (kind == XSDJIT_EVENT_START));
    if (kind == XSDJIT_EVENT_TEXT) note(trace, " text '%.*s'\n", (int)length, text);
    if (xsdjit_event_value(event)) note_value(trace, xsdjit_event_value(event));
    return 0;
}

static void traces(xsdjit_engine engine) {
    xsdjit_builder *builder = from_text(xsd);
    OK(xsdjit_builder_set_option(builder, XSDJIT_OPTION_ENGINE, engine));
    xsdjit_validator *validator = validator_of(builder);
    write_file("events.xml", document);
    for (int way = 0; way < 3; way++) {
        buffer trace = {0};
        OK(xsdjit_validator_set_handler(validator, note_event, &trace));
        if (way == 0) OK(xsdjit_validator_validate(validator, BYTES(document), NULL));
        if (way == 1) OK(xsdjit_validator_validate_file(validator, "events.xml", NULL));
        if (way == 2) {
            for (const char *at = document; *at; at++) OK(xsdjit_validator_feed(validator, at, 1, NULL));
            OK(xsdjit_validator_finish(validator, NULL));
        }
        EQUAL(expected, trace.bytes);
        free(trace.bytes);
    }
    OK(xsdjit_validator_free(validator));
}

typedef struct {
    size_t id;
    int seen;
} search;

static int stop_at_name(void *context, const xsdjit_event *event) {
    search *wanted = context;
    wanted->seen++;
    return xsdjit_event_name_id(event) == wanted->id;
}

static void stopping(void) {
    xsdjit_schema *schema = build(from_text(list_xsd));
    search wanted = {xsdjit_schema_name_id(schema, "", "n"), 0};
    CHECK(wanted.id != 0 && xsdjit_schema_name_id(schema, "urn:other", "n") == 0);
    xsdjit_validator *validator = xsdjit_validator_new(schema);
    xsdjit_report *report;
    OK(xsdjit_validator_set_handler(validator, stop_at_name, &wanted));
    STATUS(STOPPED, xsdjit_validator_validate(validator, BYTES("<list><n>1</n><n>2</n></list>"), &report));
    check_first_code("stopped", report);
    OK(xsdjit_validator_set_handler(validator, NULL, NULL));
    OK(xsdjit_validator_validate(validator, BYTES("<list><n>1</n></list>"), NULL));
    CHECK(wanted.seen == 2);
    OK(xsdjit_validator_free(validator));
    OK(xsdjit_schema_free(schema));
}

void test_events(void) {
    traces(XSDJIT_ENGINE_INTERPRETER);
    traces(XSDJIT_ENGINE_JIT);
    stopping();
}
