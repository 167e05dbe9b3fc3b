/* What the tests share. They run in a scratch folder that holds copies of the example schema and its documents. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xsdjit.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition, "false"))
#define STATUS(expected, call) check_status(__FILE__, __LINE__, #call, XSDJIT_##expected, (call))
#define OK(call) STATUS(OK, call)
#define EQUAL(expected, call) check_string(__FILE__, __LINE__, #call, (expected), (call))
/* A string as two arguments: its bytes and its length. */
#define BYTES(string) (string), strlen(string)
#define XSD(content) "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>" content "</xs:schema>"

_Noreturn void fail(const char *file, int line, const char *call, const char *found);
void check_status(const char *file, int line, const char *call, xsdjit_status expected, xsdjit_status found);
void check_string(const char *file, int line, const char *call, const char *expected, const char *found);

/* Bytes on the heap, followed by a NUL. */
typedef struct {
    char *bytes;
    size_t length;
} buffer;

/* Two xsdjit_writers. */
int append(void *to, const void *bytes, size_t length);
int refuse(void *context, const void *bytes, size_t length);

buffer read_file(const char *path);
void write_file(const char *path, const char *text);
/* Both free the builder. */
xsdjit_schema *build(xsdjit_builder *builder);
xsdjit_validator *validator_of(xsdjit_builder *builder);
xsdjit_builder *from_text(const char *xsd);
xsdjit_builder *from_file(const char *path);
/* Frees the report. */
void check_first_code(const char *code, xsdjit_report *report);

/* A schema for <list>, with any number of <n> that hold an integer, and a document for it. */
extern const char list_xsd[];
buffer long_list(size_t items);

void test_schemas(void);
void test_documents(void);
void test_rules(void);
void test_events(void);
void test_cancellation(void);
void test_threads(void);
void test_background(void);
void test_misuse(void);
