/* Sharing between threads, and which threads the library starts. */
#include "check.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_int started;

/* The library's calls come here, so even a thread that has ended again is counted. */
int pthread_create(pthread_t *thread, const pthread_attr_t *options, void *(*run)(void *), void *argument) {
    int (*next)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    void *symbol = dlsym(RTLD_NEXT, "pthread_create");
    memcpy(&next, &symbol, sizeof next);
    started++;
    return next(thread, options, run, argument);
}

/* How many threads it takes to load a schema and validate a large document with one option set. */
static int threads_for(xsdjit_option option, int64_t value) {
    int before = started;
    buffer list = long_list(400000);
    xsdjit_builder *builder = from_text(list_xsd);
    OK(xsdjit_builder_add_file(builder, "order.xsd"));
    OK(xsdjit_builder_set_option(builder, option, value));
    xsdjit_schema *schema = build(builder);
    OK(xsdjit_schema_validate(schema, list.bytes, list.length, NULL));
    OK(xsdjit_schema_wait_until_compiled(schema));
    OK(xsdjit_schema_free(schema));
    free(list.bytes);
    return started - before;
}

static void *validate_many(void *schema) {
    buffer list = long_list(4000);
    xsdjit_validator *validator = xsdjit_validator_new(schema);
    EQUAL("", xsdjit_last_misuse());
    for (int round = 0; round < 5; round++) {
        OK(xsdjit_validator_validate(validator, list.bytes, list.length, NULL));
        STATUS(INVALID, xsdjit_schema_validate(schema, BYTES("<list><n/></list>"), NULL));
    }
    free(list.bytes);
    return validator;
}

void test_threads(void) {
    CHECK(threads_for(XSDJIT_OPTION_ENGINE, XSDJIT_ENGINE_AUTO) == 0);
    CHECK(threads_for(XSDJIT_OPTION_ENGINE, XSDJIT_ENGINE_JIT) == 0);

    xsdjit_schema *schema;
    int before = started;
    write_file("list.xsd", list_xsd);
    OK(xsdjit_schema_open("list.xsd", &schema, NULL));
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) CHECK(pthread_create(&threads[i], NULL, validate_many, schema) == 0);
    for (int i = 0; i < 4; i++) {
        void *validator;
        pthread_join(threads[i], &validator);
        OK(xsdjit_validator_validate(validator, BYTES("<list/>"), NULL));
        OK(xsdjit_validator_free(validator));
    }
    CHECK(started == before + 4);
    OK(xsdjit_schema_free(schema));
}

void test_background(void) {
    CHECK(threads_for(XSDJIT_OPTION_THREADS, 2) > 0);
#ifdef __x86_64__
    CHECK(threads_for(XSDJIT_OPTION_BACKGROUND, 1) > 0);
#endif
}
