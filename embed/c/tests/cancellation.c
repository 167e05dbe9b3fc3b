/* Tokens. Threads meet at barriers, so nothing depends on timing. */
#include "check.h"

#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>

static xsdjit_token *token;
static xsdjit_validator *validator;
static pthread_barrier_t barrier;

static void between_calls(buffer list) {
    xsdjit_report *report;
    OK(xsdjit_token_cancel(token));
    STATUS(CANCELLED, xsdjit_validator_validate(validator, BYTES("<list/>"), &report));
    check_first_code("cancelled", report);
    STATUS(CANCELLED, xsdjit_validator_to_json(validator, BYTES("<list/>"), refuse, NULL, NULL));
    OK(xsdjit_token_reset(token));
    OK(xsdjit_validator_validate(validator, list.bytes, list.length, NULL));

    /* The piece that was not read would have made the document invalid. */
    OK(xsdjit_validator_feed(validator, BYTES("<list>"), NULL));
    OK(xsdjit_token_cancel(token));
    STATUS(CANCELLED, xsdjit_validator_feed(validator, BYTES("<wrong/>"), NULL));
    OK(xsdjit_token_reset(token));
    STATUS(CANCELLED, xsdjit_validator_feed(validator, BYTES("</list>"), NULL));
    STATUS(CANCELLED, xsdjit_validator_finish(validator, NULL));

    OK(xsdjit_validator_feed(validator, BYTES("<list>"), NULL));
    OK(xsdjit_token_cancel(token));
    STATUS(CANCELLED, xsdjit_validator_finish(validator, NULL));
    OK(xsdjit_token_reset(token));
    OK(xsdjit_validator_feed(validator, BYTES("<list/>"), NULL));
    OK(xsdjit_validator_finish(validator, NULL));
}

static int wait_at_first(void *values, const xsdjit_event *event) {
    if (xsdjit_event_kind(event) == XSDJIT_EVENT_VALUE && ++*(size_t *)values == 1) {
        pthread_barrier_wait(&barrier);
        pthread_barrier_wait(&barrier);
    }
    return 0;
}

static void *cancel_meanwhile(void *unused) {
    pthread_barrier_wait(&barrier);
    STATUS(MISUSE, xsdjit_validator_reset(validator));
    OK(xsdjit_token_cancel(token));
    pthread_barrier_wait(&barrier);
    return unused;
}

static void from_another_thread(buffer list) {
    pthread_t thread;
    size_t values = 0;
    pthread_barrier_init(&barrier, NULL, 2);
    OK(xsdjit_validator_set_handler(validator, wait_at_first, &values));
    CHECK(pthread_create(&thread, NULL, cancel_meanwhile, NULL) == 0);
    STATUS(CANCELLED, xsdjit_validator_validate(validator, list.bytes, list.length, NULL));
    CHECK(values <= 65536 / 16);
    pthread_join(thread, NULL);
    pthread_barrier_destroy(&barrier);
    OK(xsdjit_validator_set_handler(validator, NULL, NULL));
    OK(xsdjit_token_reset(token));
}

static void on_signal(int number) {
    (void)number;
    xsdjit_token_cancel(token);
}

/* It writes until the reader has gone, and fails if that takes far longer than a pipe's capacity explains. */
static void *write_endlessly(void *unused) {
    FILE *pipe = fopen("pipe", "w");
    CHECK(pipe && fputs("<list>", pipe) >= 0);
    for (int items = 0; fputs("<n>12345678</n>\n", pipe) >= 0; items++) {
        if (items == 10000) raise(SIGUSR1);
        CHECK(items < 200000);
    }
    fclose(pipe);
    return unused;
}

static void from_a_signal_handler(void) {
    pthread_t thread;
    signal(SIGPIPE, SIG_IGN);
    signal(SIGUSR1, on_signal);
    CHECK(mkfifo("pipe", 0600) == 0 && pthread_create(&thread, NULL, write_endlessly, NULL) == 0);
    STATUS(CANCELLED, xsdjit_validator_validate_file(validator, "pipe", NULL));
    pthread_join(thread, NULL);
    remove("pipe");
}

static void cancel_when_asked(void *calls, xsdjit_request *request) {
    ++*(int *)calls;
    OK(xsdjit_token_cancel(token));
    OK(xsdjit_request_answer_bytes(request, xsdjit_request_location(request), BYTES(XSD(""))));
}

static void while_loading(buffer list) {
    xsdjit_builder *builder =
        from_text(XSD("<xs:include schemaLocation='a.xsd'/><xs:include schemaLocation='b.xsd'/>"));
    xsdjit_schema *schema;
    xsdjit_report *report;
    int calls = 0;
    OK(xsdjit_builder_set_resolver(builder, cancel_when_asked, &calls));
    OK(xsdjit_builder_set_token(builder, token));
    STATUS(CANCELLED, xsdjit_builder_build(builder, &schema, &report));
    check_first_code("cancelled", report);
    CHECK(!schema && calls == 1);
    OK(xsdjit_builder_set_token(builder, NULL));
    OK(xsdjit_schema_free(build(builder)));
    OK(xsdjit_token_reset(token));

    /* A schema does not keep the token that it was built with. */
    builder = from_text(list_xsd);
    OK(xsdjit_builder_set_token(builder, token));
    schema = build(builder);
    OK(xsdjit_token_cancel(token));
    OK(xsdjit_schema_validate(schema, list.bytes, list.length, NULL));
    OK(xsdjit_schema_free(schema));
    OK(xsdjit_token_reset(token));
}

void test_cancellation(void) {
    buffer list = long_list(20000);
    token = xsdjit_token_new();
    validator = validator_of(from_text(list_xsd));
    OK(xsdjit_validator_set_token(validator, token));
    while_loading(list);
    between_calls(list);
    from_another_thread(list);
    from_a_signal_handler();

    OK(xsdjit_token_free(token));
    STATUS(CANCELLED, xsdjit_validator_validate(validator, BYTES("<list/>"), NULL));
    OK(xsdjit_validator_set_token(validator, NULL));
    OK(xsdjit_validator_validate(validator, BYTES("<list/>"), NULL));
    OK(xsdjit_validator_free(validator));
    free(list.bytes);
}
